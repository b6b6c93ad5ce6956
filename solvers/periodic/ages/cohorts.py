"""The uninfected densities of one axis under repeated campaigns, followed cohort by cohort.

A campaign leaves jumps that travel along the axis, and polynomials on a fixed mesh smear them. That costs
digits wherever a jump meets the edge of an age band, as it does in "ages 1 to 5, every 4 years". A cohort
meets no travelling jump: it obeys an ODE in age, with the mesh's edges and its own campaigns as breaks.

Cohorts born a period apart are alike. The times of birth within a period are cut into *cells*, inside which
all cohorts meet the edges and the campaigns in the same order. So each element of a cell's cohorts is one
polynomial in the time of birth and in the place within the element, and gives values at any age and time.
"""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.sparse import csr_array

from models.formulas.algebra import assign, gradient
from models.formulas.evaluation import Evaluator, Value
from models.formulas.expression import ZERO, Expr, names
from solvers.arrays import Floats, Integers
from solvers.periodic.krylov import Unresolved
from solvers.periodic.seasons import Seasons
from solvers.periodic.timetable import apart
from solvers.steady.discretisation.axes.element import Element
from solvers.steady.discretisation.lowering import GAIN, IN_TAIL, INLET
from solvers.steady.discretisation.mesh import AxisMesh

_MOST_ELEMENTS = 30_000
"""Of all cells together, on the first mesh."""
_NEWTON_STEPS, _CONVERGED = 20, 1e-10
_POINTS_AT_ONCE = 20_000

Inputs = Mapping[str, Callable[[Floats], Floats]]
"""The scalars and integrals that the rates read, each as a function of time."""


class CohortEquations:
    """The rates of an axis's uninfected densities, with no one infected, and the campaigns among them."""

    def __init__(self, seasons: Seasons, axis: str) -> None:
        equations, healthy = seasons.equations, seasons.invasion.uninfected
        self.axis = axis
        self.states = [name for name in sorted(healthy) if equations.unknowns[name].axis == axis]
        absent = dict.fromkeys([*equations.carriers, IN_TAIL], ZERO)
        whole = [assign(equations.unknowns[name].formula, absent) for name in self.states]
        self.rates = [assign(formula, {INLET: ZERO}) for formula in whole]
        self.inflows = [gradient(formula, frozenset([INLET])).get(INLET, ZERO) for formula in whole]
        self.slopes = [gradient(rate, frozenset(self.states)) for rate in self.rates]
        self.inputs = sorted((names(*whole) & equations.unknowns.keys()) - {*self.states, GAIN})
        self.acts = [(time, pulse) for time, pulse in seasons.acts if pulse.source in self.states]
        times = [time for time, _ in self.acts]
        self.events = apart(np.array([*times, *seasons.background_breaks]), seasons.period)
        """The times of a period at which these densities or their rates jump."""


def followed_axes(seasons: Seasons) -> list[CohortEquations]:
    """The axes that have campaigns among the uninfected, and whose cohorts can be followed in good time."""
    equations, found = seasons.equations, []
    for axis, mesh in seasons.invasion.mesh.items():
        own = CohortEquations(seasons, axis)
        is_local = not equations.fronts and all(equations.unknowns[name].role != "mix" for name in own.inputs)
        in_a_life = len(own.events) * np.ptp(mesh.edges) / seasons.period
        size = len(own.events) * len(mesh.edges) * (len(mesh.edges) + in_a_life)
        if own.acts and is_local and size <= _MOST_ELEMENTS:
            found.append(own)
    return found


