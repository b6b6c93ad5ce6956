"""A Lyapunov functional along a run.

    V(t) = Σ over states of  ∫ weight(a) G(u(a, t), u*(a)) da,     G(u, u*) = u − u* − u* ln(u/u*)

G is zero at the equilibrium u* and positive elsewhere. It is u itself where u* = 0, so one form covers both
the linear functionals of a disease-free state and the logarithmic ones of an endemic state. It is infinite
where u = 0 < u*: a functional starts only once every class that it weighs is occupied.

The integral is a sum over the run's bins. The tail of an open axis is one more bin: rates are constant there,
so its total obeys an ordinary equation of its own, and the proofs carry over with G of the totals.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import kl_div

from models.formulas.evaluation import Evaluator, Value
from models.formulas.expression import Expr, variables
from models.model_file.functionals import Functional, Hypothesis, star, start
from models.problem import Problem
from solvers import Run
from solvers.arrays import Floats
from solvers.lyapunov.ages import AgeSlices
from solvers.steady import Analysis, Equilibrium

_EQUILIBRIUM_ERROR = 1e-6
_BIN_ERROR = 1e-4
_DIED_OUT = 1e-10
"""A state below this share of its peak counts as zero, since a run's error is relative to the peak."""


@dataclass(frozen=True)
class Check:
    text: str
    holds: bool | None
    """None for a hypothesis that cannot be checked."""


@dataclass(frozen=True, eq=False)
class Descent:
    """A functional at the times `t`. A term is NaN where it is not finite."""

    t: Floats
    terms: dict[str, Floats]
    error: Floats
    """An estimate of the numerical error of the total."""
    checks: tuple[Check, ...]

    @property
    def total(self) -> Floats:
        return np.sum(list(self.terms.values()), axis=0)

    @property
    def promised(self) -> bool:
        """Whether every hypothesis of the theorem holds, so that the functional must fall."""
        return all(check.holds for check in self.checks)

    @property
    def finite_from(self) -> float | None:
        times = self.t[np.isfinite(self.total)]
        return float(times[0]) if times.size else None

    @property
    def rises_at(self) -> float | None:
        """The first time at which the functional exceeds an earlier value by more than its error."""
        total = self.total
        times = self.t[total - self.error > np.fmin.accumulate(total + self.error)]
        return float(times[0]) if times.size else None


def descent(
    problem: Problem, functional: Functional, run: Run, analysis: Analysis, equilibrium: Equilibrium
) -> Descent:
    with np.errstate(all="ignore"):
        scene = _Scene(problem, run, equilibrium)
        for name, weight in functional.weights.items():
            gain, loss = (scene.value(expr, weight.axis) for expr in (weight.gain, weight.loss))
            scene.define(name, weight.axis, *scene.slices[weight.axis].still_to_come(gain, loss))
        terms = {name: scene.term(name, weight) for name, weight in functional.terms.items()}
        checks = [Check(given.text, scene.holds(given, analysis)) for given in functional.hypotheses]
    if _changes_with_time(problem):
        checks.append(Check("No rate changes with time", False))
    return Descent(
        scene.t,
        {name: np.where(np.isfinite(term), term, np.nan) for name, (term, _) in terms.items()},
        np.sum([error for _, error in terms.values()], axis=0),
        tuple(checks),
    )


def _changes_with_time(problem: Problem) -> bool:
    model = problem.model
    rules = [model.expand(expr) for state in model.states.values() for expr in (state.rate, state.boundary)]
    return "t" in variables(*map(problem.written_out, rules))


