"""The branch with no one infected, or with no one at all in a model without infection.

It is computed directly at even steps. Continuation would gain nothing here, and would fail in a closed
epidemic, where any number of susceptible people is an equilibrium. Its threshold is the root of R0 - 1, or
of the growth rate where there is no R0. A weaker strain's threshold is listed when its branch arrives there.
"""

import math
from collections.abc import Callable
from functools import cache

from models.errors import InputError
from models.problem import Problem
from solvers import steady
from solvers.continuation.branches.arc import totals_of
from solvers.continuation.branches.scanning import parts_of
from solvers.continuation.branches.special import Event, crossings, root_between
from solvers.continuation.checkpoint import Sample
from solvers.steady.discretisation.equations import equations_of
from solvers.steady.results import Equilibrium

INTERVALS = 24


def is_baseline(state: Equilibrium) -> bool:
    return state.kind == "disease-free" or not totals_of(state).any()


class Baseline:
    """`problem_at` gives the problem at a position along the range."""

    def __init__(self, problem_at: Callable[[float], Problem]) -> None:
        self._problem_at = problem_at
        self.state, self._excess = cache(self._find_state), cache(self._find_excess)

    def _find_state(self, position: float) -> Equilibrium | None:
        try:
            return steady.disease_free(self._problem_at(position))
        except InputError:
            return None

    def events(self, index: int) -> list[Event]:
        """The bifurcations in the interval that ends at the even position with this index."""
        before, after = (self.state(step / INTERVALS) if step >= 0 else None for step in (index - 1, index))
        if not (before and after):
            return []
        low, high = self._sample((index - 1) / INTERVALS), self._sample(index / INTERVALS)
        equations = equations_of(self._problem_at(low.at))
        # Once the infection grows, only a population with waves of its own has more to show.
        if before.stable is after.stable is False and equations.has_linear_background:
            return []
        earlier = self._sample((index - 2) / INTERVALS) if index > 1 else None
        return [event for part in parts_of(self._sample, earlier, low, high) for event in self._events(*part)]

    def _events(self, low: Sample, high: Sample) -> list[Event]:
        if low.unstable == high.unstable == 0:
            return []
        events, (first, last) = [], (self._excess(low.at), self._excess(high.at))
        if first * last <= 0 != first:
            root = root_between(self._excess, low.at, high.at)
            if root is not None and abs(self._excess(root)) < 1e-4:
                is_first = not (low.unstable and high.unstable)
                events.append(Event("threshold", root, 1 if first < 0 else -1, changes_stability=is_first))
        if None not in (low.unstable, high.unstable) and abs((high.unstable or 0) - (low.unstable or 0)) > 1:
            waves = [each for each in crossings(self._eigenvalues, low, high) if each.kind == "hopf"]
            # A growth rate may be the real part of a pair, whose zero is then that Hopf point.
            events = [each for each in events if all(abs(each.at - wave.at) > 1e-6 for wave in waves)] + waves
        return sorted(events, key=lambda event: event.at)

    def _sample(self, position: float) -> Sample:
        state = self.state(position)
        return Sample.of(position, state) if state else Sample(at=position, roots=[], unstable=None)

    def _find_excess(self, position: float) -> float:
        problem = self._problem_at(position)
        if (r0 := steady.find_threshold(problem).r0) is not None:
            return r0 - 1
        rate = steady.find_threshold(problem, growth=True).growth_rate
        return math.nan if rate is None else rate

    def _eigenvalues(self, position: float) -> tuple[complex, ...]:
        return state.eigenvalues if (state := self.state(position)) else ()
