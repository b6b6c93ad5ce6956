"""Reads the text of a model file into a checked `Model`."""

import re
import tomllib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from pydantic import ValidationError

from models.checks import check_model
from models.errors import InputError, LimitError
from models.expression import Expr
from models.formula import parse_entry
from models.lines import line_of
from models.model import Axis, Model, State
from models.schema import MODEL_FORMAT, FormulaEntry, ModelFile
from models.validation import plain_error

MAX_MODEL_LENGTH = 100_000


@lru_cache(maxsize=64)
def read_model(text: str) -> Model:
    """The model in `text`. An error names the line and the cause."""
    if len(text) > MAX_MODEL_LENGTH:
        raise LimitError(f"A model file may hold {MAX_MODEL_LENGTH:,} characters. Shorten this one.")
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    try:
        model = _parse_formulas(text, _validate(_load_toml(text)))
        check_model(model)
    except InputError as error:
        line = error.line or (line_of(text, error.field) if error.field else None)
        raise type(error)(error.message, error.field, line) from None
    return model


def _load_toml(text: str) -> dict[str, Any]:
    try:
        text.encode()
        return tomllib.loads(text)
    except RecursionError:
        raise LimitError("The file nests its tables or lists too deeply. Flatten them.") from None
    except ValueError as error:
        place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", str(error))
        cause = str(error)[: place.start() if place else 200]
        line = int(place[1]) if place and place[1] else None
        raise InputError(
            f'This is not valid TOML: {cause}. Formulas, and keys such as "β", go in double quotes.',
            line=line,
        ) from None


def _validate(content: dict[str, Any]) -> ModelFile:
    version = content.get("format")
    if version is None:
        raise InputError(f"The file does not state its format. Begin it with: format = {MODEL_FORMAT}")
    if version != MODEL_FORMAT:
        raise InputError(
            f"This version of AgeScope reads model format {MODEL_FORMAT}, not {str(version)[:20]}. "
            "Correct the line, or upgrade AgeScope.",
            "format",
        )
    try:
        return ModelFile.model_validate(content)
    except ValidationError as error:
        raise plain_error(error, ModelFile) from None


def _parse_formulas(text: str, file: ModelFile) -> Model:
    declared = {*file.parameters, *file.profiles, *file.terms, *file.states}

    def formula(source: str, field: str) -> Expr:
        return parse_entry(source, declared, field)

    def section(entries: Mapping[str, FormulaEntry], title: str) -> dict[str, Expr]:
        return {name: formula(entry.formula, f"{title}.{name}") for name, entry in entries.items()}

    axes = {
        name: Axis(
            name,
            formula(axis.start, f"ages.{name}.from"),
            formula(axis.to, f"ages.{name}.to"),
            axis.tail == "open",
        )
        for name, axis in file.ages.items()
    }
    states = {
        name: State(
            name,
            state.age,
            state.infected,
            rate=formula(state.rate, f"states.{name}.rate"),
            boundary=formula(state.boundary or "0", f"states.{name}.boundary"),
            initial=formula(state.initial, f"states.{name}.initial"),
        )
        for name, state in file.states.items()
    }
    profiles, terms = section(file.profiles, "profiles"), section(file.terms, "terms")
    return Model(text, file, axes, profiles, terms, states, section(file.outputs, "outputs"))
