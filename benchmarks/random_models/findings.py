"""What one check found out about one case."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum

from solvers.steady.results import Equilibrium

_PLAIN_NOTES = (
    "A running total",
    "No state is marked",
    "There is no growth rate",
    "falls below one",
    "spread apart from each other",
    "loses what another holds",
    "less the initial infected",
    "that whole population",
)
"""Words of the notes that state a fact. Any other note counts as a doubt."""


class Verdict(IntEnum):
    """From the best to the worst. `UNTESTED` means that a run would take too long, or no truth is known."""

    UNTESTED = 0
    HELD = 1
    DOUBT = 2
    REFUSED = 3
    WRONG = 4


@dataclass(frozen=True)
class Finding:
    check: str
    verdict: Verdict
    detail: str = ""


def judged(check: str, holds: bool, detail: str) -> Finding:
    return Finding(check, Verdict.HELD if holds else Verdict.WRONG, detail)


def doubts(check: str, notes: Iterable[str]) -> list[Finding]:
    doubtful = (note for note in dict.fromkeys(notes) if not any(words in note for words in _PLAIN_NOTES))
    return [Finding(check, Verdict.DOUBT, note) for note in doubtful]


def listed(values: Mapping[str, float | None]) -> str:
    return ", ".join(f"{name} = {value:.5g}" for name, value in values.items() if value is not None)


def described(state: Equilibrium) -> str:
    rightmost = f", rightmost eigenvalue {state.eigenvalues[0]:.3g}" if state.eigenvalues else ""
    return f"the {state.kind} state ({listed(state.values)}; stable: {state.stable}{rightmost})"
