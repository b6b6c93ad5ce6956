"""What an equilibrium's rightmost eigenvalue r + iw means, in words and in times.

A small disturbance grows or shrinks as exp(r t): by a factor of e in the return time 1 / |r|, or twofold in
log(2) / r. It swings with the period 2 pi / w.
"""

import math
from dataclasses import dataclass

from solvers.steady.results import Analysis, Equilibrium, Kind

_NAMES = {"disease-free": "Disease-free state", "endemic": "Endemic state", "steady": "Steady state"}


@dataclass(frozen=True)
class Verdict:
    name: str
    kind: Kind
    stable: bool | None
    verdict: str
    meaning: str
    return_time: float | None = None
    doubling_time: float | None = None
    period: float | None = None


def verdicts(analysis: Analysis) -> list[Verdict]:
    kinds = [state.kind for state in analysis.equilibria]
    names = [
        _NAMES[kind] + (f" {kinds[: rank + 1].count(kind)}" if kinds.count(kind) > 1 else "")
        for rank, kind in enumerate(kinds)
    ]
    return [_verdict(name, state) for name, state in zip(names, analysis.equilibria, strict=True)]


def _verdict(name: str, state: Equilibrium) -> Verdict:
    word = {True: "stable", False: "unstable", None: "undecided"}[state.stable]
    if not state.eigenvalues:
        meaning = "No eigenvalue holds under refinement."
        if state.stable:
            meaning = "A small disturbance dies away faster than any eigenvalue that can be verified."
        return Verdict(name, state.kind, state.stable, word, meaning)
    growth, frequency = state.eigenvalues[0].real, abs(state.eigenvalues[0].imag)
    return Verdict(
        name,
        state.kind,
        state.stable,
        word,
        _meaning(state, swings=frequency > 0),
        return_time=-1 / growth if state.stable and growth < 0 else None,
        doubling_time=math.log(2) / growth if state.stable is False and growth > 0 else None,
        period=2 * math.pi / frequency if frequency else None,
    )


def _meaning(state: Equilibrium, swings: bool) -> str:
    if state.stable is None:
        return (
            "The rightmost eigenvalue is too near the axis to tell whether a disturbance grows or dies away."
        )
    if state.stable:
        manner = "in damped waves" if swings else "without waves"
        what = (
            "A small outbreak, or any other small disturbance,"
            if state.kind == "disease-free"
            else "A small disturbance"
        )
        conserved = (
            " One that changes a conserved total leads to a neighbouring state." if state.neutral else ""
        )
        return f"{what} dies away {manner}, shrinking to 37% in each return time.{conserved}"
    if swings:
        return "A small disturbance grows in waves, so runs spiral away from this state."
    if state.kind == "disease-free":
        return "A few cases grow into an outbreak."
    return "A small disturbance grows steadily, so runs move away from this state."
