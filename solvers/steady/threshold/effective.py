"""The effective reproduction number: the cases that one case would cause if things stayed as they are.

It is R0 worked out at the state of a run, with every rate per case held at its present value. So it equals R0
in a disease-free population and 1 at an endemic state, whatever the form of the incidence.
"""

import numpy as np

from models.errors import NotApplicable
from models.problem import Problem
from solvers.arrays import Floats
from solvers.run import Density, Run
from solvers.steady.discretisation.axes.first_mesh import first_mesh
from solvers.steady.discretisation.bound_program import BoundProgram
from solvers.steady.discretisation.equations import equations_of
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Part
from solvers.steady.discretisation.mesh import Mesh, cuts_of, is_same
from solvers.steady.refinement import adapted
from solvers.steady.threshold.explanations import why_never_r0
from solvers.steady.threshold.generations import NoFiniteR0, next_generation

_ORDER = 5
"""A run keeps its densities in bins, which limits the accuracy to about 1e-3 whatever the order."""
_MOST_TIMES = 400


@np.errstate(all="ignore")
def effective_reproduction(problem: Problem, run: Run) -> tuple[Floats, Floats]:
    """The times of the run's frames, and the number at each: NaN at a time when it is not finite."""
    equations = equations_of(problem)
    if reason := why_never_r0(equations):
        raise NotApplicable(reason.replace("R0", "reproduction number"))
    frames = list(run.densities.values())
    if problem.model.axes and not (frames and len(frames[0].t)):
        raise NotApplicable("The effective reproduction number needs the age profiles: simulate with frames.")
    times = (
        frames[0].t if frames else run.t[np.unique(np.linspace(0, len(run.t) - 1, _MOST_TIMES).astype(int))]
    )
    values, failure, reader = np.full(len(times), np.nan), None, None
    for frame, time in enumerate(times.tolist()):
        now = problem.frozen_at(time) if problem.schedules else problem
        if reader is None or equations.timed or now.values != reader.grid.bound_program.problem.values:
            bound_program = BoundProgram.of(now, frozen=True, time=time)
            reader = (
                _Reader(bound_program, run, times, reader)
                if reader
                else _first_reader(bound_program, run, times)
            )
        try:
            values[frame] = next_generation(reader.invaders, reader.state(frame)).r0
        except NoFiniteR0 as error:
            failure = error
    if failure and np.isnan(values).all():
        raise failure
    return times, values


class _Reader:
    """A run's frames as vectors of a grid."""

    def __init__(self, bound_program: BoundProgram, run: Run, times: Floats, like: "_Reader | Mesh") -> None:
        old = like.grid.mesh if isinstance(like, _Reader) else like
        cuts = cuts_of(bound_program.equations, bound_program.problem, bound_program.time)
        mesh = {
            a: axis if np.array_equal(axis.cuts, cuts[a]) else axis.moved_to(cuts[a])
            for a, axis in old.items()
        }
        grid = Grid(bound_program, mesh, _ORDER)
        self.grid: Grid = grid
        self.invaders = Part(grid, bound_program.invaders)
        is_unmoved = isinstance(like, _Reader) and is_same(mesh, old)
        self._states: dict[str, Floats] = like._states if is_unmoved and isinstance(like, _Reader) else {
            name: _at_nodes(grid, state.axis, run.densities[name])
            if state.axis
            else np.interp(times, run.t, run.series[name])[:, None]
            for name, state in bound_program.problem.model.states.items()
        }  # fmt: skip

    def state(self, frame: int) -> Floats:
        x = self.grid.empty()
        for name, values in self._states.items():
            self.grid.part(x, name)[:] = values[frame]
        for name, state in self.grid.equations.model.states.items():
            if state.is_delay_line:  # if things stay as they are, it fills with what now enters it
                self.grid.part(x, name)[:] = self.grid.totals(self.grid.residual(self.grid.lifted(x)))[name]
        # A trace of infection gives a rate per case its limit where there are no cases.
        return self.grid.lifted(x + 1e-11 * np.abs(x).max() * (self.invaders.weights > 0))


def _first_reader(bound_program: BoundProgram, run: Run, times: Floats) -> _Reader:
    """A reader on a mesh that resolves how the cases of one generation are spread."""
    mesh: Mesh = {a: m.no_wider_than(m.length / 8) for a, m in first_mesh(bound_program).items()}
    for _ in range(3):
        reader = _Reader(bound_program, run, times, mesh)
        try:
            shapes = [shape for _, shape in next_generation(reader.invaders, reader.state(0)).strains[:1]]
        except NoFiniteR0:
            break
        if is_same(mesh := adapted(reader.grid, shapes, strictness=1e-2), reader.grid.mesh):
            break
    return reader


def _at_nodes(grid: Grid, axis: str, density: Density) -> Floats:
    """[frame, node]: the projection of a smooth curve with the bins' masses onto the grid's polynomials."""
    from scipy.interpolate import PchipInterpolator

    mesh, home, shape = grid.mesh[axis], grid.axes[axis], grid.shape
    masses = np.pad(np.cumsum(density.values * np.diff(density.edges), axis=1), ((0, 0), (1, 0)))
    curve = PchipInterpolator(density.edges, masses, axis=1).derivative()
    ends = np.union1d(mesh.edges, np.clip(density.edges, mesh.edges[0], mesh.edges[-1]))
    widths = np.diff(ends)
    owner = np.searchsorted(mesh.edges[1:-1], ends[:-1] + widths / 2)
    ages = ends[:-1, None] + widths[:, None] * shape.nodes
    basis = shape.basis((ages - mesh.edges[owner, None]) / mesh.widths[owner, None])
    parts = np.einsum("fpq,pqj->fpj", curve(ages), basis * (widths[:, None] * shape.weights)[..., None])
    moments = np.add.reduceat(parts, np.searchsorted(owner, np.arange(len(mesh.widths))), axis=1)
    nodal = moments.reshape(len(masses), -1) / home.weights[: home.inside]
    return np.hstack([nodal, density.tail[:, None]]) if home.count > home.inside else nodal
