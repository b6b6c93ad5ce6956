"""Reads the text of a model file into a checked `Model`."""

from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

from models.errors import InputError, LimitError
from models.formulas.evaluation import evaluate
from models.formulas.expression import NONLOCAL, Apply, Expr, names, variables, walk
from models.formulas.parser import parse_entry
from models.model import Axis, Model, State
from models.model_file.checks import check_model
from models.model_file.functionals import check_functionals
from models.model_file.lenient_toml import load_toml
from models.model_file.lines import line_of
from models.model_file.period import check_period
from models.model_file.pulse_rules import read_pulses
from models.model_file.schema import MODEL_FORMAT, FormulaEntry, ModelFile
from models.model_file.validation import check_format, validated

MAX_MODEL_LENGTH = 100_000


@lru_cache(maxsize=64)
def read_model(text: str) -> Model:
    """Read a model from the text of a model file.

    Parameters
    ----------
    text : str
        TOML, as docs/model-format.md describes.

    Returns
    -------
    Model
        In a notebook it shows as its equations.

    Raises
    ------
    InputError
        Naming the line and the cause, if the text is faulty.
    """
    check_length(text)
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    try:
        model = _parse_formulas(text, _validate(load_toml(text)))
        profiles = check_model(model)
        pulses = read_pulses(model, model.file.pulses, profiles)
        check_period(model, profiles, tuple(pulse.share for pulse in pulses if pulse.age is not None))
        check_functionals(model)
    except InputError as error:
        line = error.line or (line_of(text, error.field) if error.field else None)
        raise type(error)(error.message, error.field, line) from None
    return model


def check_length(text: str) -> None:
    if len(text) > MAX_MODEL_LENGTH:
        raise LimitError(f"A model file may hold {MAX_MODEL_LENGTH:,} characters. Shorten this one.")


def _validate(content: dict[str, Any]) -> ModelFile:
    version = content.get("format")
    if version is None:
        message = f"The file does not state its format. Put format = {MODEL_FORMAT} on its first line."
        raise InputError(message, line=1)
    check_format(version, MODEL_FORMAT, "model")
    if isinstance(parameters := content.get("parameters"), dict):
        _work_out_values(parameters)
    return validated(ModelFile, content)


def _work_out_values(parameters: dict[str, Any]) -> None:
    """Papers give values such as 1/70, so arithmetic in quotes may stand for a parameter's number."""
    for name, entry in parameters.items():
        entry = parameters[name] = entry if isinstance(entry, dict) else {"value": entry}
        for key in ("value", "min", "max"):
            if isinstance(entry.get(key), str):
                entry[key] = _constant(entry[key], name, parameters)


def _constant(text: str, name: str, parameters: Collection[str]) -> float:
    field = f"parameters.{name}"
    expr = parse_entry(text, parameters, field)
    calls = {node.op for node in walk(expr) if isinstance(node, Apply)}
    if names(expr) or variables(expr) or calls & {*NONLOCAL, "past"}:
        home = "[profiles]" if "a" in variables(expr) else "[terms]"
        raise InputError(
            f"A parameter is a number, and {name} depends on something else. Move it to {home}.", field
        )
    return float(evaluate(expr, {}))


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
            boundary=formula("0" if state.boundary is None else state.boundary, f"states.{name}.boundary"),
            initial=formula(state.initial, f"states.{name}.initial"),
            signed=state.signed,
        )
        for name, state in file.states.items()
    }
    profiles, terms = section(file.profiles, "profiles"), section(file.terms, "terms")
    period = None if file.period is None else formula(file.period, "period")
    return Model(text, file, axes, profiles, terms, states, section(file.outputs, "outputs"), period)
