"""The whole steady-state analysis of a problem."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from models.errors import LimitError, NotApplicable
from models.problem import Problem
from solvers.steady import warm_start
from solvers.steady.discretisation.axes.first_mesh import first_mesh
from solvers.steady.discretisation.bound_program import BoundProgram
from solvers.steady.discretisation.conditions import is_guard
from solvers.steady.discretisation.mesh import count_edges, mesh_of
from solvers.steady.equilibria.conservation import initial_total
from solvers.steady.equilibria.invasibility import invaders_of
from solvers.steady.equilibria.occupied import Occupied, occupied_near, occupied_states
from solvers.steady.equilibria.verification import describe, eigenvalues_at, with_eigenvalues
from solvers.steady.refinement import ACCURACY
from solvers.steady.results import Analysis, Equilibrium, Threshold
from solvers.steady.threshold.explanations import RESTLESS
from solvers.steady.threshold.invasion import Invasion


@np.errstate(all="ignore")
def find_threshold(problem: Problem, *, growth: bool = False) -> Threshold:
    """R0 and its routes, and with `growth` the growth rate too, without looking for endemic states."""
    try:
        return Invasion(problem).threshold(growth)
    except (NotApplicable, LimitError) as reason:
        return Threshold(notes=(reason.message,))


@np.errstate(all="ignore")
def analyze(problem: Problem, *, eigenvalues: bool = True, preview: bool = False) -> Analysis:
    """R0, the growth rate and the steady states, at the parameters' base values.

    A `preview` is for a slider in motion. It aims at three digits without verifying them, has no eigenvalues,
    may leave out all but one of several endemic states, and starts from a recent preview where it can.
    """
    try:
        warm = warm_start.nearest(problem) if preview else None
        if warm and warm.is_the_answer:
            return warm.analysis
        return _analysis(Invasion(problem, preview, warm), eigenvalues and not preview)
    except (NotApplicable, LimitError) as reason:
        return Analysis(notes=(reason.message,))


def endemic_state(problem: Problem) -> Equilibrium:
    """The state that `Analysis.endemic` picks. It has eigenvalues only if they were needed to pick it.

    Steady shares come as shares of the initial population.
    """
    analysis = analyze(problem, eigenvalues=False)
    if sum(state.kind != "disease-free" for state in analysis.equilibria) > 1:
        analysis = analyze(problem)
    if analysis.endemic is None:
        reason = " ".join(analysis.notes) or "The infection dies out at these values."
        raise NotApplicable(
            f"There is no endemic equilibrium to start from. {reason} Start from the initial values.", "start"
        )
    if analysis.in_shares:
        moving = BoundProgram.of(problem).moving.intersection(problem.model.states)
        return analysis.endemic._scaled(sum(initial_total(problem, name, 1.0) for name in moving))
    return analysis.endemic


def _analysis(invasion: Invasion, eigenvalues: bool) -> Analysis:
    start_mesh = invasion.mesh
    found = invasion.threshold(with_growth=True)
    equilibria = []
    population_rate = invasion.population_growth if invasion.equations.infected else found.growth_rate
    if invasion.base and not (invasion.dies_out or invasion.has_arrivals):
        equilibria.append(_empty_state(invasion, eigenvalues))
    if not invasion.equations.infected and abs(found.growth_rate or 0.0) < 1e-3 * invasion.bound_program.pace:
        start_mesh = invasion.mesh  # the only one that shows whether the population exactly replaces itself
    occupied = _from_warm_start(invasion, found) or occupied_states(invasion, start_mesh, eigenvalues)
    others, notes = occupied.states, [*found.notes, *occupied.notes]
    if equilibria and any(z.real > 0 and z.imag for z in equilibria[0].eigenvalues) and invasion.is_restless:
        notes.insert(0, RESTLESS)
    if (
        not any(state.kind == "endemic" for state in others)
        and not occupied.notes
        and found.r0 is not None
        and (found.r0 > 1 + ACCURACY or not found.r0_is_threshold)
    ):
        notes.append(
            "No endemic steady state was found. An outbreak burns out where nothing renews the susceptible, "
            "and grows for ever where nothing limits it."
        )
    equilibria += others
    notes += _reservations(invasion, others)
    if growing := sorted(
        {name for state in equilibria for name, value in state.values.items() if value is None}
    ):
        notes.append(f"A running total has no steady value while it still grows: {', '.join(growing)}.")
    error = max([found.error_estimate, *(state.error_estimate for state in equilibria)])
    if error > ACCURACY and not invasion.grids.preview:
        notes.append(f"On the finest meshes tried, these figures agree only to {error:.0e}.")
    analysis = Analysis(
        found.r0, found.r0_is_threshold, found.r0_routes, found.growth_rate,
        tuple(equilibria), tuple(dict.fromkeys(notes)), population_rate, error,
    )  # fmt: skip
    if invasion.grids.preview and occupied.is_ordinary and not invasion.grids.is_trusted:
        _remember(invasion, analysis)
    return analysis


def _from_warm_start(invasion: Invasion, found: Threshold) -> Occupied | None:
    """None where only a search can tell what endemic states there are."""
    warm = invasion.warm
    if not (warm and found.r0 and invasion.has_one_strain):
        return None
    before, endemic = warm.analysis.r0 or 0.0, warm.analysis.endemic
    if endemic is None:
        # A gain curve that only rose at nearby values cannot now dip from well above 1 to below it.
        is_far_below = warm.is_near and found.r0_is_threshold and max(found.r0, before) < 0.8
        return Occupied([], []) if is_far_below else None
    if not found.r0_is_threshold:
        return occupied_near(invasion, endemic, 1.0)
    if min(found.r0, before) <= 1.01:
        return None
    return occupied_near(invasion, endemic, (1 - 1 / found.r0) / (1 - 1 / before))


def _remember(invasion: Invasion, analysis: Analysis) -> None:
    warm, mesh, equations = invasion.warm, invasion.mesh, invasion.equations
    if not (analysis.r0 and invasion.base and invasion.has_one_strain) or equations.fronts or equations.jumps:
        return
    if analysis.endemic:
        own = mesh_of(analysis.endemic, equations)
        mesh = {name: max(axis, own[name], key=lambda each: len(each.edges)) for name, axis in mesh.items()}
    most = warm.most_elements if warm else 4 + count_edges(mesh) * 3 // 2
    is_sourced = warm.is_sourced if warm else invasion.background.is_sourced(invasion.base.solution)
    start = warm_start.WarmStart(analysis, first_mesh(invasion.bound_program), mesh, most, is_sourced)
    warm_start.remember(invasion.bound_program.problem, start)


def _reservations(invasion: Invasion, states: list[Equilibrium]) -> Iterator[str]:
    """What the figures leave unsaid, and why the list of steady states may be incomplete."""
    equations, generations = invasion.equations, invasion.generations
    # Only a condition that asks whether an amount is above zero can be a harmless guard against 0/0.
    if equations.jumps and not (states and all(map(is_guard, equations.jumps))):
        yield (
            "A rate jumps with the state. A run may come to rest just on such a jump, where no rate is zero, "
            "or on its other side. Those steady states may be missing here: compare with a run."
        )
    if equations.has_own_fronts:
        yield (
            "A density's rate jumps where that density itself reaches a level. The search converges slowly "
            "there, and may have missed a steady state."
        )
    if equations.marks_new and generations and len(generations.strains) > 1:
        numbers = ", ".join(f"{r0:.4g}" for r0, _ in generations.strains)
        yield (
            f"Strains or groups spread apart from each other here, with reproduction numbers of {numbers}. "
            "R0 and the growth rate are the largest, and hold only for an outbreak that includes that one."
        )


@np.errstate(all="ignore")
def disease_free(problem: Problem, *, eigenvalues: bool = True) -> Equilibrium | None:
    """The disease-free state alone; the empty state of a model with no infection."""
    try:
        invasion = Invasion(problem)
    except NotApplicable:
        return None
    if invasion.base is None or invasion.dies_out or invasion.has_arrivals:
        return None
    return _empty_state(invasion, eigenvalues)


def _empty_state(invasion: Invasion, eigenvalues: bool) -> Equilibrium:
    assert invasion.base is not None
    grid, x = invasion.base.solution.grid, invasion.base.solution.x
    state = describe(
        grid, x, "disease-free" if invasion.equations.infected else "steady", invasion.base.error
    )
    if not eigenvalues:
        return state
    dominant, grids = invasion.dominant, invasion.pinned or invasion.grids
    finest, known = grids(invasion.mesh, grid.order), dominant.value if dominant else None
    found, pinned = eigenvalues_at(grids, finest, finest.adopt(grid, x), known)
    # Zeros belong to totals that stay where they are put, as the susceptible do in a closed epidemic.
    zero = 1e-7 * invasion.bound_program.pace
    values = [value for value in found.values if abs(value) > zero]
    if known is not None and abs(known) <= zero:
        values = sorted([0j, *values], key=lambda value: -value.real)
    neutral = pinned + max(len(found.values) - len(values), 0)
    state = with_eigenvalues(state, replace(found, values=tuple(values)), neutral)
    if state.stable is False:
        state = replace(state, invaded_by=invaders_of(grid, x))
    if dominant is None and invasion.why_no_r0:
        return replace(state, stable=False, unstable=None)
    return replace(state, stable=None, eigenvalues=(), unstable=None) if invasion.lacks_slope else state
