"""The bound on a population that follows from N' ≤ Λ − μN.

    N(t) ≤ N(0) exp(−μt) + (Λ/μ)(1 − exp(−μt))

Λ is the largest total inflow and μ the least loss rate, over every class, age and time.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from models.model_file.functionals import PopulationBound
from models.problem import Problem
from solvers import Run
from solvers.arrays import Floats
from solvers.lyapunov.ages import AgeSlices


@dataclass(frozen=True, eq=False)
class BoundedPopulation:
    t: Floats
    population: Floats
    bound: Floats
    inflow: float
    loss: float
    ceiling: float | None
    """Λ/μ, which the bound approaches. There is none unless everyone dies at some positive rate."""


def bounded_population(problem: Problem, declared: PopulationBound, run: Run) -> BoundedPopulation:
    t = run.t[:, None]
    inflows, loss = np.zeros(run.t.size), np.inf
    for name, rate in declared.loss.items():
        ages, widths, everywhere = None, np.ones(1), None
        if axis := problem.model.states[name].axis:
            slices = AgeSlices(problem, axis, run.densities[name].edges)
            ages, widths, everywhere = slices.ages[:-1], slices.widths, np.union1d(slices.edges, slices.ages)
        loss = float(np.fmin.reduce(problem.evaluate(rate, a=everywhere, a2=np.nan, t=t), None, initial=loss))
        if name in declared.inflow:
            inflows += np.sum(
                problem.evaluate(declared.inflow[name], a=ages, a2=np.nan, t=t) * widths, axis=-1
            )
    inflow = float(inflows.max())
    if not np.isfinite([inflow, loss]).all():
        message = "The population bound has an inflow or a loss rate that is not finite at these values."
        raise problem.model.error(f"{message} Look for a division by zero.", "population_bound")
    population = np.sum([run.series[name] for name in declared.loss], axis=0)
    bound = population[0] * np.exp(-loss * run.t) + inflow * run.t * exprel(-loss * run.t)
    return BoundedPopulation(run.t, population, bound, inflow, loss, inflow / loss if loss > 0 else None)
