"""Small textbook models to start a new one from: the TOML files in this folder."""

from functools import cache
from pathlib import Path

from models.model import Model
from models.model_file.reading import read_model


@cache
def templates() -> dict[str, Model]:
    """Every template by its file's name."""
    paths = sorted(Path(__file__).parent.glob("*.toml"))
    return {path.stem: read_model(path.read_text(encoding="utf-8")) for path in paths}
