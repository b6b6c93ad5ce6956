"""The branch with no one infected, or with no one at all in a model without infection.

It is computed directly at even steps. Continuation would gain nothing here, and would fail in a closed
epidemic, where any number of susceptible people is an equilibrium. Its threshold is the root of R0 - 1, or
of the growth rate where there is no R0.
"""

import math
from collections.abc import Callable

from models.errors import InputError
from models.problem import Problem
from solvers import steady
from solvers.continuation.arc import totals_of
from solvers.continuation.special import Event, crossings, root_between
from solvers.steady.results import Equilibrium

INTERVALS = 24


def is_baseline(state: Equilibrium) -> bool:
    return state.kind == "disease-free" or not totals_of(state).any()


class Baseline:
    """`problem_at` gives the problem at a position along the range."""

    def __init__(self, problem_at: Callable[[float], Problem]) -> None:
        self._problem_at = problem_at
        self._states: dict[float, Equilibrium | None] = {}

    def state(self, position: float) -> Equilibrium | None:
        if position not in self._states:
            try:
                self._states[position] = steady.disease_free(self._problem_at(position))
            except InputError:
                self._states[position] = None
        return self._states[position]

    def events(self, low: float, high: float) -> list[Event]:
        """The bifurcations between two positions at which the state exists."""
        before, after = self.state(low), self.state(high)
        assert before and after
        if before.stable is after.stable is True:
            return []
        events = []
        if self._excess(low) * self._excess(high) <= 0 != self._excess(low):
            root = root_between(self._excess, low, high)
            if root is not None and abs(self._excess(root)) < 1e-4:
                events.append(Event("threshold", root))
        if not events and {before.stable, after.stable} == {True, False}:
            # The population itself can begin to oscillate, with no infection in it.
            events = [
                each for each in crossings(self._eigenvalues, low, high, range(1)) if each.kind == "hopf"
            ]
        return events

    def _excess(self, position: float) -> float:
        problem = self._problem_at(position)
        if (r0 := steady.find_threshold(problem).r0) is not None:
            return r0 - 1
        rate = steady.find_threshold(problem, growth=True).growth_rate
        return math.nan if rate is None else rate

    def _eigenvalues(self, position: float) -> tuple[complex, ...]:
        return state.eigenvalues if (state := self.state(position)) else ()
