"""Traces a whole diagram, one small piece of work at a time.

Every equilibrium is first found at some fixed values of the parameter, the *stations*. Then comes the
disease-free branch. Every threshold, on any branch, starts the branch that crosses there. Last, each
equilibrium at a station that no branch has passed starts a branch too.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from models.errors import InputError, LimitError
from models.problem import Problem
from solvers import steady
from solvers.continuation.baseline import INTERVALS, Baseline
from solvers.continuation.branches.arc import BRANCHING_STEP
from solvers.continuation.branches.following import follow
from solvers.continuation.branches.stepping import LONGEST_STEP
from solvers.continuation.checkpoint import Checkpoint, Place
from solvers.continuation.cycles import settled_cycle, spirals_outward
from solvers.continuation.drawing import Drawing
from solvers.continuation.results import Diagram
from solvers.continuation.seeds import examine, first_survey
from solvers.steady.results import Analysis
from solvers.sweeps.ranges import Range

_MOST_STEPS = 2000


def bifurcation_diagram(
    problem: Problem, span: Range, *, cycles: bool = True, report: Callable[[float], None] = lambda done: None
) -> Diagram:
    """The equilibria over `span`. With `cycles`, also the range of the cycle wherever one spirals outward."""
    tracer = Tracer(problem, span, cycles=cycles)
    while not tracer.finished:
        tracer.advance()
        report(tracer.checkpoint.done)
    return tracer.diagram


class Tracer(Drawing):
    """Does the next piece of work at each call of `advance`. Given a checkpoint, it goes on from there."""

    def __init__(
        self, problem: Problem, span: Range, checkpoint: Checkpoint | None = None, *, cycles: bool
    ) -> None:
        super().__init__(problem, span, cycles)
        self._baseline = Baseline(self.problem_at)
        self._analysis_at = lru_cache(maxsize=None)(self._analysis)
        self.checkpoint = checkpoint or first_survey(self, self._analysis_at)
        self.checkpoint.check(problem.model)

    @property
    def finished(self) -> bool:
        mark = self.checkpoint
        waiting = mark.unexamined or mark.cursors or mark.seeds or mark.oscillations
        return mark.baseline > INTERVALS and not waiting

    def advance(self) -> None:
        mark = self.checkpoint
        mark.steps += 1
        if mark.unexamined:
            position = mark.unexamined.pop(0)
            examine(self, mark, position, self._analysis_at(position))
        elif mark.baseline <= INTERVALS:
            self._extend_baseline()
        elif mark.steps > _MOST_STEPS:
            mark.cursors, mark.seeds, mark.oscillations = [], [], []
            self.note(f"The diagram is cut short after {_MOST_STEPS:,} steps. Narrow the range.")
        elif mark.cursors:
            follow(self, mark.cursors.pop(0))
        elif mark.seeds:
            self._sow(mark.seeds.pop(0))
        else:
            self._simulate(mark.oscillations.pop(0))
        left = len(mark.unexamined) + INTERVALS + 1 - mark.baseline + 8 * len(mark.cursors)
        mark.done += (1 - mark.done) / (1 + left + 2 * len(mark.seeds) + 2 * len(mark.oscillations))

    def _analysis(self, position: float) -> Analysis:
        try:
            return steady.analyze(self.problem_at(position), eigenvalues=False)
        except InputError as error:
            return Analysis(notes=(error.message,))

    def _extend_baseline(self) -> None:
        index = self.checkpoint.baseline
        self.checkpoint.baseline += 1
        if (state := self._baseline.state(index / INTERVALS)) is None:
            return
        events = self._baseline.events(index)
        for before, event in zip([None, *events], events, strict=False):
            if before and (between := self._baseline.state(middle := (before.at + event.at) / 2)):
                self.diagram.points.append(self.point(0, middle, between))
            if (there := self._baseline.state(event.at)) and (
                point := self.record(event, 0, event.at, there)
            ):
                self.diagram.points.append(point)
        self.diagram.points.append(self.point(0, index / INTERVALS, state))

    def _sow(self, seed: Place) -> None:
        """Queues the branch through a seed: first toward lower values, and then toward higher ones."""
        mark = self.checkpoint
        # A branch's first step from its threshold is not checked for stations.
        if mark.has_passed(seed) or any(
            mark.distance(seed, each) < BRANCHING_STEP for each in mark.junctions
        ):
            return
        for rough in self._analysis_at(seed.position).equilibria:
            if mark.is_same(Place.of(seed.position, rough), seed):
                system, x = steady.discretise(self.problem_at(seed.position), rough)
                state, rising = system.equilibrium(x, eigenvalues=True), np.eye(1 + len(seed.totals))[0]
                up = self.cursor(seed.position, state, rising, LONGEST_STEP / 2)
                down = up.model_copy(update={"heading": (-rising).tolist(), "held": list(up.held)})
                mark.cursors += [down] * (seed.position > 0) + [up] * (seed.position < 1)
                mark.passed.append(seed)
                return

    def _simulate(self, position: float) -> None:
        try:
            problem = self.problem_at(position)
            equilibria = steady.analyze(problem).equilibria
            if not any(map(spirals_outward, equilibria)):
                return
            cycle = settled_cycle(problem, self.span.name, equilibria)
        except LimitError:
            self.note("Where an equilibrium spirals outward, some runs were too long to look for a cycle.")
            return
        except InputError as error:
            self.note(f"The cycle could not be simulated everywhere. {error.message}")
            return
        if cycle is None:
            self.note(
                "Where an equilibrium spirals outward but no cycle is drawn, the run from the initial "
                "values showed no lasting waves."
            )
        else:
            self.diagram.cycles.append(cycle)
