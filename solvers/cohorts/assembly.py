"""Fills the blocks that the compiled time loop works on."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from models.model import Model, State
from solvers.arrays import Floats
from solvers.cohorts.codegen.lean import savings_for
from solvers.cohorts.compiled import guess_routines, kernel_address
from solvers.cohorts.layout import Cohorts, Layout
from solvers.cohorts.pulses import dose_fields
from solvers.cohorts.stepping.evenness import Evenness
from solvers.cohorts.stepping.frames import Film
from solvers.cohorts.stepping.guesses import Guesses
from solvers.cohorts.stepping.mixing_fields import Mixers
from solvers.cohorts.stepping.planning import FLOOR, PLAN_SIZE, Plan
from solvers.cohorts.stepping.recording import Recorder
from solvers.cohorts.stepping.step import Stepper
from solvers.cohorts.stepping.switches import Switches
from solvers.cohorts.stepping.time_loop import Course
from solvers.cohorts.tabulation.coefficients import Coefficients
from solvers.cohorts.tabulation.mesh import MOST_CACHED_CELLS, Mesh, Shape, Slots, narrowest
from solvers.cohorts.tabulation.mixing import joined
from solvers.cohorts.tabulation.tables import Rows
from solvers.cohorts.tabulation.timetable import Timetable
from solvers.jit.blocks import LANES, Template

_SLACK = 30.0
"""An unknown that carries no mass may settle this much less closely. The next step makes up the
difference."""
_PLANNED_CONTRACTION, _SLOWEST_CONTRACTION = 0.4, 0.7
"""A step is halved if an iteration leaves more than this share of the mismatch."""
_CHATTER = 2.0**-8
"""A density held at the threshold of a where() flips it to and fro, so a step this much shorter stands."""


@dataclass(frozen=True)
class Filming:
    """Which pictures to take."""

    times: Floats
    bins: int
    densities: tuple[str, ...]


class _Setting(NamedTuple):
    """All that a run's templates depend on, apart from the shape of its mesh. Sliders leave it alone."""

    model: Model
    layout: Layout
    kernel: int
    tolerance: float
    times: int
    doses: int
    pulses: int

    @property
    def states(self) -> list[State]:
        return [self.model.transport_form.states[name] for name in self.layout.states]

    @property
    def is_infected(self) -> Floats:
        return np.array([float(state.infected) for state in self.states])

    @property
    def least(self) -> Floats:
        return np.array([-math.inf if state.signed else 0.0 for state in self.states])

    @property
    def agreement(self) -> float:
        return max(1e-3 * self.tolerance, 1e-13)


