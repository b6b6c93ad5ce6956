"""Detects a user's own `models.py` or `solvers.py` that Python would import in place of AgeScope's."""

import sys
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
"""The folder that holds AgeScope's packages."""


def check_not_shadowed() -> None:
    """Raises ImportError, naming the file and the remedy. Nothing is imported to find out."""
    for name in ("models", "solvers"):
        found = _source_of(name)
        if found is None or found.resolve() == ROOT / name / "__init__.py":
            continue
        place = found.parent if found.stem == "__init__" else found
        raise ImportError(
            f"{place} hides AgeScope's own package '{name}', because Python finds it first. "
            f"Rename it, for example to my_{place.name}, or work in another folder. Then restart Python.",
            name=name,
            path=str(found),
        )


def _source_of(name: str) -> Path | None:
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None)
    else:
        origin = spec.origin if (spec := find_spec(name)) else None
    return Path(origin) if origin else None
