"""What a search for a plan returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from models.scenarios.scenario import CurveProfile


@dataclass(frozen=True)
class Alternative:
    """One plan. `outputs` has the objective and each limited quantity, with NaN where there is no value."""

    outputs: Mapping[str, float]
    feasible: bool
    parameters: Mapping[str, float]
    profiles: Mapping[str, CurveProfile] = field(repr=False)


@dataclass(frozen=True)
class Winner:
    """The best plan as the comparisons take it: its position, and its checked `task.quantities`."""

    position: tuple[float, ...]
    values: tuple[float | None, ...]


@dataclass(frozen=True)
class Found:
    """`best` is the nearest plan to the limits if none meets them."""

    best: Alternative
    winner: Winner
    statement: str
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Baselines:
    """`today` has its profiles' means in each band. `uniform` equals the best plan in the quantity `cost`."""

    today: Alternative
    uniform: Alternative | None
    cost: str | None


@dataclass(frozen=True)
class BudgetCurve:
    """The best plans found as the limit on the quantity `limited` is moved."""

    limited: str
    outputs: Mapping[str, tuple[float, ...]]
