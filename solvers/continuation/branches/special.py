"""Locates the bifurcations within one step, each as the root of a test function of the arclength.

    fold         the parameter's component of the tangent
    Hopf         the real part of the k-th eigenvalue from the right, when that is one of a complex pair
    threshold    the same for a real eigenvalue, when the branch does not turn

Sorted real parts are continuous even where eigenvalues overtake each other, so none has to be tracked.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from models.errors import InputError
from solvers.continuation.branches.arc import Lost
from solvers.continuation.checkpoint import Sample
from solvers.continuation.results import Bifurcation

_ACCURACY, _ITERATIONS = 1e-12, 30
_ROUNDING = 1e-9

Eigenvalues = Callable[[float], Sequence[complex]]


@dataclass(frozen=True)
class Event:
    kind: Bifurcation
    at: float
    """Where along the step."""
    rise: int
    """The change that it makes in the number of unstable eigenvalues, along the step."""
    frequency: float | None = None
    changes_stability: bool = True


def events_in(eigenvalues: Eigenvalues | None, low: Sample, high: Sample, fold: float | None) -> list[Event]:
    """The bifurcations between two samples, in order, given where the parameter turns back, if it does.

    At a corner of the branch the eigenvalues jump, and `eigenvalues` is None.
    """
    if low.unstable is None or high.unstable is None:
        return [] if fold is None else [Event("fold", fold, 1, changes_stability=False)]
    change, least = high.unstable - low.unstable, min(low.unstable, high.unstable)
    if fold is None:
        return crossings(eigenvalues, low, high) if eigenvalues else []
    # Where the branch turns with no eigenvalue crossing, it is the bent one of a pitchfork.
    kind: Bifurcation = "threshold" if eigenvalues and not change else "fold"
    turn = Event(kind, fold, int(np.sign(change)), changes_stability=least == 0)
    others = crossings(eigenvalues, low, high) if eigenvalues and abs(change) > 1 else []
    apart = (each for each in others if each.frequency or abs(each.at - fold) > 1e-3 * (high.at - low.at))
    return sorted([turn, *apart], key=lambda event: event.at)


def crossings(eigenvalues: Eigenvalues, low: Sample, high: Sample) -> list[Event]:
    """Where eigenvalues cross the imaginary axis, to make the change in count between two samples."""
    fewest, most = sorted(each.unstable or 0 for each in (low, high))
    events, partner = [], None
    for rank in range(fewest, most):
        if rank != partner and (event := _crossing(eigenvalues, low, high, rank)):
            events.append(event)
            partner = rank + 1 if event.kind == "hopf" else None
    return sorted(events, key=lambda event: event.at)


def _crossing(eigenvalues: Eigenvalues, low: Sample, high: Sample, rank: int) -> Event | None:
    """Where the eigenvalue with this rank from the right crosses the axis."""
    known = {each.at: each.eigenvalues.tolist() for each in (low, high)}
    largest = max((roots[rank].real for roots in known.values() if rank < len(roots)), default=0.0)

    def ranked(at: float) -> complex:
        if at not in known:
            known[at] = list(eigenvalues(at))
        return complex(known[at][rank] if rank < len(known[at]) else -largest)

    def real_part(at: float) -> float:
        # Closer to the axis than this, the sign is rounding, and further steps would gain nothing.
        return ranked(at).real if abs(ranked(at).real) > _ROUNDING * largest else 0.0

    if largest <= 0 or (at := root_between(real_part, low.at, high.at)) is None:
        return None
    root, sign = ranked(at), 1 if ranked(high.at).real > 0 else -1
    negligible = 1e-3 * largest + 1e-6 * abs(root.imag)
    if abs(root.real) > negligible:
        return None  # an eigenvalue that joined or left the verified ones, without crossing
    if abs(root.imag) > negligible:
        return Event("hopf", at, 2 * sign, abs(root.imag), changes_stability=rank == 0)
    return Event("threshold", at, sign, changes_stability=rank == 0)


def root_between(test: Callable[[float], float], low: float, high: float) -> float | None:
    try:
        return float(brentq(test, low, high, xtol=_ACCURACY, maxiter=_ITERATIONS, disp=False))
    except (ValueError, Lost, InputError):  # no change of sign, or no equilibrium in between
        return None
