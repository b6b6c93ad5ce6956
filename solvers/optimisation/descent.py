"""From one start to a local optimum of

    minimise f(x)  subject to  g_k(x) <= 0,  0 <= x <= 1,

where f is the objective and g_k the excess over limit k, each divided by a typical size.

SLSQP leads, with forward differences whose step is the square root of the figures' noise. Where it stalls, it
starts once more with its estimate of the curvature forgotten. In a sharp descent COBYLA then goes on without
derivatives, as a kink needs. The answer is the best plan that either has tried.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import Bounds, minimize

from solvers.arrays import Floats
from solvers.optimisation.outcomes import Outcomes
from solvers.optimisation.task import PlanTask

_ITERATIONS = 60
_GAIN, _STEEPEST = 10.0, 3.0
"""SLSQP sees f and g times the gain, as it begins with a curvature of 1 and plans are far flatter. Where f is
steeper than this, the gain is less: on steep slopes SLSQP's first step fails."""
_NO_VALUE = 1e6
"""Stands for f and g where a plan has no value, so that a line search steps back."""
_FAILED_LINE_SEARCH = 9
"""So many plans tried in one line search."""
_SUCCESS, _STALLED, _OUT_OF_ITERATIONS = 0, 8, 9
"""SLSQP's statuses."""
_FINISHED = (_SUCCESS, _OUT_OF_ITERATIONS)


class _Stalled(Exception):
    pass


@dataclass(frozen=True, eq=False)
class Candidate:
    position: Floats
    values: Floats
    has_converged: bool = False


@dataclass(frozen=True, eq=False)
class Goal:
    """The task in scaled terms. Values are indexed by quantity along their last axis."""

    task: PlanTask
    spreads: Floats
    """How much each quantity varies between plans."""
    margin: float
    """The search aims this far inside each scaled limit, so that its small errors leave the plan within."""
    is_reachable: bool = False
    """Whether some plan is known to meet the limits. SLSQP wanders for long where none does."""
    is_sharp: bool = False
    ceiling: float = 1.0
    """The highest position that a descent may give a control."""
    held: tuple[int, ...] = ()
    """The controls that a descent leaves as they are."""
    offsets: Floats | float = 0.0
    """What the full solvers add to the search's values nearby."""

    @cached_property
    def _limits(self) -> tuple[list[int], Floats, Floats]:
        limits = self.task.limits
        columns = [self.task.quantities.index(limit.quantity) for limit in limits]
        scales = [
            limit.sign * (abs(limit.value) or self.spreads[k])
            for limit, k in zip(limits, columns, strict=True)
        ]
        return columns, np.array([limit.value for limit in limits]), np.array(scales)

    def excess(self, values: Floats) -> Floats:
        columns, bounds, scales = self._limits
        return np.asarray(((values + self.offsets)[..., columns] - bounds) / scales)

    def agree(self, values: Floats, finer: Floats, tolerance: float) -> bool:
        """Whether two sets of figures are the same to this relative tolerance."""
        return bool((np.abs(values - finer) <= tolerance * (np.abs(finer) + 1e-3 * self.spreads)).all())

    def rank(self, values: Floats) -> tuple[float, float]:
        """Sorts plans from the best: by their distance from the limits, and then by the objective."""
        if np.isnan(values).any():
            return np.inf, np.inf
        return float(np.linalg.norm(np.maximum(self.excess(values), 0))), self.task.sign * values[0]


def descend(
    outcomes: Outcomes,
    goal: Goal,
    start: Floats,
    precision: float,
    on_step: Callable[[Candidate], None] = lambda _: None,
) -> Candidate:
    """The local optimum from `start`. If no plan nearby meets the limits, the one that comes nearest."""

    def compute() -> Floats:
        best = _Descent(outcomes, goal, start, precision, on_step).run()
        return np.concatenate([best.position, best.values, [best.has_converged]])

    found = outcomes.journal.step(compute, len(start) + len(outcomes.quantities) + 1)
    return Candidate(found[: len(start)], found[len(start) : -1], bool(found[-1]))


