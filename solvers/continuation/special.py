"""Locates the bifurcations within one step, each as the root of a test function of the arclength.

    fold         the parameter's component of the tangent
    Hopf         the real part of the k-th eigenvalue from the right, when that is one of a complex pair
    threshold    the same for a real eigenvalue, when the branch does not turn

Sorted real parts are continuous even where eigenvalues overtake each other, so none has to be tracked.
"""

from collections.abc import Callable
from dataclasses import dataclass

from scipy.optimize import brentq

from models.errors import InputError
from solvers.continuation.arc import Arc, ArcPoint, Lost
from solvers.continuation.results import Bifurcation

_ACCURACY, _ITERATIONS = 1e-12, 30


@dataclass(frozen=True)
class Event:
    kind: Bifurcation
    at: float
    """Where along the step."""
    frequency: float | None = None
    changes_stability: bool = True


def events_along(arc: Arc, start: ArcPoint, end: ArcPoint, unstable: tuple[int, int]) -> list[Event]:
    """In order along a step. `unstable` counts the eigenvalues right of the axis at its two ends."""

    def eigenvalues(arclength: float) -> tuple[complex, ...]:
        solution = arc.step(start, arclength)
        return solution.system.spectrum(solution.x)

    length, ranks = arc.dot(start.heading, end.place - start.place), range(min(unstable), max(unstable))
    if start.heading[0] * end.heading[0] >= 0:
        return crossings(eigenvalues, 0.0, length, ranks)
    # A fold takes one real eigenvalue across. Any more than that may be a Hopf point in the same step.
    events = (
        [each for each in crossings(eigenvalues, 0.0, length, ranks) if each.kind == "hopf"]
        if ranks[1:]
        else []
    )
    if (
        root := root_between(lambda arclength: arc.step(start, arclength).heading[0], 0.0, length)
    ) is not None:
        events.append(Event("fold", root, changes_stability=min(unstable) == 0 < max(unstable)))
    return sorted(events, key=lambda event: event.at)


def crossings(
    eigenvalues: Callable[[float], tuple[complex, ...]], low: float, high: float, ranks: range
) -> list[Event]:
    """Where the eigenvalues with these ranks from the right cross the imaginary axis."""
    events, partner = [], None
    for rank in ranks:
        if rank != partner and (event := _crossing(eigenvalues, low, high, rank)):
            events.append(event)
            partner = rank + 1 if event.kind == "hopf" else None
    return sorted(events, key=lambda event: event.at)


def _crossing(
    eigenvalues: Callable[[float], tuple[complex, ...]], low: float, high: float, rank: int
) -> Event | None:
    seen: dict[float, complex] = {}

    def real_part(at: float) -> float:
        found = eigenvalues(at)
        seen[at] = found[rank] if rank < len(found) else complex(-1.0)
        return seen[at].real

    if (root := root_between(real_part, low, high)) is None:
        return None
    negligible = 1e-3 * max(seen[low].real, seen[high].real) + 1e-6 * abs(seen[root].imag)
    if abs(seen[root].real) > negligible:
        return None  # an eigenvalue that joined or left the verified ones, without crossing
    if abs(seen[root].imag) > negligible:
        return Event("hopf", root, abs(seen[root].imag), changes_stability=rank == 0)
    return Event("threshold", root, changes_stability=rank == 0)


def root_between(test: Callable[[float], float], low: float, high: float) -> float | None:
    try:
        return float(brentq(test, low, high, xtol=_ACCURACY, maxiter=_ITERATIONS, disp=False))
    except (ValueError, Lost, InputError):  # no change of sign, or no equilibrium in between
        return None