class Cohorts:
    """`growth_rate` is that of a population in shares, whose densities have the growth taken out."""

    def __init__(
        self,
        seasons: Seasons,
        equations: CohortEquations,
        mesh: AxisMesh,
        shape: Element,
        inputs: Inputs,
        growth_rate: float,
    ) -> None:
        self._seasons, self._equations, self._mesh, self._shape = seasons, equations, mesh, shape
        self._inputs, self._growth_rate = inputs, growth_rate
        period, events = seasons.period, equations.events
        self._youngest, self._oldest = mesh.edges[[0, -1]]
        lives = np.arange(-1, np.ceil(np.ptp(mesh.edges) / period) + 2)
        self._events = (period * lives[:, None] + events).ravel()
        """From before the first birth until after the last death."""
        self._cells = np.union1d([0.0, period], self._births_that_meet(mesh.edges))
        births = self._cells[:-1, None] + np.diff(self._cells)[:, None] * shape.nodes
        values = self._followed(births.ravel()).reshape(
            *births.shape, -1, len(shape.nodes), len(equations.states)
        )
        self._elements = values.shape[2]
        self._values = values.swapaxes(1, 2).reshape(-1, len(equations.states))
        """[(cell, element, node in birth, node in age), state]"""

    def projected(self, times: Floats) -> Floats:
        """The polynomials on the mesh that have the densities' moments, as [time, state, node]."""
        period, mesh = self._seasons.period, self._mesh
        # Whatever was at a cut during a campaign may have a jump or a kink ever after.
        lines = self._births_that_meet(mesh.cuts)
        lines = (lines - period * np.arange(np.ceil(np.ptp(mesh.edges) / period) + 1)[:, None]).ravel()
        points = len(times) * (len(lines) + len(mesh.edges)) * len(self._shape.nodes)
        self._seasons.spend(20 * points)
        parts = np.array_split(times % period, min(len(times), 1 + points // _POINTS_AT_ONCE))
        return np.concatenate([self._projected(part, lines) for part in parts])

    def _projected(self, times: Floats, lines: Floats) -> Floats:
        shape, edges, widths = self._shape, self._mesh.edges, self._mesh.widths
        cuts = np.sort(self._with_edges(self._youngest + times[:, None] - lines), axis=1)
        when, piece = np.nonzero(np.diff(cuts, axis=1))
        left, width = cuts[when, piece], cuts[when, piece + 1] - cuts[when, piece]
        home = np.searchsorted(edges[1:-1], left, side="right")
        ages = left[:, None] + width[:, None] * shape.nodes
        values = self._at(ages.ravel(), (times[when, None] - (ages - self._youngest)).ravel())
        basis = shape.basis((ages - edges[home, None]) / widths[home, None])
        weights = (width / widths[home])[:, None, None] * shape.weights[:, None] / shape.weights * basis
        moments = weights.swapaxes(1, 2) @ values.reshape(*ages.shape, -1)
        firsts = np.flatnonzero(np.diff(when * len(widths) + home, prepend=-1))
        return np.add.reduceat(moments, firsts).reshape(len(times), -1, values.shape[1]).swapaxes(1, 2)

    def _at(self, ages: Floats, births: Floats) -> Floats:
        """The densities at these ages of the cohorts born at these times, as [point, state]."""
        births, edges, cells = births % self._seasons.period, self._mesh.edges, self._cells
        cell = np.searchsorted(cells[1:-1], births, side="right")
        fixed = np.searchsorted(edges[1:-1], ages, side="right")
        passed = np.searchsorted(self._events, births + ages - self._youngest, side="right")
        left = np.maximum(edges[fixed], self._youngest + self._events[passed - 1] - births)
        right = np.minimum(edges[fixed + 1], self._youngest + self._events[passed] - births)
        along = self._shape.basis(np.clip((ages - left) / np.maximum(right - left, 1e-300), 0, 1))
        across = self._shape.basis((births - cells[cell]) / np.diff(cells)[cell])
        count = along.shape[1] ** 2
        columns = count * (cell * self._elements + fixed + passed)[:, None] + np.arange(count)
        weights = (across[:, :, None] * along[:, None, :]).ravel()
        reading = csr_array(
            (weights, columns.ravel(), count * np.arange(len(ages) + 1)), (len(ages), len(self._values))
        )
        return np.asarray(reading @ self._values)

    def _births_that_meet(self, ages: Floats) -> Floats:
        """The times of birth, within a period, of the cohorts that have one of these ages at an event."""
        return apart(self._equations.events[:, None] - (ages - self._youngest), self._seasons.period)

    def _with_edges(self, ages: Floats) -> Floats:
        """Each row of ages, moved onto the axis, and then the mesh's edges."""
        edges = np.broadcast_to(self._mesh.edges, (len(ages), len(self._mesh.edges)))
        return np.hstack([np.clip(ages, self._youngest, self._oldest), edges])

    def _followed(self, births: Floats) -> Floats:
        """The life of each cohort, as [cohort, element, node, state].

        An event before birth makes an empty element, so an element's index is the number of events and of
        inner edges before it.
        """
        equations, shape = self._equations, self._shape
        event_ages = self._youngest + self._events - births[:, None]
        ends = self._with_edges(event_ages)
        order = np.argsort(ends, axis=1, kind="stable")
        ends = np.take_along_axis(ends, order, axis=1)
        is_event = (order < len(self._events)) & (ends > self._youngest) & (ends < self._oldest)
        event = np.where(is_event, order % len(equations.events), -1)
        value_of = self._evaluator({}, np.full_like(births, self._youngest), births)
        inflow = np.stack([np.broadcast_to(value_of(each), births.shape) for each in equations.inflows], -1)
        life = np.empty((len(births), ends.shape[1] - 1, len(shape.nodes), len(equations.states)))
        self._seasons.spend(life.size * len(shape.nodes) * len(equations.states))
        for k in range(life.shape[1]):
            life[:, k] = inflow[:, None]
            if (alive := np.flatnonzero(ends[:, k + 1] > ends[:, k])).size:
                left, right = ends[alive, k], ends[alive, k + 1]
                life[alive, k] = self._element(births[alive], left, right, inflow[alive])
                inflow = shape.outlet @ life[:, k]
            self._pulse(inflow, ends[:, k + 1], event[:, k + 1])
        return life

    def _element(self, births: Floats, left: Floats, right: Floats, inflow: Floats) -> Floats:
        """Each cohort's values at the nodes between two ages, by Newton's method."""
        equations, shape, width = self._equations, self._shape, (right - left)[:, None]
        nodes, count = np.arange(len(shape.nodes)), len(equations.states)
        ages, derivative = left[:, None] + width * shape.nodes, shape.reference[: len(nodes)]
        values = np.repeat(inflow[:, None], len(nodes), axis=1)
        for _ in range(_NEWTON_STEPS):
            states = dict(zip(equations.states, values.transpose(2, 0, 1), strict=True))
            value_of = self._evaluator(states, ages, births[:, None] + ages - self._youngest)
            excess = derivative @ values - shape.inlet[:, None] * inflow[:, None]
            matrix = np.zeros((*values.shape, len(nodes), count))
            for row, (name, rate) in enumerate(zip(equations.states, equations.rates, strict=True)):
                excess[..., row] -= width * (value_of(rate) - self._growth_rate * states[name])
                matrix[:, :, row, :, row] = derivative
                matrix[:, nodes, row, nodes, row] += width * self._growth_rate
                for column, slope in equations.slopes[row].items():
                    matrix[:, nodes, row, nodes, equations.states.index(column)] -= width * value_of(slope)
            if not np.isfinite(matrix).all():
                break
            size = len(nodes) * count
            change = np.linalg.solve(matrix.reshape(-1, size, size), excess.reshape(-1, size, 1))
            values -= change.reshape(values.shape)
            if self._seasons.equations.has_linear_background or (
                np.abs(change).max() <= _CONVERGED * np.abs(values).max()
            ):
                return values
        raise Unresolved("With no one infected, the cohorts could not be followed through the campaigns.")

    def _pulse(self, values: Floats, ages: Floats, event: Integers) -> None:
        """Moves, in place, the shares of the cohorts that are at a campaign."""
        equations, period = self._equations, self._seasons.period
        for time, pulse in equations.acts:
            nearest = np.abs((equations.events - time + period / 2) % period - period / 2).argmin()
            if (here := np.flatnonzero(event == nearest)).size:
                source = equations.states.index(pulse.source)
                share = self._seasons.problem.evaluate(pulse.share, a=ages[here], t=time)
                moved = share * values[here, source]
                values[here, source] -= moved
                if pulse.target in equations.states:
                    values[here, equations.states.index(pulse.target)] += moved

    def _evaluator(self, states: Mapping[str, Floats], ages: Floats, times: Floats) -> Evaluator:
        problem, times = self._seasons.problem, times % self._seasons.period
        inputs = {name: self._inputs[name](times) for name in self._equations.inputs}
        values: dict[str, Value | Expr] = {
            **problem.values,
            **problem.schedules,
            **inputs,
            **states,
            GAIN: 1.0,
        }
        return Evaluator(values, a=ages, t=times)