class Assembly:
    """Copies each block from a template, and then sets the fields that depend on the problem's values."""

    def __init__(
        self, coefficients: Coefficients, timetable: Timetable, times: Floats, tolerance: float
    ) -> None:
        problem = self.problem = coefficients.problem
        self.layout, self._kernels, self._t_end = (
            coefficients.layout,
            coefficients.kernels,
            coefficients.t_end,
        )
        self.timetable, self._state_times = timetable, timetable.after_pulses(times)
        self._output_times = timetable.after_jumps(self._state_times)
        self._setting = _Setting(
            problem.model,
            self.layout,
            kernel_address(problem.model, savings_for(problem)),
            tolerance,
            times.size,
            len(problem.age_pulses),
            len(problem.pulses),
        )

    def plan(self, mesh: Mesh, rows: Rows) -> Plan:
        """One that is still to be made."""
        is_empty = tuple(total == 0 for total in rows.totals.tolist())
        plan, longest = _plan(self._setting, is_empty).copy(), self.timetable.longest
        plan.breaks, plan.shortest_for_losses = self.timetable.breaks, longest / 512
        while longest > 1.5 * narrowest(mesh):
            longest /= 2
        plan.step = plan.longest = longest
        return plan

    def course(self, mesh: Mesh, halvings: int, rows: Rows, plan: Plan, filming: Filming | None) -> Course:
        setting, bands = self._setting, sum(kernel.bands for kernel in rows.kernels)
        template = _course if rows.slots.stride <= MOST_CACHED_CELLS else _course.__wrapped__
        course = template(setting, rows.slots.shape, halvings, bool(plan.is_open), bands).copy()
        self._set_lengths(course, rows.slots)
        stepper, totals = course.stepper, rows.totals.tolist()
        cohorts, scalars = stepper.cohorts, len(self.layout.scalars)
        cohorts.old, cohorts.rates, course.totals = rows.state, rows.rates, rows.totals
        course.plan, course.stops = plan, self.timetable.stops
        course.ends.times, course.middles.times = self._state_times, self._output_times
        course.lowest = 1.0 if sum(totals[k] for k in _infected(setting)) >= 1 else math.inf
        if mesh and self.timetable.breaks.size > 1:
            course.evenness.states = len(self.layout.states)
        if scalars:
            watched = self.layout.watched
            stepper.guesses.last[: len(watched)] = [totals[k] if k < scalars else 0.0 for k in watched]
        if setting.doses:
            for name, value in dose_fields(self.problem, self.layout, mesh, rows).items():
                setattr(cohorts, name, value)
        if rows.kernels:
            stepper.mixers = self._mixers(rows)
        if filming:
            film = _film(setting, rows.slots.stride, filming.densities, filming.times.size, filming.bins)
            course.film = film.copy()
            course.film.lengths[:] = [mesh[axis].end - mesh[axis].start for axis in course.film.axes.tolist()]
            course.film.times = self.timetable.after_pulses(filming.times)
            course.film.pictures = np.zeros((len(filming.densities), filming.times.size, filming.bins))
            course.film.tails = np.zeros((len(filming.densities), filming.times.size))
        return course

    def _set_lengths(self, course: Course, slots: Slots) -> None:
        """All that is measured in age or time, which a slider may stretch."""
        cohorts, step = course.stepper.cohorts, self.timetable.longest * course.part
        course.t_end, course.next_move = self._t_end, slots.first_move
        cohorts.weights[:] = cohorts.end_weights[:] = slots.weights
        cohorts.entries[:], cohorts.widths[:], cohorts.shifts[:] = slots.entries, slots.widths, -slots.phases
        if self.layout.switches:
            course.switches.event_step = self._setting.agreement * step * course.part
        if self.layout.has_cohort_thresholds:
            course.stepper.chatter_step = _CHATTER * step

    def _mixers(self, rows: Rows) -> Mixers:
        kernels = self._kernels
        return Mixers(
            count=len(kernels),
            first_unknown=self.layout.unknowns,
            axes=np.array([kernel.index for kernel in kernels]),
            tables=np.array([kernel.table * rows.slots.stride for kernel in kernels]),
            cores=rows.rates[rows.first_core :],
            by_slot=rows.slots.stride,
            by_band=max(each.bands for each in rows.kernels),
            **joined(rows.kernels),
        )


@lru_cache(maxsize=64)
def _infected(setting: _Setting) -> list[int]:
    return [k for k, state in enumerate(setting.states) if state.infected]


@lru_cache(maxsize=64)
def _plan(setting: _Setting, is_empty: tuple[bool, ...]) -> Template[Plan]:
    states = len(setting.layout.states)
    is_signed = setting.least < 0  # such a state has no size of its own as it passes through zero
    plan = Plan(
        is_open=1,
        starts=PLAN_SIZE,
        steps=PLAN_SIZE,
        slopes=states,
        highest=states,
        rising_floors=FLOOR * np.array(is_empty[:states]) + is_signed,
        falling_floors=FLOOR * (1 - setting.is_infected) + is_signed,
    )
    return Template(plan)


@lru_cache(maxsize=128)
def _course(
    setting: _Setting, shape: Shape, halvings: int, is_planning: bool, bands: int
) -> Template[Course]:
    layout = setting.layout
    course = Course(
        stepper=_stepper(setting, shape, is_planning, bands),
        switches=Switches(count=layout.switches, kept=2 * layout.switches),
        ends=_recorder(len(layout.states) + len(layout.outputs), len(layout.states), setting.times),
        middles=_recorder(len(layout.outputs), len(layout.outputs), setting.times),
        film=Film(),
        evenness=Evenness(made=len(layout.states), meant=len(layout.states)),
        part=0.5**halvings,
        cut=1.0,
        doses=setting.doses,
        first_dose=len(layout.outputs) - setting.doses - setting.pulses,
        vanished=len(layout.states),
        is_infected=setting.is_infected,
        rebound_from=1.0,
    )
    return Template(course)


