"""The numbers that a sweep can measure, spelt as in links and commands: `r0`, `endemic:I`, `peak:I`."""

from dataclasses import dataclass
from typing import Literal

from models.errors import InputError, NotApplicable, suggest
from models.formulas.operators import named_routes
from models.model import Model
from models.outputs import Subject, model_in, output_names

Source = Literal["r0", "growth", "periodic_r0", "periodic_growth", "equilibrium", "run"]

_SOURCES: dict[str, Source] = {
    "r0": "r0",
    "route": "r0",
    "growth_rate": "growth",
    "periodic_r0": "periodic_r0",
    "periodic_growth_rate": "periodic_growth",
    "endemic": "equilibrium",
    "peak": "run",
    "peak_time": "run",
    "final": "run",
    "total": "run",
}
_WORDING = {
    "r0": "R₀",
    "route": "R₀ by route: {}",
    "growth_rate": "Growth rate",
    "periodic_r0": "Periodic R₀",
    "periodic_growth_rate": "Periodic growth rate",
    "endemic": "{} at equilibrium",
    "peak": "{} at its peak",
    "peak_time": "{}: time of the peak",
    "final": "{} at the end of the run",
    "total": "{}, cumulative",
}


@dataclass(frozen=True)
class Quantity:
    kind: str
    of: str = ""
    """A state, an output or a route."""

    def __str__(self) -> str:
        return f"{self.kind}:{self.of}" if self.of else self.kind

    @property
    def source(self) -> Source:
        """The computation that gives it. Quantities with one source share one solve."""
        return _SOURCES[self.kind]

    def label(self, subject: str = "") -> str:
        """In words, with `subject` in place of the bare name if it is given."""
        return _WORDING[self.kind].format(subject or self.of)


def has_infection(model: Model) -> bool:
    return any(state.infected for state in model.states.values())


def series_names(subject: Subject, steady: bool = False) -> list[str]:
    """The states and outputs of a run, or with `steady` those of an equilibrium."""
    return list(dict.fromkeys([*model_in(subject).states, *output_names(subject, steady)]))


def available_quantities(subject: Subject) -> list[Quantity]:
    model, outputs, series = model_in(subject), output_names(subject), series_names(subject)
    reproduction = [Quantity("r0"), *(Quantity("route", route) for route in named_routes(model))]
    return [
        *(reproduction if has_infection(model) else []),
        Quantity("growth_rate"),
        *([Quantity("periodic_r0")] if has_infection(model) else []),
        Quantity("periodic_growth_rate"),
        *(Quantity("endemic", name) for name in series_names(subject, steady=True)),
        *(Quantity(kind, name) for kind in ("peak", "peak_time", "final") for name in series),
        *(Quantity("total", name) for name in outputs),
    ]


def headline_series(model: Model) -> str:
    """The series that stands for the model when the user has chosen none."""
    return "prevalence" if has_infection(model) else next(iter(model.states))


def default_quantity(model: Model) -> str:
    return "r0" if has_infection(model) else f"endemic:{headline_series(model)}"


def read_quantity(subject: Subject, text: str) -> Quantity:
    known = {str(quantity): quantity for quantity in available_quantities(subject)}
    if text in known:
        return known[text]
    if text == "r0":
        raise NotApplicable(
            "This model has no infected state, so it has no R₀. Choose another output.", "output"
        )
    if f"endemic:{text}" in known:
        advice = f"Say which figure of it you want, such as 'endemic:{text}' or 'peak:{text}'."
    else:
        advice = suggest(text, known)
    raise InputError(f"There is no output '{text[:60]}'. {advice}", "output")