class _Scene:
    """A run and an equilibrium, with the names that a functional's formulas may use."""

    def __init__(self, problem: Problem, run: Run, equilibrium: Equilibrium) -> None:
        self.problem, self.run, self.equilibrium = problem, run, equilibrium
        self.t = next((density.t for density in run.densities.values()), run.t)
        self.slices: dict[str, AgeSlices] = {}
        self.constants: dict[str, Value] = {**problem.values, **problem.profiles}
        self.by_age: dict[str, dict[str, Floats]] = {axis: {} for axis in problem.model.axes}
        for name, state in problem.model.states.items():
            if state.axis is None:
                level = equilibrium.values[name]
                self.constants[star(name)] = np.float64(np.nan if level is None else level)
                continue
            if state.axis not in self.slices:
                self.slices[state.axis] = AgeSlices(problem, state.axis, run.densities[name].edges)
            slices = self.slices[state.axis]
            first = float(equilibrium.profile(name, slices.edges[0]))
            self.define(star(name), state.axis, equilibrium.profile(name, slices.ages), first)

    def define(self, name: str, axis: str, values: Floats, first: float) -> None:
        self.by_age[axis][name] = values
        self.constants[start(name)] = first

    def value(self, expr: Expr, axis: str | None) -> Value:
        if axis is None:
            return Evaluator(self.constants)(expr)
        return Evaluator(self.constants | self.by_age[axis], a=self.slices[axis].ages, a2=np.nan)(expr)

    def scalar(self, name: str) -> Floats:
        """A state's total, as a column with a row for each time."""
        return np.interp(self.t, self.run.t, self.run.series[name])[:, None]

    def term(self, name: str, weight: Expr) -> tuple[Floats, Floats]:
        """One state's term, and its error."""
        axis = self.problem.model.states[name].axis
        weights = self.value(weight, axis)
        if axis is None:
            return self._distance(np.array([weights]), self.scalar(name), self.constants[star(name)])
        slices, density = self.slices[axis], self.run.densities[name]
        binned = slices.means(weights)
        people = density.values * slices.bin_widths
        settled = slices.means(self.by_age[axis][star(name)]) * slices.bin_widths
        term, error = self._distance(binned, people, settled)
        # Halving the number of bins shows what binning costs.
        paired, _ = self._distance(_pairs(binned) / 2, _pairs(people), _pairs(settled))
        error += np.abs(term - paired)
        if not slices.is_open:
            return term, error
        tail = self._distance(
            slices.spread(weights)[-1:], density.tail[:, None], self.equilibrium.tails[name]
        )
        return term + tail[0], error + tail[1]

    def _distance(self, weights: Floats, people: Floats, settled: Value) -> tuple[Floats, Floats]:
        """Σ weight G(people, settled), and how far a relative error in `people` could move it."""
        parts = np.where(weights == 0, 0.0, weights * kl_div(settled, people))
        of_totals = self.run.error_estimate + _EQUILIBRIUM_ERROR
        # Single bins are less accurate than totals. Their errors cancel at first order, but not at second.
        of_bins = max(self.problem.scenario.tolerance, self.run.error_estimate) + _BIN_ERROR
        moved = np.abs(weights) * (of_totals * np.abs(people - settled) + of_bins**2 * settled)
        negligible = _DIED_OUT * np.sum(np.abs(weights) * people.max(axis=0))
        return parts.sum(axis=1), moved.sum(axis=1) + negligible

    def holds(self, hypothesis: Hypothesis, analysis: Analysis) -> bool | None:
        if hypothesis.holds is None:
            return None
        r0 = np.nan if analysis.r0 is None else analysis.r0
        imported = analysis.r0 is not None and not analysis.r0_is_threshold
        known = {"R0": r0, "imported": float(imported), **self.constants}
        states = self.problem.model.states
        known |= {name: self.scalar(name) for name, state in states.items() if state.axis is None}
        ages = None
        if (axis := hypothesis.axis) is not None:
            slices = self.slices[axis]
            ages = slices.means(slices.ages)
            known |= {name: slices.means(values) for name, values in self.by_age[axis].items()}
            known |= {name: d.values for name, d in self.run.densities.items() if states[name].axis == axis}
        return bool(np.all(Evaluator(known, a=ages, a2=np.nan, t=self.t[:, None])(hypothesis.holds)))


def _pairs(values: Floats) -> Floats:
    return values[..., 0::2] + values[..., 1::2]
