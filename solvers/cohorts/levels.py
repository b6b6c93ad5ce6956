"""Runs a problem once, on a given mesh and with its planned steps cut into a given number of parts."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from solvers.cohorts.budget import Budget
from solvers.cohorts.compiled import kernel_address
from solvers.cohorts.failures import breakdown
from solvers.cohorts.layout import Cohorts
from solvers.cohorts.stepping.frames import Film
from solvers.cohorts.stepping.mixing_fields import Mixers
from solvers.cohorts.stepping.planning import FLOOR, PLAN_SIZE, Plan
from solvers.cohorts.stepping.recording import Recorder
from solvers.cohorts.stepping.step import SETTLED, Stepper
from solvers.cohorts.stepping.switches import Switches
from solvers.cohorts.stepping.time_loop import PAUSED, Course, advance
from solvers.cohorts.tabulation.mesh import Mesh, Slots, narrowest
from solvers.cohorts.tabulation.mixing import joined
from solvers.cohorts.tabulation.tables import Rows, Tables
from solvers.cohorts.tabulation.timetable import Timetable
from solvers.jit.blocks import aligned

_MAX_VALUES = 4_000_000
_ITERATION_COST, _ZONE_COST = 100, 40
"""The work of an iteration apart from its cells."""
_WORK_BETWEEN_PAUSES = 3e7
_SAMPLES = 7
"""How many states the planning run keeps, from which to judge where the densities are rough."""
_SLACK = 30.0
"""An unknown that carries no mass may settle this much less closely. The next step makes up the
difference."""
_PLANNED_CONTRACTION, _SLOWEST_CONTRACTION = 0.4, 0.7
"""A step is halved if an iteration leaves more than this share of the mismatch."""
_CHATTER = 2.0**-8
"""A density held at the threshold of a where() flips it to and fro, so a step this much shorter stands."""

_NO_MIXERS, _NO_FILM = Mixers(), Film()


@dataclass(frozen=True)
class Filming:
    """Which pictures to take."""

    times: Floats
    bins: int
    densities: tuple[str, ...]


@dataclass(frozen=True)
class Level:
    """One run. Its curves are the layout's states, its outputs' integrals over time, and its outputs."""

    mesh: Mesh
    halvings: int  # of the planned steps
    curves: Floats  # [curve, time], with the height of its peak last
    peak_times: Floats
    film: Film | None
    steps: int
    work: float
    is_stiff: bool
    """Whether some loss was too fast for the midpoint rule at this level's steps."""
    vanished: Floats
    """When each state fell below the smallest number that is held, or zero."""
    rebound: tuple[float, float]
    """The time and the depth of the infected total's lowest trough between two values of 1 or more."""


