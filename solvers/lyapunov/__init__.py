"""What the stability proofs watch, along one run: a model's Lyapunov functionals and its population bound."""

from dataclasses import dataclass

from models.model_file.functionals import functionals, population_bound
from models.problem import Problem
from solvers import simulate
from solvers.lyapunov.bound import BoundedPopulation, bounded_population
from solvers.lyapunov.functional import Descent, descent
from solvers.simulation import WORK_LIMIT
from solvers.steady import analyze

FRAMES = 201
BINS = 400
"""The number of age bins. It must be even, since the error estimate joins the bins in pairs."""
_TOLERANCE = 1e-4
"""A functional is nearly level at times, and the error of a coarser run could then show as a rise."""


@dataclass(frozen=True)
class Certificates:
    descents: dict[str, Descent | None]
    """None for a functional whose equilibrium does not exist at these values."""
    population: BoundedPopulation | None


def certificates(problem: Problem, work_limit: float = WORK_LIMIT) -> Certificates:
    declared, bound = functionals(problem.model), population_bound(problem.model)
    if not declared and bound is None:
        return Certificates({}, None)
    tolerance = min(problem.scenario.tolerance, _TOLERANCE)
    run = simulate(
        problem, tolerance=tolerance, frames=FRAMES, bins=BINS, work_limit=work_limit, strict=False
    )
    analysis = analyze(problem, eigenvalues=False)
    descents = {}
    for name, functional in declared.items():
        equilibrium = analysis.endemic if functional.entry.equilibrium == "endemic" else analysis.disease_free
        descents[name] = (
            descent(problem, functional, run, analysis, equilibrium)
            if equilibrium and not analysis.in_shares
            else None
        )
    return Certificates(descents, bounded_population(problem, bound, run) if bound else None)
