"""Totals that never change, such as a population whose births match its deaths.

Each gives a whole family of steady states and a zero eigenvalue. Pulling the total toward its initial value
picks the member that a run approaches, and moves that eigenvalue to a known place, leaving the others alone.
"""

from dataclasses import replace

import numpy as np

from solvers.steady.discretisation.bound_program import BoundProgram
from solvers.steady.discretisation.bytecode import program_of
from solvers.steady.discretisation.element import element
from solvers.steady.discretisation.equations import PULL, Conserved, equations_of
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.mesh import AxisMesh
from solvers.steady.refinement import FINE

_PULL = 37.31
"""The rate of that pull in units of the model's pace: irregular, so that no true eigenvalue equals it."""


def anchored(grid: Grid) -> BoundProgram:
    """The grid's bound program, with each conserved total pinned. The same object if there is none."""
    bound_program = grid.bound_program
    if not (laws := conserved(grid)):
        return bound_program
    totals = _initial_totals(bound_program)
    levels = {law.level: sum(weight * totals[name] for name, weight in law.weights) for law in laws}
    program = program_of(equations_of(bound_program.problem, laws))
    return replace(
        bound_program,
        program=program,
        extra={**bound_program.extra, **levels, PULL: _PULL * bound_program.pace},
    )


def conserved(grid: Grid) -> tuple[Conserved, ...]:
    """The weighted sums of totals whose rate is zero at each of several arbitrary states."""
    equations = grid.equations
    names = [name for name in equations.model.states if name not in grid.bound_program.counters]
    places = [grid.program.index[name] for name in names]
    starts = grid.sums(np.abs(grid.initial(equations.model.states)))
    typical = (starts + 0.1 * (starts.max() or 1.0)) / np.maximum(grid.sums(np.ones(grid.size)), 1e-300)
    random, is_state = np.random.default_rng(0), grid.weights > 0
    draws = random.uniform(0.3, 1, (len(names) + 2, len(starts))) * typical
    trials = np.where(is_state, draws[:, grid.owner] * random.uniform(0.5, 1.5, grid.size), grid.empty())
    residuals = [grid.residual(grid.lifted(x.copy())) for x in trials]
    rates = np.array([grid.sums(residual) for residual in residuals])[:, places]
    if not names or not np.isfinite(rates).all():
        return ()
    gross = np.maximum(np.abs(rates).max(axis=0), grid.sums(np.abs(residuals[0]))[places])
    sizes = gross + 1e-4 * (starts[places] + 1e-3 * starts.max()) * grid.bound_program.pace + 1e-300
    _, values, vectors = np.linalg.svd(rates / sizes)
    laws = np.where(np.abs(vectors) > 1e-9, vectors, 0.0)[values < 1e-12] / sizes
    # The host should be a large uninfected state, whose equation the others' can spare.
    merit = (starts[places] + 1e-3 * starts.max() + 1e-300) * np.where(grid.program.in_focus[places], 1e-6, 1)
    hosts = []
    for law in laws:
        hosts.append(int((np.abs(law) * merit).argmax()))
        pivot = law / law[hosts[-1]]
        laws -= np.outer(laws[:, hosts[-1]], pivot)
        law[:] = pivot
        laws[np.abs(laws) < 1e-9 * np.abs(laws).max(axis=1, keepdims=True)] = 0.0
    return tuple(
        Conserved(
            tuple((name, float(f"{w:.10g}")) for name, w in zip(names, law, strict=True) if w), names[host]
        )
        for law, host in zip(laws, hosts, strict=True)
    )


def _initial_totals(bound_program: BoundProgram) -> dict[str, float]:
    """Each state's initial total, on a fine mesh of its own, since no other follows the initial values."""
    problem, shape, totals = bound_program.problem, element(FINE), {}
    for name, state in problem.model.states.items():
        if state.axis is None:
            totals[name] = float(problem.evaluate(problem.initial[name]))
            continue
        low, high = problem.spans[state.axis]
        cuts = np.array([low, *problem.breaks([problem.initial[name]], state.axis).points, high])
        mesh = AxisMesh(cuts, cuts).no_wider_than((high - low) / 200)
        mesh = mesh.split(np.where(mesh.edges[:-1] == low, 20.0, 1.0), graded=True)
        ages = mesh.edges[:-1, None] + mesh.widths[:, None] * shape.nodes
        values = np.broadcast_to(problem.evaluate(problem.initial[name], a=ages), ages.shape)
        totals[name] = float(mesh.widths @ values @ shape.weights)
    return totals
