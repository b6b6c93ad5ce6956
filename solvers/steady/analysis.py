"""The whole steady-state analysis of a problem."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from models.errors import LimitError, NotApplicable
from models.problem import Problem
from solvers.steady.discretisation.conditions import is_guard
from solvers.steady.discretisation.mesh import Mesh
from solvers.steady.equilibria.conservation import anchored
from solvers.steady.equilibria.invasibility import invaders_of
from solvers.steady.equilibria.search import rough_steady_states
from solvers.steady.equilibria.survey import is_same
from solvers.steady.equilibria.verification import (
    describe,
    eigenvalues_at,
    kind_of,
    negative_state,
    verified,
    with_eigenvalues,
)
from solvers.steady.refinement import COARSE, Grids, Solution
from solvers.steady.results import Analysis, Equilibrium, Threshold
from solvers.steady.threshold.invasion import Invasion

ACCURACY = 1e-6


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
    and may leave out the larger of several endemic states.
    """
    try:
        return _analysis(Invasion(problem, preview), eigenvalues and not preview)
    except (NotApplicable, LimitError) as reason:
        return Analysis(notes=(reason.message,))


def _analysis(invasion: Invasion, eigenvalues: bool) -> Analysis:
    start_mesh = invasion.mesh
    found = invasion.threshold(with_growth=True)
    notes, equilibria = list(found.notes), []
    population_rate = invasion.population_growth if invasion.equations.infected else found.growth_rate
    if invasion.base and not (invasion.dies_out or invasion.has_arrivals):
        equilibria.append(_empty_state(invasion, eigenvalues))
    if not invasion.equations.infected and abs(found.growth_rate or 0.0) < 1e-3 * invasion.bound_program.pace:
        start_mesh = invasion.mesh  # the only one that shows whether the population exactly replaces itself
    others = _occupied_states(invasion, start_mesh, eigenvalues, notes)
    if (
        not any(state.kind == "endemic" for state in others)
        and len(notes) == len(found.notes)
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
    return Analysis(
        found.r0, found.r0_is_threshold, found.r0_routes, found.growth_rate,
        tuple(equilibria), tuple(dict.fromkeys(notes)), population_rate, error,
    )  # fmt: skip


def _reservations(invasion: Invasion, states: list[Equilibrium]) -> Iterator[str]:
    """What the figures leave unsaid, and why the list of steady states may be incomplete."""
    equations, generations = invasion.equations, invasion.generations
    # Only a condition that asks whether an amount is above zero can be a harmless guard against 0/0.
    if equations.jumps and not (states and all(map(is_guard, equations.jumps))):
        yield (
            "A rate jumps with the state. A run may come to rest just on such a jump, where no rate is zero, "
            "or on its other side. Those steady states may be missing here: compare with a run."
        )
    if equations.marks_new and generations and len(generations.strains) > 1:
        numbers = ", ".join(f"{r0:.4g}" for r0, _ in generations.strains)
        yield (
            f"Strains or groups spread apart from each other here, with reproduction numbers of {numbers}. "
            "R0 and the growth rate are the largest, and hold only for an outbreak that includes that one."
        )


@np.errstate(all="ignore")
def disease_free(problem: Problem) -> Equilibrium | None:
    """The disease-free state alone, with its eigenvalues; the empty state of a model with no infection."""
    try:
        invasion = Invasion(problem)
    except NotApplicable:
        return None
    if invasion.base is None or invasion.dies_out or invasion.has_arrivals:
        return None
    return _empty_state(invasion, eigenvalues=True)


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
    if dominant is None and invasion.why_no_r0:
        return replace(state, stable=False, unstable=None)
    return replace(state, stable=None, eigenvalues=(), unstable=None) if invasion.lacks_slope else state


def _occupied_states(
    invasion: Invasion, mesh: Mesh, eigenvalues: bool, notes: list[str]
) -> list[Equilibrium]:
    bound_program = anchored(invasion.grids(mesh, COARSE))
    grids = (
        invasion.grids
        if bound_program is invasion.bound_program
        else Grids(bound_program, invasion.grids.preview)
    )
    rough, states = grids(mesh, COARSE), []
    weights = rough.weights * rough.mask(invasion.invaders)
    found = rough_steady_states(invasion, rough)
    negative, kept = found.negative, list[Solution]()
    notes += found.notes
    for guess in sorted(found.states, key=lambda x: -(weights @ x)):
        if (result := verified(grids, rough, guess)) is None:
            notes.append("A steady state is left out because it did not hold on a finer mesh.")
            continue
        grid, x, error = result.solution.grid, result.solution.x, result.error
        if negative_state(grid, x, bound_program.moving, slack := max(error, ACCURACY)):
            negative = negative or negative_state(grid, x, bound_program.equations.background, slack)
            continue
        # Two rough states may prove to be one.
        if any(is_same(grid, x, grid.adopt(other.grid, other.x)) for other in kept):
            continue
        kept.append(result.solution)
        state = describe(grid, x, kind_of(grid, x), error)
        if eigenvalues:
            state = with_eigenvalues(state, *eigenvalues_at(grids, grid, x))
            if state.stable is None:
                notes.append(
                    "The eigenvalues leave a steady state's stability open: the rightmost has no real part, "
                    "or did not hold under refinement."
                )
        states.append(state if state.stable else replace(state, invaded_by=invaders_of(grid, x)))
    if negative:
        advice = bound_program.problem.model.file.states[negative].if_negative
        notes.append(f"An endemic state is left out because {negative} would be negative. {advice}".strip())
    return states