class Levels:
    """`plan` must come first, since other runs follow its steps."""

    def __init__(self, tables: Tables, times: Floats, tolerance: float, budget: Budget) -> None:
        self.tables, self.layout, self.times, self.budget = tables, tables.layout, times, budget
        self.problem, self.t_end = tables.coefficients.problem, tables.coefficients.t_end
        self._kernel = kernel_address(self.problem.model)
        self.coarsest = tables.coarsest_mesh()
        longest = narrowest(self.coarsest) if self.coarsest else self.t_end / 16
        while longest > self.t_end / 8:
            longest /= 2
        self.timetable = Timetable(tables.coefficients, longest)
        self._agreement = max(1e-3 * tolerance, 1e-13)
        self._is_infected = np.array(
            [float(self.problem.model.states[n].infected) for n in self.layout.states]
        )
        self._iterations_a_step = 2.0
        self._plan: Plan | None = None
        self.samples: list[Floats] = []
        """Some states of the last planning run."""

    def plan(self, mesh: Mesh, filming: Filming | None, work_after: float = 6.0) -> Level:
        """Runs with steps of its own choice. The runs after it are expected to take `work_after` times its
        work."""
        least = self.t_end / min(self.timetable.longest, narrowest(mesh)) + self.timetable.stops.size
        self.budget.require((1 + work_after) * least * self.cost(mesh))
        rows, states = self.tables.rows(mesh), len(self.layout.states)
        longest = self.timetable.longest
        while longest > 1.5 * narrowest(mesh):
            longest /= 2
        self._plan = Plan(
            is_open=1,
            starts=PLAN_SIZE,
            steps=PLAN_SIZE,
            breaks=self.timetable.breaks,
            step=longest,
            longest=longest,
            shortest_for_losses=self.timetable.longest / 512,
            slopes=states,
            highest=states,
            rising_floors=FLOOR * (rows.totals[:states] == 0),
            falling_floors=FLOOR * (1 - self._is_infected),
        )
        self.samples = []
        level = self._run(mesh, 0, rows, filming, work_after)
        self._plan.is_open = 0
        return level

    def follow(self, mesh: Mesh, halvings: int, filming: Filming | None, work_after: float = 0.0) -> Level:
        """Runs with the planned steps, each halved `halvings` times."""
        assert self._plan is not None
        self.budget.require(0.7 * self.predicted_work(mesh, halvings))
        self._plan.entry = self._plan.next_break = 0
        return self._run(mesh, halvings, self.tables.rows(mesh), filming, work_after)

    def cost(self, mesh: Mesh) -> float:
        """The work of one iteration."""
        layout = self.layout
        cost = values = 0.0
        for axis, cells in zip(layout.axes, mesh, strict=True):
            count = cells.cells
            values += count * (len(axis.densities) + len(axis.tables))
            cost += count * (len(axis.densities) + len(axis.tables) / 4) + _ZONE_COST * len(cells.zones)
        for mixing in self.tables.mixings:
            count = mesh[mixing.kernel.index].cells
            cost += count + 30 * mixing.bands(count) + mixing.bands(count) ** 2 / 4
        return math.inf if values > _MAX_VALUES else cost + _ITERATION_COST + 5 * len(layout.states)

    def predicted_steps(self, mesh: Mesh, halvings: int) -> float:
        assert self._plan is not None
        plan, count = self._plan, self._plan.count
        starts, steps = plan.starts[:count], np.minimum(plan.steps[:count] / 2**halvings, narrowest(mesh))
        lengths = np.append(starts[1:], self.t_end) - starts
        return float((lengths / steps).sum() + (self.timetable.breaks.size - 1) * 2**halvings)

    def predicted_work(self, mesh: Mesh, halvings: int) -> float:
        return self.predicted_steps(mesh, halvings) * self._iterations_a_step * self.cost(mesh)

    def _run(
        self, mesh: Mesh, halvings: int, rows: Rows, filming: Filming | None, work_after: float
    ) -> Level:
        course, cost, before = self._course(mesh, halvings, rows, filming), self.cost(mesh), self.budget.spent
        stepper, is_planning = course.stepper, bool(course.plan.is_open)
        scale = rows.totals.max() or 1.0
        between = int(min(_WORK_BETWEEN_PAUSES, self.budget.limit / 64) / cost) + 1
        course.pause_iterations = between
        course.pause_time = self.t_end / (_SAMPLES + 1) if is_planning and mesh else math.inf
        last_pause = 0.0
        for schedule in self.timetable.schedules(mesh, rows.slots, rows.rates, halvings):
            course.schedule = schedule
            while (outcome := advance(course.address)) == PAUSED:
                if stepper.iterations >= course.pause_iterations:
                    self.budget.spent = before + stepper.iterations * cost
                    self._check_pace(
                        course.t, last_pause, stepper.iterations * cost, between * cost, work_after
                    )
                    last_pause, course.pause_iterations = course.t, stepper.iterations + between
                elif course.pause_time < schedule.end:
                    self.samples.append(rows.state.copy())
                    is_last = len(self.samples) == _SAMPLES
                    course.pause_time = (
                        math.inf if is_last else course.pause_time + self.t_end / (_SAMPLES + 1)
                    )
                else:
                    break
            if outcome not in (SETTLED, PAUSED):
                when = f"t = {course.t:.4g}" if course.t > self.timetable.stops[0] else "the start"
                growth = rows.totals[: len(self.layout.states)] / scale
                raise breakdown(
                    self.problem.model, self.layout, rows.slots, stepper.cohorts, outcome, growth, when
                )
        self.budget.spent = before + stepper.iterations * cost
        self._iterations_a_step = min(stepper.iterations / course.steps, 4.0)
        curves, first = np.empty((rows.totals.size + len(self.layout.outputs), self.times.size + 1)), 0
        for recorder in (course.ends, course.middles):
            part = curves[first : first + recorder.columns]
            part[:, :-1], part[:, -1] = recorder.values.reshape(self.times.size, -1).T, recorder.peaks
            first += recorder.columns
        peak_times = np.concatenate([course.ends.peak_times, course.middles.peak_times])
        return Level(
            mesh,
            halvings,
            curves,
            peak_times,
            course.film if filming else None,
            course.steps,
            stepper.iterations * cost,
            course.stiffness > 2.001,
            course.vanished,
            (course.rebound_time, course.rebound_from),
        )

    def _check_pace(self, t: float, earlier: float, done: float, lately: float, work_after: float) -> None:
        """Reports progress, and gives up as soon as the better of the recent and the mean pace is too
        slow."""
        remaining = (self.t_end - t) * min(done / (t + 1e-300), lately / (t - earlier + 1e-300))
        remaining += (done + remaining) * work_after
        self.budget.require(0.0)
        if done > self.budget.limit / 200:  # the first steps are often the shortest
            self.budget.require(remaining / 4)
        self.budget.tell(remaining)

    def _course(self, mesh: Mesh, halvings: int, rows: Rows, filming: Filming | None) -> Course:
        layout, part = self.layout, 0.5**halvings
        return Course(
            stepper=self._stepper(mesh, rows, part),
            switches=Switches(
                count=layout.switches,
                kept=2 * layout.switches,
                event_step=self._agreement * self.timetable.longest * part**2,
            ),
            plan=self._plan,
            ends=self._recorder(rows.totals.size),
            middles=self._recorder(len(layout.outputs)),
            film=self._film(mesh, rows.slots, filming) if filming else _NO_FILM,
            t_end=self.t_end,
            stops=self.timetable.stops,
            next_move=narrowest(mesh),
            part=part,
            cut=1.0,
            totals=rows.totals,
            vanished=len(layout.states),
            is_infected=self._is_infected,
            lowest=1.0 if rows.totals[: len(layout.states)] @ self._is_infected >= 1 else math.inf,
            rebound_from=1.0,
        )

    def _recorder(self, columns: int) -> Recorder:
        return Recorder(
            columns=columns,
            count=self.times.size,
            times=self.times,
            values=self.times.size * columns,
            peaks=columns,
            peak_times=columns,
            node_times=4,
            nodes=4 * columns,
            early=columns,
            late=columns,
        )

    def _stepper(self, mesh: Mesh, rows: Rows, part: float) -> Stepper:
        layout, slots, size = self.layout, rows.slots, rows.state.size
        mixers = self._mixers(mesh, slots) if self.tables.mixings else _NO_MIXERS
        bands = int(mixers.bands[-1]) if mixers.count else 0
        watched = [*layout.watched, *range(layout.unknowns, layout.unknowns + bands)]
        slack = [1.0 if unknown in layout.transfers else _SLACK for unknown in watched]
        counts = [len(axis.densities) for axis in layout.axes]
        zones, count = slots.firsts.size, len(watched)
        by_slot = aligned(3, slots.stride)
        by_slot[:2], by_slot[2] = slots.weights, slots.entries
        cohorts = Cohorts(
            stride=slots.stride,
            old=rows.state,
            new=size,
            rates=rows.rates,
            guess=layout.unknowns + bands,
            found=layout.unknowns + bands,
            totals=len(layout.states) + 2 * len(layout.outputs),
            checks=2,
            shares=2 * layout.switches,
            gaps=layout.switches,
            weights=by_slot[0],
            end_weights=by_slot[1],
            entries=by_slot[2],
            zones=slots.zones,
            firsts=slots.firsts,
            lasts=slots.lasts,
            phases=zones,
            end_phases=zones,
            widths=slots.widths,
            shifts=zones,
            densities=np.array(counts, np.int64).repeat(slots.zones[1:] - slots.zones[:-1]),
            axes=len(mesh),
            scalars=len(layout.scalars),
            states=len(layout.states),
        )
        assert self._plan is not None
        return Stepper(
            cohorts=cohorts,
            mixers=mixers,
            kernel=self._kernel,
            means=2 * size,
            size=size,
            count=count,
            watched=np.array(watched, np.int64),
            strictness=1 / (self._agreement * np.array(slack)),
            largest=count,
            last=np.array([rows.totals[k] if k < len(layout.scalars) else 0.0 for k in watched]),
            earlier=count,
            earliest=count,
            owed=count,
            repaid=count,
            last_time=math.nan,
            earlier_time=math.nan,
            earliest_time=math.nan,
            fewest_iterations=2 if layout.transfers else 1,
            slowest_contraction=_PLANNED_CONTRACTION if self._plan.is_open else _SLOWEST_CONTRACTION,
            chatter_step=_CHATTER * self.timetable.longest * part * layout.has_cohort_thresholds,
        )

    def _mixers(self, mesh: Mesh, slots: Slots) -> Mixers:
        kernels, factored = [mixing.kernel for mixing in self.tables.mixings], []
        for mixing, kernel in zip(self.tables.mixings, kernels, strict=True):
            cells = mesh[kernel.index]
            rule = self.tables.coefficients.quadrature(kernel.axis, cells)
            factored.append(mixing.factored(cells, slots.axes[kernel.index], rule))
        return Mixers(
            count=len(kernels),
            first_unknown=self.layout.unknowns,
            axes=np.array([kernel.index for kernel in kernels]),
            tables=np.array([kernel.table * slots.stride for kernel in kernels]),
            by_slot=slots.stride,
            by_band=max(len(each.core) for each in factored),
            **joined(factored),
        )

    def _film(self, mesh: Mesh, slots: Slots, filming: Filming) -> Film:
        places = {
            name: (index, row)
            for index, axis in enumerate(self.layout.axes)
            for row, name in enumerate(axis.densities)
        }
        axes, rows = np.array([places[name] for name in filming.densities]).T.copy()
        frames = filming.times.size
        return Film(
            frames=frames,
            bins=filming.bins,
            count=axes.size,
            times=filming.times,
            axes=axes,
            rows=rows,
            lengths=np.array([mesh[axis].end - mesh[axis].start for axis in axes]),
            pictures=np.zeros((axes.size, frames, filming.bins)),
            tails=np.zeros((axes.size, frames)),
            means=slots.stride,
            slopes=slots.stride,
        )
