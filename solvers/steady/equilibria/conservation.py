"""Totals that never change, such as a population whose births match its deaths.

Each gives a whole family of steady states and a zero eigenvalue. Pulling the total toward its initial value
picks the member that a run approaches, and moves that eigenvalue to a known place, leaving the others alone.
A total may weigh each state by a number, or each age by its `reproductive_value`.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from models.formulas.expression import Expr
from models.problem import Problem
from solvers.arrays import Floats
from solvers.steady.discretisation.axes.element import element
from solvers.steady.discretisation.bound_program import BoundProgram
from solvers.steady.discretisation.bytecode import program_of
from solvers.steady.discretisation.equations import equations_of
from solvers.steady.discretisation.grid import Grid
from solvers.steady.discretisation.jacobian import Part
from solvers.steady.discretisation.lowering import PULL, Conserved
from solvers.steady.discretisation.mesh import AxisMesh
from solvers.steady.equilibria.reproductive_value import arbitrary_states, has_unit_gain, weights_by_age
from solvers.steady.refinement import FINE
from solvers.steady.results import AgeProfile

_PULL = 37.31
"""The rate of that pull in units of the model's pace: irregular, so that no true eigenvalue equals it."""


def anchored(grid: Grid, states: frozenset[str] | None = None) -> BoundProgram:
    """The grid's bound program, with each conserved total pinned. The same object if there is none.

    With `states`, the totals are those that are conserved while all other states are zero.
    """
    bound_program = grid.bound_program
    if grid.equations.in_shares:
        return bound_program
    states = bound_program.moving if states is None else states
    if laws := conserved(Part(grid, states)):
        bound_program = _pinned(bound_program, laws, {})
        grid = Grid(bound_program, grid.mesh, grid.order) if grid.mesh else grid
    if grid.mesh and has_unit_gain(Part(grid, states), within=1e-3):
        part = Part(grid if grid.order == FINE else Grid(bound_program, grid.mesh, FINE), states)
        weighted, weights = _by_age(part, weights_by_age(part))
        bound_program = _pinned(bound_program, laws + weighted, weights) if weighted else bound_program
    return bound_program


def in_shares(bound_program: BoundProgram) -> BoundProgram:
    """The program for the states' shares of their sum, which leaves out running totals and delays."""
    counted = [name for name in bound_program.problem.model.states if name in bound_program.moving]
    law = Conserved(tuple((name, 1.0) for name in counted), counted[0], in_shares=True)
    program = program_of(equations_of(bound_program.problem, (law,)))
    return replace(
        bound_program, program=program, extra={**bound_program.extra, PULL: _PULL * bound_program.pace}
    )


def _pinned(
    bound_program: BoundProgram, laws: tuple[Conserved, ...], given: Mapping[str, float | AgeProfile]
) -> BoundProgram:
    problem = bound_program.problem
    extra = {name: weight for name, weight in given.items() if isinstance(weight, float)}
    extra |= {law.level: _level(problem, law, given) for law in laws}
    return replace(
        bound_program,
        program=program_of(equations_of(problem, laws)),
        extra={**bound_program.extra, **extra, PULL: _PULL * bound_program.pace},
        by_age={name: weight for name, weight in given.items() if isinstance(weight, AgeProfile)},
    )


def _level(problem: Problem, law: Conserved, given: Mapping[str, float | AgeProfile]) -> float:
    states = problem.model.transport_form.states
    return sum(initial_total(problem, name, w or given[law.weight(states[name])]) for name, w in law.weights)


def with_reproductive_value_of(pinned: BoundProgram, initial: Mapping[str, Expr]) -> BoundProgram:
    """The program with each total that is weighted by age pinned at its level for other initial values."""
    problem = replace(pinned.problem, initial=initial)
    given: dict[str, float | AgeProfile] = {**pinned.extra, **pinned.by_age}
    weighted = (law for law in pinned.equations.conserved if law.weights[0][1] is None)
    levels = {law.level: _level(problem, law, given) for law in weighted}
    return replace(pinned, extra={**pinned.extra, **levels})


