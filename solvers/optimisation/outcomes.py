"""The objective and the limited quantities at a plan: quickly for the search, and in full for the check.

An endemic level has a kink at R0 = 1, just where the cheapest plan with R0 <= 1 lies. Under that limit the
search reads the disease-free state in its place, which is the same within the limit and smooth across it.

A run costs several times as much for each digit, and an error of 1% in a slope costs the objective only
0.01%. So rough runs lead each start to its optimum, and only the winner is settled with sharp ones.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache, partial

import numpy as np

from models.errors import InputError
from models.problem import Problem
from solvers import steady
from solvers.arrays import Floats
from solvers.optimisation.controls import Controls
from solvers.optimisation.disease_free import ROUGH, SHARP, DiseaseFree, disease_free_batch
from solvers.optimisation.journal import Journal
from solvers.optimisation.task import PlanTask
from solvers.sweeps.measurement import measure, settled_in
from solvers.sweeps.quantities import Quantity, read_quantity

SHARP_TOLERANCE, CHECK_TOLERANCE = 1e-4, 1e-5
"""Of runs, unless the scenario asks for less."""
ROUGH_TOLERANCES = (0.1, 1e-3)
"""Of rough runs: the second serves if sharp runs contradict the first. The true error is usually far less."""
_AT_REST = ("r0", "growth", "equilibrium")
_BATCH_NOISE, _STEADY_NOISE, _RUN_NOISE, _ROUGH_RUN_NOISE = 1e-13, 1e-9, 3e-6, 1e-5
"""How far a figure may jump, relative to its size, between two plans that are nearly the same."""


class Outcomes:
    """Results are in the order of `task.quantities`, with NaN where a plan has no value.

    Without `shortcuts`, every figure of a steady state comes from the routine that a sweep uses.
    """

    def __init__(
        self,
        controls: Controls,
        task: PlanTask,
        journal: Journal,
        shortcuts: bool = True,
        rough_tolerances: tuple[float, ...] = ROUGH_TOLERANCES,
    ) -> None:
        self.controls, self.task, self.journal = controls, task, journal
        self.quantities = [read_quantity(controls.problem, text) for text in task.quantities]
        self.reason = ""
        """Why the latest plan without a value has none."""
        self._shortcuts, self._rough_tolerances = shortcuts, rough_tolerances
        self.is_eliminated = shortcuts and any(
            limit.quantity == "r0" and limit.sign > 0 and limit.value <= 1 for limit in task.limits
        )
        """Whether the limits rule out an endemic state, so that `at` reads the disease-free one."""
        self.has_runs = any(each.source not in _AT_REST for each in self.quantities)
        self.has_rough_runs = bool(rough_tolerances) and any(each.source == "run" for each in self.quantities)
        self._analysis, self._anchor = lru_cache(4)(self._analysis_afresh), lru_cache(1)(self._anchor_afresh)

    def without_shortcuts(self) -> "Outcomes":
        return Outcomes(self.controls, self.task, self.journal, False, self._rough_tolerances)

    def with_finer_runs(self) -> "Outcomes":
        return Outcomes(self.controls, self.task, self.journal, self._shortcuts, self._rough_tolerances[1:])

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

    def noise(self, sharp: bool) -> float:
        if self.has_runs:
            return _ROUGH_RUN_NOISE if self.has_rough_runs and not sharp else _RUN_NOISE
        return _BATCH_NOISE if self.is_quick else _STEADY_NOISE

    def steps(self, position: Floats, sharp: bool) -> Floats:
        """For forward differences, always inward. Smaller at the low end, as a range may be too wide."""
        steps = 2 * np.sqrt(self.noise(sharp)) * (0.1 + position)
        return np.where(position + steps > 1, -steps, steps)

    def at(self, positions: Floats, sharp: bool = False, centre: Floats | None = None) -> Floats:
        """[point, quantity] for positions given as [point, control].

        `sharp` asks a batch or a run for more digits. `centre` is a position that all of them are near.
        """
        values = np.full((len(positions), len(self.quantities)), np.nan)
        if self._batch:
            points, order = self.controls.points(positions), SHARP if sharp else ROUGH
            compute = partial(self._batch.measure, self._in_batch, points, order)
            columns = [self.quantities.index(each) for each in self._in_batch]
            values[:, columns] = self.journal.step(compute, len(positions), len(columns))
        levels = [each for each in self.quantities if each.source == "equilibrium"]
        if centre is not None and levels and self._shortcuts and not self.is_eliminated:
            compute = partial(self._levels_near, centre, positions, levels)
            columns = [self.quantities.index(each) for each in levels]
            values[:, columns] = self.journal.step(compute, len(positions), len(columns))
        for point in np.nonzero(np.isnan(values).any(axis=1))[0]:
            compute = partial(self._completed, positions[point], values[point], sharp)
            values[point] = self.journal.step(compute, len(self.quantities))
        return values

    def checked(self, position: Floats | None, tolerance: float = CHECK_TOLERANCE) -> Floats:
        """With the full solvers and no shortcut; for None, of today's scenario."""
        return self.journal.step(partial(self._checked, position, tolerance), len(self.quantities))

    def _checked(self, position: Floats | None, tolerance: float) -> Floats:
        controls, found = self.controls, dict.fromkeys(self.quantities, np.nan)
        at_rest, in_time = _split(self.quantities)
        try:
            if at_rest:
                found |= self._at_rest(position, at_rest, is_eliminated=False)
            if in_time:
                problem = controls.problem if position is None else controls.problem_at(position)
                found |= self._in_time(problem, in_time, min(tolerance, problem.scenario.tolerance))
        except InputError as error:
            self.reason = error.message
        return np.array(list(found.values()))

    def _completed(self, position: Floats, known: Floats, sharp: bool) -> Floats:
        found = dict(zip(self.quantities, known, strict=True))
        at_rest, in_time = _split([each for each, value in found.items() if np.isnan(value)])
        try:
            if at_rest:
                found |= self._at_rest(position, at_rest, self.is_eliminated)
            if in_time:
                problem = self.controls.banded_at(position)
                fine = min(SHARP_TOLERANCE, problem.scenario.tolerance)
                is_rough = self.has_rough_runs and not sharp
                found |= self._in_time(problem, in_time, self._rough_tolerances[0] if is_rough else fine)
        except InputError as error:
            self.reason = error.message
        return np.array(list(found.values()))

    def _at_rest(
        self, position: Floats | None, quantities: list[Quantity], is_eliminated: bool
    ) -> dict[Quantity, float]:
        """One analysis gives the levels and R0. `measure` gives the rest, or the reason for a gap."""
        problem = self.controls.problem if position is None else self.controls.banded_at(position)
        found: dict[Quantity, float] = {}
        if levels := [each for each in quantities if each.source == "equilibrium"]:
            with suppress(InputError):
                state = steady.disease_free(problem, eigenvalues=False) if is_eliminated else None
                if state is None:
                    analysis = self._analysis(None if position is None else tuple(position))
                    state = settled_in(analysis)
                    if analysis.r0 is not None and Quantity("r0") in quantities:
                        found[Quantity("r0")] = analysis.r0
                pairs = zip(levels, _levels(state, levels), strict=True)
                found |= {each: level for each, level in pairs if np.isfinite(level)}
        return found | self._measured(problem, [each for each in quantities if each not in found])

    def _in_time(
        self, problem: Problem, quantities: list[Quantity], tolerance: float
    ) -> dict[Quantity, float]:
        """A run that cannot meet `tolerance` within the limit on work is solved to the scenario's."""
        scenario = problem.scenario.model_copy(update={"tolerance": tolerance})
        found = self._measured(replace(problem, scenario=scenario), quantities)
        failed = [each for each in quantities if each.source == "run" and np.isnan(found[each])]
        return found | self._measured(problem, failed if tolerance < problem.scenario.tolerance else [])

    def _analysis_afresh(self, position: tuple[float, ...] | None) -> steady.Analysis:
        problem = self.controls.problem if position is None else self.controls.banded_at(np.array(position))
        return steady.analyze(problem, eigenvalues=False)

    def _anchor_afresh(
        self, centre: tuple[float, ...], levels: tuple[Quantity, ...]
    ) -> tuple[steady.SteadySystem, Floats, Floats]:
        """The equations on the mesh of the equilibrium there, its vector, and what that mesh leaves out."""
        state = settled_in(self._analysis(centre))
        system, x = steady.discretise(self.controls.banded_at(np.array(centre)), state)
        return system, x, _levels(state, levels) - _levels(system.equilibrium(x, refine=False), levels)

    def _levels_near(self, centre: Floats, positions: Floats, levels: list[Quantity]) -> Floats:
        """By Newton's method from the equilibrium at `centre`, on its mesh. NaN where that fails."""
        found = np.full((len(positions), len(levels)), np.nan)
        with suppress(InputError):
            system, x, offsets = self._anchor(tuple(centre), tuple(levels))
            for point, position in enumerate(positions):
                moved = system.with_values(self.controls.values(position))
                if (y := moved.newton(x)) is not None:
                    found[point] = _levels(moved.equilibrium(y, refine=False), levels) + offsets
        return found

    def _measured(self, problem: Problem, quantities: list[Quantity]) -> dict[Quantity, float]:
        found = measure(problem, [str(each) for each in quantities], {})
        self.reason = found.gaps.get(0, self.reason)
        return {each: float(found.values[str(each)][0]) for each in quantities}


def _levels(state: steady.Equilibrium, quantities: Sequence[Quantity]) -> Floats:
    levels = {**state.outputs, **state.values}
    return np.array([levels.get(each.of) for each in quantities], dtype=float)


def _split(quantities: list[Quantity]) -> tuple[list[Quantity], list[Quantity]]:
    """Those of a steady state, and those that take a run or a period."""
    at_rest = [each for each in quantities if each.source in _AT_REST]
    return at_rest, [each for each in quantities if each not in at_rest]
