"""Turns the command line's MODEL, --preset, --scenario, --set, --profile and --country into a problem."""

import warnings
from pathlib import Path
from typing import Any

from agescope.countries.roles import localise
from models.catalog import is_built_in, load_model
from models.errors import InputError, InputNote
from models.problem import Problem, resolve
from models.scenarios.changes import scenario_notes
from models.scenarios.number_text import number
from models.scenarios.scenario import Scenario, read_scenario
from models.scenarios.scenario_file import load_scenario


def problem_from_options(
    model: str | None,
    preset: str | None,
    file: Path | None,
    values: list[str],
    profiles: list[str],
    country: str | None = None,
    year: int | None = None,
) -> Problem:
    if model is None and file is None:
        raise InputError("Name a model: an id from `agescope models`, or the path of a model file.")
    if year is not None and country is None:
        raise InputError("--year chooses among a country's data. Give --country too.")
    formulas = dict(_pairs(profiles, "--profile", "FORMULA"))
    saved = load_scenario(file) if file else Scenario()
    changes: dict[str, Any] = {
        "preset": preset or saved.preset,
        "parameters": saved.parameters | {n: number(v, n) for n, v in _pairs(values, "--set", "VALUE")},
        "profiles": saved.profiles | formulas,
    }
    # A saved scenario holds the text of its model, so that it gives the same numbers in every later version.
    if model is not None and not (model == saved.model and is_built_in(model)):
        text = load_model(model).text
        changes |= {"model": model, "model_text": None} if is_built_in(model) else {"model_text": text}
    problem = resolve(saved.model_copy(update=changes))
    if country is not None:
        return localise(problem, country, year, keep=formulas).announced()
    for note in scenario_notes(problem):
        warnings.warn(note, InputNote, stacklevel=2)
    return problem


def revised(problem: Problem, **changes: Any) -> Problem:
    """The problem with those entries of its scenario that are not None replaced, and checked."""
    given = {key: value for key, value in changes.items() if value is not None}
    return resolve(read_scenario(dict(problem.scenario) | given)) if given else problem


def _pairs(assignments: list[str], option: str, right_side: str) -> list[tuple[str, str]]:
    pairs = [assignment.partition("=") for assignment in assignments]
    for name, equals, value in pairs:
        if not (name.strip() and value.strip()):
            raise InputError(f"{option} takes NAME={right_side}, not '{(name + equals + value)[:60]}'.")
    return [(name.strip(), value.strip()) for name, _, value in pairs]
