"""What an equilibrium's rightmost eigenvalue r + iw means, in words and in times.

A small disturbance grows or shrinks as exp(r t): by a factor of e in the return time 1 / |r|, or twofold in
log(2) / r. It swings with the period 2 pi / w.
"""

import math
from dataclasses import dataclass

from agescope.results.rows import numbered
from solvers.steady.results import Analysis, Equilibrium, Kind

_NAMES = {"disease-free": "Disease-free state", "endemic": "Endemic state", "steady": "Steady state"}


@dataclass(frozen=True)
class StabilitySummary:
    name: str
    kind: Kind
    stable: bool | None
    verdict: str
    meaning: str
    return_time: float | None = None
    doubling_time: float | None = None
    period: float | None = None
    fading_time: float | None = None
    """The waves' own return time, where they are not the slowest part of a disturbance."""


def stability_summaries(analysis: Analysis) -> list[StabilitySummary]:
    names = numbered([_NAMES[state.kind] for state in analysis.equilibria])
    pairs = zip(names, analysis.equilibria, strict=True)
    return [
        _summary(name, state, is_baseline=state is analysis.equilibria[0] and not _is_occupied(state))
        for name, state in pairs
    ]


def _is_occupied(state: Equilibrium) -> bool:
    return state.kind != "disease-free" and any(state.values.values())


def _summary(name: str, state: Equilibrium, is_baseline: bool) -> StabilitySummary:
    word = {True: "stable", False: "unstable", None: "undecided"}[state.stable]
    if not state.eigenvalues:
        meaning = "No eigenvalue holds under refinement."
        if state.stable:
            meaning = "A small disturbance dies away faster than any eigenvalue that can be verified."
        return StabilitySummary(name, state.kind, state.stable, word, meaning)
    growth, wave = state.eigenvalues[0].real, _wave(state)
    is_leading = wave == state.eigenvalues[0]
    return StabilitySummary(
        name,
        state.kind,
        state.stable,
        word,
        _meaning(state, wave, is_baseline),
        return_time=-1 / growth if state.stable and growth < 0 else None,
        doubling_time=math.log(2) / growth if state.stable is False and growth > 0 else None,
        period=2 * math.pi / abs(wave.imag) if wave else None,
        fading_time=-1 / wave.real if wave and not is_leading else None,
    )


def _wave(state: Equilibrium) -> complex | None:
    """The eigenvalue behind the waves that a run shows.

    A slow real one, such as that of the population's size, may lie to its right. Then the pair counts only
    if it swings faster than it fades.
    """
    if state.eigenvalues[0].imag:
        return state.eigenvalues[0]
    pair = next((root for root in state.eigenvalues if root.imag), None)
    return pair if state.stable and pair and abs(pair.imag) > -2 * pair.real > 0 else None


def _meaning(state: Equilibrium, wave: complex | None, is_baseline: bool) -> str:
    if state.stable is None:
        return "It cannot be verified whether a small disturbance grows or dies away."
    if state.invaded_by and not is_baseline:
        return (
            f"A small start of {', '.join(state.invaded_by)} would grow here, so this state can be invaded."
        )
    if not state.stable:
        if wave:
            return "A small disturbance grows in waves, so runs spiral away from this state."
        if state.kind == "disease-free" and is_baseline:
            return "A few cases grow into an outbreak."
        return "A small disturbance grows steadily, so runs move away from this state."
    what = (
        "A small outbreak, or any small disturbance,"
        if state.kind == "disease-free"
        else "A small disturbance"
    )
    manner = "dies away in damped waves" if wave else "dies away without waves"
    if wave and not state.eigenvalues[0].imag:
        pace = ". Under them may lie a slower drift, which shrinks"
    else:
        pace = ", shrinking"
    conserved = " One that changes a conserved total leads to a neighbouring state." if state.neutral else ""
    return f"{what} {manner}{pace} to 37% in each return time.{conserved}"
