"""The built-in models: the TOML files in this folder, each known by its file's name."""

from functools import cache
from pathlib import Path

from models.errors import InputError, suggest
from models.model import Model
from models.model_file.decoding import decode_text, warn_of_code_page
from models.model_file.reading import MAX_MODEL_LENGTH, read_model

_FILES = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


@cache
def catalog() -> dict[str, Model]:
    """Every built-in model by its id, in teaching order."""
    return {name: built_in(name) for name in sorted(_FILES, key=lambda name: built_in(name).file.order)}


@cache
def built_in(name: str) -> Model:
    if name not in _FILES:
        raise InputError(f"There is no model '{name[:60]}'. {suggest(name, _FILES)}", "model")
    return read_model(_FILES[name].read_text(encoding="utf-8"))


def is_built_in(name: str) -> bool:
    return name in _FILES


def load_model(id_or_path: str | Path) -> Model:
    """Load a built-in model or a model file.

    It opens any path, so never call it with text from a web request.

    Parameters
    ----------
    id_or_path : str or Path
        A catalogue id such as ``"hbv-age"``, or the path of a TOML file.

    Returns
    -------
    Model
        In a notebook it shows as its equations.

    Raises
    ------
    InputError
        If there is no such model, or the file is faulty.
    """
    name, path = str(id_or_path), Path(id_or_path)
    try:
        if name in _FILES or not (path.suffix or len(path.parts) > 1 or path.exists()):
            return built_in(name)
        with path.open("rb") as file:
            content = file.read(4 * MAX_MODEL_LENGTH + 4)
    except OSError as error:
        raise InputError(f"Cannot read the model file {name}: {error.strerror}. Check the path.") from None
    warn_of_code_page(content, f"model file {name}")
    return read_model(decode_text(content, f"model file {name}"))