class _Descent:
    def __init__(
        self,
        outcomes: Outcomes,
        goal: Goal,
        start: Floats,
        precision: float,
        on_step: Callable[[Candidate], None],
    ) -> None:
        self._outcomes, self._goal, self._precision, self._on_step = outcomes, goal, precision, on_step
        self._is_free = ~np.isin(np.arange(len(start)), goal.held)
        self._box = Bounds(np.where(self._is_free, 0, start), np.where(self._is_free, goal.ceiling, start))
        self._known: dict[bytes, Floats] = {}
        self._stencils: dict[bytes, Floats] = {}
        self._began_at = start
        self._best = Candidate(start, np.full(len(outcomes.quantities), np.nan))
        size, spread = abs(np.nan_to_num(self._values(start)[0])), goal.spreads[0]
        # Outside the limits the objective may be far smaller than at any plan within them.
        least = 1e-3 if self._is_within_limits() else 0.1
        self._scale = goal.task.sign * float(np.clip(size, least * spread, spread))

    def run(self) -> Candidate:
        if not self._is_free.any():
            return self._best
        status = self._slsqp() if self._goal.is_reachable or self._is_within_limits() else None
        if not self._is_within_limits():
            self._approach_limits()
            if not self._is_within_limits():
                return self._best
            status = self._slsqp()
        if status not in _FINISHED and self._best.position is not self._began_at:
            status = self._slsqp()
        if status not in _FINISHED and self._goal.is_sharp and self._cobyla():
            status = _SUCCESS
        return replace(self._best, has_converged=status == _SUCCESS)

    def _is_within_limits(self) -> bool:
        return self._goal.rank(self._best.values)[0] == 0

    def _slsqp(self) -> int:
        reached, solved, failures = self._best.position, len(self._known), 0
        self._began_at = reached
        gain = _GAIN / max(1.0, float(np.linalg.norm(self._slopes(reached)[0])) / _STEEPEST)

        def gradient(position: Floats) -> Floats:
            """SLSQP asks for it after each line search, and would repeat a failed one for ever."""
            nonlocal reached, solved, failures
            failures += len(self._known) - solved >= _FAILED_LINE_SEARCH
            reached, solved = np.clip(position, 0, 1), len(self._known)
            if failures == 2:
                raise _Stalled
            return np.asarray(gain * self._slopes(position)[0])

        limits = {
            "type": "ineq",
            "fun": lambda x: -gain * self._scaled(x)[1:],
            "jac": lambda x: -gain * self._slopes(x)[1:],
        }
        try:
            found = minimize(
                lambda x: gain * self._scaled(x)[0],
                self._best.position,
                jac=gradient,
                method="SLSQP",
                bounds=self._box,
                constraints=[limits] if self._goal.task.limits else [],
                options={"ftol": gain * self._precision, "maxiter": _ITERATIONS + 2 * len(reached)},
            )
            reached, status = np.clip(found.x, 0, 1), int(found.status)
        except _Stalled:
            status = _STALLED
        self._step_inside(reached)
        return status

    def _step_inside(self, position: Floats) -> None:
        """SLSQP may stop just outside a limit. The shortest linear steps then lead back within."""
        for _ in range(3):
            excess = self._scaled(position)[1:]
            if not self._goal.margin < excess.max(initial=0.0) < 1e-2:
                return
            active = excess > -self._goal.margin
            slopes = self._slopes(position)[1:][active]
            wanted = -slopes.T @ np.maximum(excess[active], 0)
            is_free = np.where(wanted > 0, position < self._box.ub - 1e-9, position > self._box.lb + 1e-9)
            step = np.linalg.lstsq(slopes * is_free, excess[active])[0]
            position = np.clip(position - step, self._box.lb, self._box.ub)
        self._scaled(position)

    def _approach_limits(self) -> None:
        """Minimises the distance from the limits, whatever the objective."""

        def squared_distance(position: Floats) -> tuple[float, Floats]:
            excess = np.maximum(self._scaled(position)[1:] + 1e-3, 0)
            return float(excess @ excess), 2 * excess @ self._slopes(position)[1:]

        options = {"ftol": self._precision**1.5, "gtol": 1e-10, "maxfun": _ITERATIONS}
        minimize(
            squared_distance,
            self._best.position,
            jac=True,
            method="L-BFGS-B",
            bounds=self._box,
            options=options,
        )

    def _cobyla(self) -> bool:
        limits = {"type": "ineq", "fun": lambda x: -self._scaled(x)[1:]}
        found = minimize(
            lambda x: self._scaled(x)[0],
            self._best.position,
            method="COBYLA",
            bounds=self._box,
            constraints=[limits] if self._goal.task.limits else [],
            options={
                "rhobeg": 0.02,
                "tol": 10 * self._precision,
                "maxiter": 40 + 10 * len(self._best.position),
            },
        )
        return bool(found.success)

    def _values(self, position: Floats) -> Floats:
        position = np.clip(position, 0, 1)
        if (key := position.tobytes()) not in self._known:
            if self._outcomes.is_quick:  # a batch gives the neighbours at almost no cost
                stencil = np.vstack([position, self._neighbours(position)])
                found = self._outcomes.at(stencil, self._goal.is_sharp)
                self._stencils[key] = found[1:]
            else:
                found = self._outcomes.at(position[None], self._goal.is_sharp)
            self._known[key] = found[0]
            if self._goal.rank(found[0]) < self._goal.rank(self._best.values):
                self._best = Candidate(position, found[0])
            self._on_step(self._best)
        return self._known[key]

    def _in_scale(self, values: Floats) -> Floats:
        excess = self._goal.excess(values) + self._goal.margin
        return np.concatenate([values[..., :1] / self._scale, excess], axis=-1)

    def _scaled(self, position: Floats) -> Floats:
        """f, and then each g."""
        scaled = self._in_scale(self._values(position))
        return np.full_like(scaled, _NO_VALUE) if np.isnan(scaled).any() else scaled

    def _slopes(self, position: Floats) -> Floats:
        """[f and each g, control]"""
        position = np.clip(position, 0, 1)
        here, key = self._values(position), position.tobytes()
        if key not in self._stencils:
            self._stencils[key] = self._outcomes.at(self._neighbours(position), self._goal.is_sharp, position)
        changes = (self._in_scale(self._stencils[key]) - self._in_scale(here)).T
        slopes = np.zeros((len(changes), len(position)))
        slopes[:, self._is_free] = (
            changes / self._outcomes.steps(position, self._goal.is_sharp)[self._is_free]
        )
        return np.nan_to_num(slopes)

    def _neighbours(self, position: Floats) -> Floats:
        return position + np.diag(self._outcomes.steps(position, self._goal.is_sharp))[self._is_free]