def _by_age(part: Part, rows: Floats) -> tuple[tuple[Conserved, ...], dict[str, float | AgeProfile]]:
    """The laws with these weights, and each weight by its name."""
    grid, laws, given = part.grid, [], dict[str, float | AgeProfile]()
    states = [state for state in grid.equations.model.states.values() if state.name in part.states]
    # A pull enters a density with its newborn, so theirs is the weight that decides who can be a host.
    newborn = grid.shape.basis(np.zeros(1))[0]
    entering = np.zeros((grid.size, len(states)))
    for column, state in zip(entering.T, states, strict=True):
        grid.part(column, state.name)[: grid.order] = newborn if state.axis else 1.0
    both = np.hstack([rows @ entering, rows])
    hosts = _choose_hosts(both, _merits(part, [state.name for state in states]))
    typical = arbitrary_states(part, 1)[0]
    for host, row in zip(hosts, both[:, len(states) :], strict=True):
        shares = grid.totals(np.abs(row) * typical)
        counted = [state for state in states if shares[state.name] > 1e-9 * sum(shares.values())]
        laws.append(law := Conserved(tuple((state.name, None) for state in counted), states[host].name))
        for state in counted:
            nodal = grid.part(row, state.name)
            given[law.weight(state)] = grid.profile(nodal, state.axis) if state.axis else float(nodal[0])
    return tuple(laws), given


def _merits(part: Part, names: list[str]) -> Floats:
    """A host should be a large uninfected state, whose equation the others' can spare."""
    grid = part.grid
    starts = grid.sums(np.abs(grid.initial(part.states)))
    places = [grid.program.index[name] for name in names]
    return (starts[places] + 1e-3 * starts.max() + 1e-300) * np.where(grid.program.in_focus[places], 1e-6, 1)


def _choose_hosts(laws: Floats, merits: Floats) -> list[int]:
    """Each law's host, among its first columns. The laws are mixed in place until none has another's host."""
    hosts = []
    for law in laws:
        hosts.append(int((np.abs(law[: len(merits)]) * merits).argmax()))
        pivot = law / law[hosts[-1]]
        laws -= np.outer(laws[:, hosts[-1]], pivot)
        law[:] = pivot
        first = laws[:, : len(merits)]
        first[np.abs(first) < 1e-9 * np.abs(first).max(axis=1, keepdims=True)] = 0.0
    return hosts


def conserved(part: Part) -> tuple[Conserved, ...]:
    """The weighted sums of totals whose rate is zero at each of several arbitrary states."""
    grid = part.grid
    names = [name for name in grid.equations.model.states if name in part.states]
    places = [grid.program.index[name] for name in names]
    trials = arbitrary_states(part, len(names) + 2)
    starts = grid.sums(trials[0])
    residuals = [grid.residual(grid.lifted(x.copy())) for x in trials]
    rates = np.array([grid.sums(residual) for residual in residuals])[:, places]
    if not names or not np.isfinite(rates).all():
        return ()
    gross = np.maximum(np.abs(rates).max(axis=0), grid.sums(np.abs(residuals[0]))[places])
    sizes = gross + 1e-4 * (starts[places] + 1e-3 * starts.max()) * grid.bound_program.pace + 1e-300
    _, values, vectors = np.linalg.svd(rates / sizes)
    laws = np.where(np.abs(vectors) > 1e-9, vectors, 0.0)[values < 1e-12] / sizes
    hosts = _choose_hosts(laws, _merits(part, names)) if len(laws) else []
    return tuple(
        Conserved(
            tuple((name, float(f"{w:.10g}")) for name, w in zip(names, law, strict=True) if w), names[host]
        )
        for law, host in zip(laws, hosts, strict=True)
    )


def initial_total(problem: Problem, name: str, weight: float | AgeProfile) -> float:
    """A state's weighted initial total, on a fine mesh of its own, since no other follows initial values."""
    formula, shape = problem.initial[name], element(FINE)
    if (axis := problem.model.transport_form.states[name].axis) is None:
        assert isinstance(weight, float)
        return weight * float(problem.evaluate(formula))
    low, high = problem.spans[axis]
    cuts = np.array([low, *problem.breaks([formula], axis).points, high])
    mesh = AxisMesh(cuts, np.union1d(cuts, weight.edges) if isinstance(weight, AgeProfile) else cuts)
    mesh = mesh.no_wider_than((high - low) / 200)
    mesh = mesh.split(np.where(mesh.edges[:-1] == low, 20.0, 1.0), graded=True)
    ages = mesh.edges[:-1, None] + mesh.widths[:, None] * shape.nodes
    values = np.broadcast_to(problem.evaluate(formula, a=ages), ages.shape)
    return float(mesh.widths @ (values * (weight(ages) if callable(weight) else weight)) @ shape.weights)
