"""Saved fits: JSON with the model's text, the values that the fit began with, the data and the choices."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import Field, model_validator

from models.errors import InputError, LimitError
from models.model_file.decoding import decode_text
from models.model_file.schema import Section
from models.model_file.validation import format_objection, validated
from models.problem import Problem
from models.scenarios.scenario import Scenario, read_scenario
from models.scenarios.scenario_file import (
    MAX_SCENARIO_BYTES,
    json_text,
    load_json,
    scenario_content,
    with_catalogue_id,
)
from solvers.fitting.task import FitTask

if TYPE_CHECKING:
    from solvers.fitting.results import FitResult

FIT_FORMAT = 1
_EXAMPLES = Path(__file__).parent / "examples"
_SAME = 0.02
"""Of an interval's width. Solvers improve, so a repeat need not agree to the last digit."""


class SavedEstimate(Section):
    value: float
    low: float | None
    high: float | None


class SavedFit(FitTask):
    """Also the body of `POST /api/v1/fit`."""

    format: int = FIT_FORMAT
    scenario: Scenario
    estimates: dict[str, SavedEstimate] = Field(default={})
    """What came out, for a repeat to be compared with. A fit does not start from them."""

    @property
    def task(self) -> FitTask:
        return FitTask(series=self.series, vary=self.vary, search_widely=self.search_widely)

    @model_validator(mode="before")
    @classmethod
    def _is_a_known_format(cls, content: Any) -> Any:
        given = content.get("format", FIT_FORMAT) if isinstance(content, dict) else FIT_FORMAT
        if objection := format_objection(given, FIT_FORMAT, "fit"):
            raise ValueError(objection)
        return content


def saved_fit(problem: Problem, task: FitTask, result: "FitResult") -> SavedFit:
    estimates = {
        name: SavedEstimate(value=each.value, low=each.low, high=each.high)
        for name, each in result.estimates.items()
    }
    scenario = problem.scenario.model_copy(update={"model_text": problem.model.text})
    return SavedFit(scenario=scenario, estimates=estimates, **dict(task))


def fit_file_text(fit: SavedFit) -> str:
    """Every key is written, defaults too, since a later version may have other defaults."""
    content = fit.model_dump(mode="json") | {"scenario": scenario_content(fit.scenario)}
    order = ("format", "estimates", "vary", "search_widely", "series", "scenario")
    return json_text({key: content[key] for key in order})


def write_fit(path: Path, fit: SavedFit) -> None:
    try:
        path.write_text(fit_file_text(fit), "utf-8")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None


def read_fit_file(content: bytes) -> SavedFit:
    if len(content) > MAX_SCENARIO_BYTES:
        raise LimitError(f"A saved fit may hold {MAX_SCENARIO_BYTES // 10**6} MB. Check that this is one.")
    text = decode_text(content, "saved fit")
    found = load_json(text, "fit") if text.lstrip().startswith("{") else {}
    if "series" not in found and found.get("format", FIT_FORMAT) == FIT_FORMAT:
        raise InputError("This is not a saved fit. Make one with Save on the Fit page, or with --save.")
    if "scenario" in found:
        found["scenario"] = with_catalogue_id(read_scenario(found["scenario"]))
    return validated(SavedFit, found)


def changes_since(saved: SavedFit, result: "FitResult") -> Iterator[str]:
    """A sentence for each saved estimate that a repeat does not bear out."""
    for name, before in saved.estimates.items():
        if now := result.estimates.get(name):
            room = _SAME * (now.reach[1] - now.reach[0])
            pairs = zip((before.value, before.low, before.high), (now.value, now.low, now.high), strict=True)
            if any(a != b if a is None or b is None else abs(a - b) > room for a, b in pairs):
                ends = " to ".join(
                    "open" if end is None else f"{end:.4g}" for end in (before.low, before.high)
                )
                yield f"The saved fit had another result for {name}: {before.value:.4g} ({ends})."


@cache
def examples() -> dict[str, SavedFit]:
    """Each is a saved fit in `examples/`. A model file of the same name, beside it, is its model."""
    found = {}
    for path in sorted(_EXAMPLES.glob("*.json")):
        fit, model = read_fit_file(path.read_bytes()), path.with_suffix(".toml")
        own = {"model_text": model.read_text("utf-8")} if model.exists() else {}
        found[path.stem] = fit.model_copy(update={"scenario": fit.scenario.model_copy(update=own)})
    return found
