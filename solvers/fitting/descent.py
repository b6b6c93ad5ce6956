"""One step of Gauss and Newton's method, within the bounds and a trust region.

With residuals r and their Jacobian J, the step d minimises |r + J d|^2 in a box. The true misfit then decides
whether the step stands. A `Pull` adds ((g - target) / slack)^2 for a quantity g. Wherever that sum is least,
the misfit is the least that the value of g there allows, which makes it a point of g's profile likelihood.

The solver's error jumps where a change of parameters changes its grid. So each difference is made as long as
moves the residuals by 0.3: far more than that error, which `search` keeps below 0.01, and yet short enough
for the curvature not to matter.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field
from scipy.optimize import lsq_linear

from models.errors import InputError
from models.model_file.schema import Section
from solvers.arrays import Floats
from solvers.fitting.objective import Objective

RIDGE = 0.03
"""Added to each singular value, so that no step wanders along a direction that the data do not see."""
_MOST_ITERATIONS = 80
_SETTLED, _SETTLED_ON_A_PROFILE = 1e-4, 1e-2
"""Gains in misfit so small that the linearised step, which is then taken on trust, ends the descent."""
_NEGLIGIBLE = 0.05
_FIRST_DIFFERENCE, _DIFFERENCES = 2e-3, (2e-5, 2e-2)
_LARGEST_RADIUS, _SMALLEST_RADIUS = 2.0, 1e-8


class Descent(Section):
    point: tuple[float, ...]
    misfit: float = 1e300
    steps: tuple[float, ...] = ()
    """The length of each coordinate's differences."""
    radius: float = Field(1.0, gt=0)
    iterations: int = 0
    state: Literal["going", "converged", "stalled"] = "going"
    held_by: tuple[int, ...] = ()
    """At the end, the coordinates whose bounds keep the misfit from falling. Natural bounds do not count."""

    def differences(self) -> Floats:
        return np.array(self.steps or [_FIRST_DIFFERENCE] * len(self.point))


@dataclass(frozen=True)
class Pull:
    quantity: Callable[[Floats], float]
    target: float
    slack: float

    def residual(self, point: Floats) -> Floats:
        return np.array([(self.quantity(point) - self.target) / self.slack])


def descend(objective: Objective, descent: Descent, tolerance: float, pull: Pull | None = None) -> Descent:
    """The descent one step further. Raises `InputError` if the model cannot be solved at its point."""
    point, steps = np.array(descent.point), descent.differences()
    here, jacobian = objective.linearised(point, steps, tolerance)
    residuals = here.residuals
    steps = np.clip(0.3 / (np.linalg.norm(jacobian, axis=0) + 1e-9), *_DIFFERENCES)

    def penalty(at: Floats) -> float:
        return float(pull.residual(at)[0] ** 2) if pull else 0.0

    rows, right = [jacobian, RIDGE * np.eye(len(point))], [residuals, np.zeros(len(point))]
    if pull:
        rows.append(objective.derivatives(pull.residual, point, steps))
        right.append(pull.residual(point))
    orthogonal, triangle = np.linalg.qr(np.vstack(rows))
    projected = orthogonal.T @ np.concatenate(right)

    def best_step(radius: float, room: Floats) -> tuple[Floats, float]:
        """The step, and the gain that it promises."""
        step = lsq_linear(triangle, -projected, np.clip(room, -radius, radius), method="bvls").x
        return step, float(projected @ projected - np.sum((projected + triangle @ step) ** 2))

    def reached(step: Floats, misfit: float, **changes: object) -> Descent:
        place = tuple(np.clip(point + step, objective.lower, objective.upper).tolist())
        moved = {"point": place, "misfit": misfit, "steps": tuple(steps.tolist())}
        return descent.model_copy(update=moved | {"iterations": descent.iterations + 1} | changes)

    room = np.array([objective.lower, objective.upper]) - point
    step, promised = best_step(0.5, room)
    unbound, could_gain = best_step(0.5, np.where(objective.is_natural, room, [[-np.inf], [np.inf]]))
    crosses = (unbound < room[0] - 1e-9) | (unbound > room[1] + 1e-9)
    held_by = tuple(np.flatnonzero(crosses & (could_gain - promised > _NEGLIGIBLE)).tolist())
    if promised < (_SETTLED_ON_A_PROFILE if pull else _SETTLED):
        if np.abs(step).max() > 0.03:  # too long to trust, and it gains next to nothing
            step = 0 * step
        change = np.sum((residuals + jacobian @ step) ** 2) - residuals @ residuals
        return reached(step, here.misfit + float(change), state="converged", held_by=held_by)

    radius, level = descent.radius, here.misfit + penalty(point)
    while radius > _SMALLEST_RADIUS and descent.iterations < _MOST_ITERATIONS:
        step, hoped = best_step(radius, room)
        if hoped < _SETTLED / 10:
            break
        try:
            misfit = objective.evaluate(point + step, tolerance).misfit
            gained = level - misfit - penalty(point + step)
        except InputError:
            gained = -np.inf
        length = float(np.abs(step).max())
        if gained > 0.02 * hoped:
            radius = length / 2 if gained < 0.3 * hoped else max(radius, 2 * length * (gained > 0.7 * hoped))
            return reached(step, misfit, radius=min(radius, _LARGEST_RADIUS))
        radius = length / 4
    # With steps left, no short step downhill was found, whatever the linearised problem promises further off.
    is_least = promised < _NEGLIGIBLE or (descent.iterations < _MOST_ITERATIONS and radius > 1e-5)
    return reached(0 * step, here.misfit, state="converged" if is_least else "stalled", held_by=held_by)


def covariance(jacobian: Floats) -> Floats:
    """(J' J)^-1, which is large but finite in a direction that the data do not see."""
    floor = RIDGE * np.eye(jacobian.shape[1])
    _, singular, directions = np.linalg.svd(np.vstack([jacobian, floor]), full_matrices=False)
    return (directions.T / singular**2) @ directions