def _stepper(setting: _Setting, shape: Shape, is_planning: bool, bands: int) -> Stepper:
    layout = setting.layout
    counts = [len(axis.densities) for axis in layout.axes]
    zones, size = shape.firsts.size, shape.stride * max(counts, default=1)
    cohorts = Cohorts(
        stride=shape.stride,
        new=size,
        guess=layout.unknowns + bands + LANES,
        found=layout.unknowns + bands + LANES,
        totals=len(layout.states),
        outputs=len(layout.outputs),
        shown=len(layout.outputs),
        inflows=max(counts, default=0) + 1,
        checks=4,
        shares=2 * layout.switches,
        gaps=layout.switches,
        weights=shape.stride,
        end_weights=shape.stride,
        entries=shape.stride,
        zones=shape.zones,
        firsts=shape.firsts,
        lasts=shape.lasts,
        phases=zones,
        end_phases=zones,
        widths=zones,
        shifts=zones,
        densities=np.array(counts, np.int64).repeat(shape.zones[1:] - shape.zones[:-1]),
        doses=zones + 1,
        dosed=setting.doses,
        axes=len(layout.axes),
        scalars=len(layout.scalars),
        states=len(layout.states),
    )
    return Stepper(
        cohorts=cohorts,
        mixers=Mixers(),
        kernel=setting.kernel,
        long_leaps=np.maximum((shape.lasts - shape.firsts) // LANES, 1) * LANES,
        short_leaps=np.full(zones, LANES),
        means=2 * size,
        size=size,
        guesses=_guesses(setting, bands),
        first_watched=layout.unknowns - len(layout.watched),
        strictness=1 / (setting.agreement * _SLACK),
        last_time=math.nan,
        earlier_time=math.nan,
        earliest_time=math.nan,
        oldest_time=math.nan,
        first_mismatch=-1.0 if layout.has_lagged_densities else 0.01 if layout.transfers else 1.0,
        least=setting.least[: len(layout.scalars)],
        slowest_contraction=_PLANNED_CONTRACTION if is_planning else _SLOWEST_CONTRACTION,
    )


def _guesses(setting: _Setting, bands: int) -> Guesses:
    layout = setting.layout
    slack = [1.0 if unknown in layout.transfers else _SLACK for unknown in layout.watched] + [_SLACK] * bands
    may_owe = [float(unknown not in layout.made_good) for unknown in layout.watched] + [1.0] * bands
    padding = -len(slack) % LANES
    return Guesses(
        count=len(slack),
        strictness=np.pad(1 / (setting.agreement * np.array(slack)), (0, padding)),
        may_owe=np.pad(np.array(may_owe), (0, padding)),
        **dict.fromkeys(
            ("highest", "last", "earlier", "earliest", "oldest", "owed", "repaid"), len(slack) + padding
        ),
        measures=3,
        **guess_routines(),
    )


@lru_cache(maxsize=64)
def _film(
    setting: _Setting, stride: int, densities: tuple[str, ...], frames: int, bins: int
) -> Template[Film]:
    layout = setting.layout
    places = {
        name: (index, row)
        for index, axis in enumerate(layout.axes)
        for row, name in enumerate(axis.densities)
    }
    axes, rows = np.array([places[name] for name in densities]).T.copy()
    film = Film(
        frames=frames,
        bins=bins,
        count=axes.size,
        axes=axes,
        rows=rows,
        lengths=axes.size,
        least=setting.least[[layout.states.index(name) for name in densities]],
        means=stride,
        slopes=stride,
    )
    return Template(film)


def _recorder(columns: int, leaders: int, times: int) -> Recorder:
    return Recorder(
        columns=columns,
        leaders=leaders,
        count=times,
        peaks=columns,
        peak_times=columns,
        node_times=4,
        nodes=4 * columns,
        early=columns,
        late=columns,
    )
