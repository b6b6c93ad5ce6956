"""R0 at many parameter values."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from models.errors import InputError, NotApplicable
from models.problem import Problem
from solvers.steady.analysis import threshold
from solvers.steady.equations import equations_of
from solvers.steady.invasion import why_never_r0
from solvers.steady.results import R0Batch


def r0_batch(problem: Problem, values: Mapping[str, ArrayLike]) -> R0Batch:
    if reason := why_never_r0(equations_of(problem)):
        raise NotApplicable(reason)
    arrays = np.broadcast_arrays(*(np.asarray(array, dtype=float) for array in values.values()))
    r0, routes, reasons = np.full(arrays[0].shape, np.nan), {}, {}
    for k in range(r0.size):
        try:
            found = threshold(
                problem.with_values({n: float(a.flat[k]) for n, a in zip(values, arrays, strict=True)})
            )
        except InputError as error:
            reasons[k] = error.message
            continue
        if found.r0 is None:
            reasons[k] = found.notes[0]
            continue
        r0.flat[k] = found.r0
        for route, share in found.r0_routes.items():
            routes.setdefault(route, np.full(r0.shape, np.nan)).flat[k] = share
    return R0Batch(r0, routes, reasons)
