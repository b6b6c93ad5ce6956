"""Fills the blocks that the compiled time loop works on."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from solvers.cohorts.compiled import kernel_address
from solvers.cohorts.layout import Cohorts
from solvers.cohorts.pulses import dose_fields
from solvers.cohorts.stepping.frames import Film
from solvers.cohorts.stepping.mixing_fields import Mixers
from solvers.cohorts.stepping.planning import FLOOR, PLAN_SIZE, Plan
from solvers.cohorts.stepping.recording import Recorder
from solvers.cohorts.stepping.step import Stepper
from solvers.cohorts.stepping.switches import Switches
from solvers.cohorts.stepping.time_loop import Course
from solvers.cohorts.tabulation.coefficients import Coefficients
from solvers.cohorts.tabulation.mesh import Mesh, Slots, narrowest
from solvers.cohorts.tabulation.mixing import joined
from solvers.cohorts.tabulation.tables import Rows
from solvers.cohorts.tabulation.timetable import Timetable
from solvers.jit.blocks import aligned

_SLACK = 30.0
"""An unknown that carries no mass may settle this much less closely. The next step makes up the
difference."""
_PLANNED_CONTRACTION, _SLOWEST_CONTRACTION = 0.4, 0.7
"""A step is halved if an iteration leaves more than this share of the mismatch."""
_CHATTER = 2.0**-8
"""A density held at the threshold of a where() flips it to and fro, so a step this much shorter stands."""

_NO_MIXERS, _NO_FILM, _NO_SWITCHES = Mixers(), Film(), Switches()


@dataclass(frozen=True)
class Filming:
    """Which pictures to take."""

    times: Floats
    bins: int
    densities: tuple[str, ...]


class Assembly:
    def __init__(
        self, coefficients: Coefficients, timetable: Timetable, times: Floats, tolerance: float
    ) -> None:
        self.problem, self.layout, self.t_end = coefficients.problem, coefficients.layout, coefficients.t_end
        self.timetable, self._state_times = timetable, timetable.after_pulses(times)
        self._output_times = timetable.after_jumps(self._state_times)
        self._kernel, self._kernels = kernel_address(self.problem.model), coefficients.kernels
        self._agreement = max(1e-3 * tolerance, 1e-13)
        states = [self.problem.model.transport_form.states[name] for name in self.layout.states]
        self.is_infected = np.array([float(state.infected) for state in states])
        self._least = np.array([-math.inf if state.signed else 0.0 for state in states])

    def plan(self, mesh: Mesh, rows: Rows) -> Plan:
        """One that is still to be made."""
        longest, states = self.timetable.longest, len(self.layout.states)
        while longest > 1.5 * narrowest(mesh):
            longest /= 2
        is_signed = self._least < 0  # such a state has no size of its own as it passes through zero
        return Plan(
            is_open=1,
            starts=PLAN_SIZE,
            steps=PLAN_SIZE,
            breaks=self.timetable.breaks,
            step=longest,
            longest=longest,
            shortest_for_losses=self.timetable.longest / 512,
            slopes=states,
            highest=states,
            rising_floors=FLOOR * (rows.totals[:states] == 0) + is_signed,
            falling_floors=FLOOR * (1 - self.is_infected) + is_signed,
        )

    def course(self, mesh: Mesh, halvings: int, rows: Rows, plan: Plan, filming: Filming | None) -> Course:
        layout, part, doses = self.layout, 0.5**halvings, self.problem.age_pulses
        return Course(
            stepper=self._stepper(mesh, rows, part, bool(plan.is_open)),
            switches=self._switches(part) if layout.switches else _NO_SWITCHES,
            plan=plan,
            ends=_recorder(rows.totals.size, self._state_times),
            middles=_recorder(len(layout.outputs), self._output_times),
            film=self._film(mesh, rows.slots, filming) if filming else _NO_FILM,
            t_end=self.t_end,
            stops=self.timetable.stops,
            next_move=rows.slots.first_move,
            part=part,
            cut=1.0,
            totals=rows.totals,
            doses=len(doses),
            first_dose=len(layout.outputs) - len(doses) - len(self.problem.pulses),
            vanished=len(layout.states),
            is_infected=self.is_infected,
            lowest=1.0 if rows.totals[: len(layout.states)] @ self.is_infected >= 1 else math.inf,
            rebound_from=1.0,
        )

    def _switches(self, part: float) -> Switches:
        count = self.layout.switches
        return Switches(
            count=count, kept=2 * count, event_step=self._agreement * self.timetable.longest * part**2
        )

    def _stepper(self, mesh: Mesh, rows: Rows, part: float, is_planning: bool) -> Stepper:
        layout, slots, size = self.layout, rows.slots, rows.state.size
        mixers = self._mixers(rows) if rows.kernels else _NO_MIXERS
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
            totals=len(layout.states),
            outputs=len(layout.outputs),
            shown=len(layout.outputs),
            inflows=max(counts, default=0) + 1,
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
            shifts=-slots.phases,
            densities=np.array(counts, np.int64).repeat(slots.zones[1:] - slots.zones[:-1]),
            axes=len(mesh),
            scalars=len(layout.scalars),
            states=len(layout.states),
            **dose_fields(self.problem, layout, mesh, rows),
        )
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
            first_mismatch=-1.0 if layout.has_lagged_densities else 0.01 if layout.transfers else 1.0,
            least=self._least[: len(layout.scalars)],
            slowest_contraction=_PLANNED_CONTRACTION if is_planning else _SLOWEST_CONTRACTION,
            chatter_step=_CHATTER * self.timetable.longest * part * layout.has_cohort_thresholds,
        )

    def _mixers(self, rows: Rows) -> Mixers:
        kernels = self._kernels
        return Mixers(
            count=len(kernels),
            first_unknown=self.layout.unknowns,
            axes=np.array([kernel.index for kernel in kernels]),
            tables=np.array([kernel.table * rows.slots.stride for kernel in kernels]),
            cores=rows.rates[rows.first_core :],
            by_slot=rows.slots.stride,
            by_band=max(len(each.core) for each in rows.kernels),
            **joined(rows.kernels),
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
            times=self.timetable.after_pulses(filming.times),
            axes=axes,
            rows=rows,
            lengths=np.array([mesh[axis].end - mesh[axis].start for axis in axes]),
            least=self._least[[self.layout.states.index(name) for name in filming.densities]],
            pictures=np.zeros((axes.size, frames, filming.bins)),
            tails=np.zeros((axes.size, frames)),
            means=slots.stride,
            slopes=slots.stride,
        )


def _recorder(columns: int, times: Floats) -> Recorder:
    return Recorder(
        columns=columns,
        count=times.size,
        times=times,
        values=times.size * columns,
        peaks=columns,
        peak_times=columns,
        node_times=4,
        nodes=4 * columns,
        early=columns,
        late=columns,
    )
