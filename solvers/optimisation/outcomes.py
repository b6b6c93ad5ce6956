"""The objective and the limited quantities at a plan: quickly for the search, and in full for the check.

An endemic level has a kink at R0 = 1, just where the cheapest plan with R0 <= 1 lies. Under that limit the
search reads the disease-free state in its place, which is the same within the limit and smooth across it.
"""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from models.errors import InputError
from models.problem import Problem
from solvers import steady
from solvers.arrays import Floats
from solvers.optimisation.controls import Controls
from solvers.optimisation.disease_free import ROUGH, SHARP, DiseaseFree, disease_free_batch
from solvers.optimisation.journal import Journal
from solvers.optimisation.task import PlanTask
from solvers.sweeps.measurement import measure, settled_state
from solvers.sweeps.quantities import Quantity, read_quantity

SEARCH_TOLERANCE, CHECK_TOLERANCE = 1e-4, 1e-5
"""Of runs, unless the scenario asks for less."""
_AT_REST = ("r0", "growth", "equilibrium")
_BATCH_NOISE, _STEADY_NOISE, _RUN_NOISE = 1e-13, 1e-9, 3e-6
"""How far a figure may jump, relative to its size, between two plans that are nearly the same."""


class Outcomes:
    """Results are in the order of `task.quantities`, with NaN where a plan has no value.

    Without `shortcuts`, every figure comes from the routine that a sweep uses.
    """

    def __init__(self, controls: Controls, task: PlanTask, journal: Journal, shortcuts: bool = True) -> None:
        self.controls, self.task, self.journal = controls, task, journal
        self.quantities = [read_quantity(controls.problem, text) for text in task.quantities]
        self.reason = ""
        """Why the latest plan without a value has none."""
        self._shortcuts = shortcuts
        self.is_eliminated = shortcuts and any(
            limit.quantity == "r0" and limit.sign > 0 and limit.value <= 1 for limit in task.limits
        )
        """Whether the limits rule out an endemic state, so that `at` reads the disease-free one."""

    @cached_property
    def _batch(self) -> DiseaseFree | None:
        has_r0 = any(quantity.source == "r0" for quantity in self.quantities)
        return disease_free_batch(self.controls) if has_r0 and self._shortcuts else None

    @cached_property
    def _in_batch(self) -> list[Quantity]:
        wanted = [each for each in self.quantities if each.source == "r0" or self.is_eliminated]
        return [each for each in wanted if self._batch and self._batch.gives(each)]

    @property
    def is_quick(self) -> bool:
        return len(self._in_batch) == len(self.quantities)

    @property
    def takes_shortcuts(self) -> bool:
        return self.is_eliminated or bool(self._in_batch)

    @property
    def noise(self) -> float:
        if any(each.source not in _AT_REST for each in self.quantities):
            return _RUN_NOISE
        return _BATCH_NOISE if self.is_quick else _STEADY_NOISE

    def at(self, positions: Floats, sharp: bool = False, centre: Floats | None = None) -> Floats:
        """[point, quantity] for positions given as [point, control].

        `sharp` asks a batch for more digits. `centre` is a position that all of them are very near.
        """
        values = np.full((len(positions), len(self.quantities)), np.nan)
        if self._batch:
            points, order = self.controls.points(positions), SHARP if sharp else ROUGH
            compute = partial(self._batch.measure, self._in_batch, points, order)
            columns = [self.quantities.index(each) for each in self._in_batch]
            values[:, columns] = self.journal.step(compute, len(positions), len(columns))
        levels = [each for each in self.quantities if each.source == "equilibrium"]
        if (
            centre is not None
            and levels
            and len(positions) > 2
            and self._shortcuts
            and not self.is_eliminated
        ):
            compute = partial(self._levels_near, centre, positions, levels)
            columns = [self.quantities.index(each) for each in levels]
            values[:, columns] = self.journal.step(compute, len(positions), len(columns))
        for point in np.nonzero(np.isnan(values).any(axis=1))[0]:
            compute = partial(self._completed, positions[point], values[point])
            values[point] = self.journal.step(compute, len(self.quantities))
        return values

    def checked(self, position: Floats | None) -> Floats:
        """At full accuracy, from the scenario that the plan gives; from today's for None."""
        return self.journal.step(partial(self._checked, position), len(self.quantities))

    def _checked(self, position: Floats | None) -> Floats:
        try:
            problem = self.controls.problem if position is None else self.controls.problem_at(position)
        except InputError as error:
            self.reason = error.message
            return np.full(len(self.quantities), np.nan)
        found = self._measured(_within(problem, CHECK_TOLERANCE), self.quantities)
        runs = [each for each in self.quantities if each.source == "run" and np.isnan(found[each])]
        found |= self._measured(problem, runs)
        return np.array(list(found.values()))

    def _completed(self, position: Floats, known: Floats) -> Floats:
        found = dict(zip(self.quantities, known, strict=True))
        missing = [each for each, value in found.items() if np.isnan(value)]
        in_time = [each for each in missing if each.source not in _AT_REST]
        try:
            if at_rest := [each for each in missing if each not in in_time]:
                problem = self.controls.banded.with_values(self.controls.values(position))
                free = self._without_infection(problem, at_rest) if self.is_eliminated else {}
                found |= free | self._measured(problem, [each for each in at_rest if each not in free])
            if in_time:  # from the profile as a table, which needs no new kernel
                problem = self.controls.problem_at(position)
                found |= self._measured(_within(problem, SEARCH_TOLERANCE), in_time)
                if late := [each for each in in_time if each.source == "run" and np.isnan(found[each])]:
                    found |= self._measured(problem, late)
        except InputError as error:
            self.reason = error.message
        return np.array(list(found.values()))

    def _levels_near(self, centre: Floats, positions: Floats, levels: list[Quantity]) -> Floats:
        """By Newton's method from the equilibrium at `centre`, on its mesh. NaN where that fails."""
        found = np.full((len(positions), len(levels)), np.nan)
        with suppress(InputError):
            problem = self.controls.banded.with_values(self.controls.values(centre))
            state = settled_state(problem)
            system, x = steady.discretise(problem, state)
            offsets = _levels(state, levels) - _levels(system.equilibrium(x, refine=False), levels)
            for point, position in enumerate(positions):
                moved = system.with_values(self.controls.values(position))
                if (y := moved.newton(x)) is not None:
                    found[point] = _levels(moved.equilibrium(y, refine=False), levels) + offsets
        return found

    def _without_infection(self, problem: Problem, quantities: list[Quantity]) -> dict[Quantity, float]:
        wanted = [each for each in quantities if each.source == "equilibrium"]
        state = steady.disease_free(problem, eigenvalues=False) if wanted else None
        levels = zip(wanted, _levels(state, wanted), strict=True) if state else ()
        return {each: level for each, level in levels if np.isfinite(level)}

    def _measured(self, problem: Problem, quantities: list[Quantity]) -> dict[Quantity, float]:
        found = measure(problem, [str(each) for each in quantities], {})
        self.reason = found.gaps.get(0, self.reason)
        return {each: float(found.values[str(each)][0]) for each in quantities}


def _levels(state: steady.Equilibrium, quantities: list[Quantity]) -> Floats:
    levels = {**state.outputs, **state.values}
    return np.array([levels.get(each.of) for each in quantities], dtype=float)


def _within(problem: Problem, tolerance: float) -> Problem:
    tolerance = min(tolerance, problem.scenario.tolerance)
    return replace(problem, scenario=problem.scenario.model_copy(update={"tolerance": tolerance}))
