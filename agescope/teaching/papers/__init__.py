"""The papers behind the catalogue: the TOML files in `built_in`, each known by its file's name."""

import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import TypeVar

from agescope.teaching.papers.schema import Paper
from models.errors import InputError, suggest

Entry = TypeVar("Entry")


@cache
def papers() -> dict[str, Paper]:
    found = {
        path.stem: Paper.model_validate(tomllib.loads(path.read_text(encoding="utf-8")))
        for path in Path(__file__).with_name("built_in").glob("*.toml")
    }
    return dict(sorted(found.items(), key=lambda entry: entry[1].order))


def look_up(entries: Mapping[str, Entry], key: str, what: str) -> Entry:
    if key not in entries:
        raise InputError(f"There is no {what} '{key[:60]}'. {suggest(key, entries)}", what)
    return entries[key]
