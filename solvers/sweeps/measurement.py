"""Quantities at many parameter values. A point that fails is a gap with a reason, and the rest go on."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

import solvers
from models.errors import InputError, NotApplicable
from models.model_file.checks import check_value
from models.problem import Problem
from solvers import steady
from solvers.arrays import Floats
from solvers.sweeps.quantities import Quantity, Source, read_quantity
from solvers.sweeps.ranges import Points, point_count

_ROUGHEST_PERIODIC = 1e-3

Reader = Callable[[Quantity], float | None]


@dataclass(frozen=True)
class Measurements:
    values: Mapping[str, Floats]
    """By quantity, with NaN at the gaps."""
    gaps: Mapping[int, str]
    """Why a point lacks a value, by the point's index."""

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))


def joined(parts: Sequence[Measurements]) -> Measurements:
    starts = np.cumsum([0, *map(len, parts)])
    return Measurements(
        {name: np.concatenate([part.values[name] for part in parts]) for name in parts[0].values},
        {
            int(start) + at: why
            for start, part in zip(starts, parts, strict=False)
            for at, why in part.gaps.items()
        },
    )


def batch_size(problem: Problem, quantities: Sequence[str]) -> int:
    """How many points to measure in one call: R0 is solved for a whole batch at once, the rest one by one."""
    return 2048 if all(read_quantity(problem, text).source == "r0" for text in quantities) else 8


def measure(problem: Problem, quantities: Sequence[str], points: Mapping[str, ArrayLike]) -> Measurements:
    """Each quantity at each point; `points` holds one array of values for each parameter that varies."""
    wanted = [read_quantity(problem, text) for text in quantities]
    arrays = {name: np.asarray(values, dtype=float).ravel() for name, values in points.items()}
    for name, array in arrays.items():
        for end in (array.min(), array.max()):
            check_value(problem.model, name, float(end), "range")
    values = {str(quantity): np.full(point_count(arrays), np.nan) for quantity in wanted}
    gaps: dict[int, str] = {}
    for source in dict.fromkeys(quantity.source for quantity in wanted):
        group = [quantity for quantity in wanted if quantity.source == source]
        part = _r0(problem, group, arrays) if source == "r0" else _one_by_one(problem, group, arrays)
        values |= part.values
        gaps = {**part.gaps, **gaps}
    return Measurements(values, dict(sorted(gaps.items())))


def _r0(problem: Problem, quantities: list[Quantity], points: Points) -> Measurements:
    batch = steady.r0_batch(problem, points)
    absent = np.where(np.isnan(batch.r0), np.nan, 0.0)
    values = {str(each): batch.routes.get(each.of, absent) if each.of else batch.r0 for each in quantities}
    return Measurements({name: np.ravel(each) for name, each in values.items()}, batch.reasons)


def _one_by_one(problem: Problem, quantities: list[Quantity], points: Points) -> Measurements:
    values = {str(quantity): np.full(point_count(points), np.nan) for quantity in quantities}
    gaps = {}
    for index in range(point_count(points)):
        changes = {name: float(column[index]) for name, column in points.items()}
        try:
            read = _SOLVES[quantities[0].source](problem.with_values(changes))
        except InputError as error:
            gaps[index] = error.message
            continue
        for quantity in quantities:
            if (value := read(quantity)) is not None and math.isfinite(value):
                values[str(quantity)][index] = value
            else:
                gaps[index] = f"{quantity.label()} has no finite value here."
    return Measurements(values, gaps)


def _growth(problem: Problem) -> Reader:
    found = steady.find_threshold(problem, growth=True)
    if found.growth_rate is None:
        raise NotApplicable(" ".join(found.notes) or "There is no growth rate here.")
    return lambda _: found.growth_rate


def settled_state(problem: Problem) -> steady.Equilibrium:
    return settled_in(steady.analyze(problem, eigenvalues=False))


def settled_in(analysis: steady.Analysis) -> steady.Equilibrium:
    """The largest endemic state, or the disease-free one where the infection cannot persist."""
    invades = analysis.r0 is not None and analysis.r0 > 1 + 1e-6
    state = analysis.endemic or (None if invades else next(iter(analysis.equilibria), None))
    if state is None:
        raise NotApplicable(" ".join(analysis.notes) or "No endemic equilibrium was found.")
    return state


def _periodic(problem: Problem, is_r0: bool) -> Reader:
    """Where nothing repeats, as at a campaign's share of 0, the ordinary figure is the periodic one."""
    from solvers.periodic.threshold import periodic_threshold  # SciPy's sparse solvers are slow to load

    periodic = periodic_threshold(problem, r0=is_r0, growth=not is_r0)
    if periodic and periodic.error_estimate > _ROUGHEST_PERIODIC:
        raise NotApplicable("Within the limit on work, the periodic figures have fewer than three digits.")
    found = periodic or steady.find_threshold(problem, growth=not is_r0)
    return lambda _: found.r0 if is_r0 else found.growth_rate


def _equilibrium(problem: Problem) -> Reader:
    state = settled_state(problem)
    levels = {**state.outputs, **state.values}
    return lambda quantity: levels.get(quantity.of)


def _run(problem: Problem) -> Reader:
    run = solvers.simulate(problem)
    if run.trusted_until is not None:
        raise NotApplicable(
            f"The run can be trusted only up to t = {run.trusted_until:.3g}. Shorten its span."
        )
    series = {**run.outputs, **run.series}

    def read(quantity: Quantity) -> float:
        if quantity.kind == "total":
            return float(run.cumulative[quantity.of][-1])
        if quantity.kind == "final":
            return float(series[quantity.of][-1])
        peak = run.peaks[quantity.of]
        return peak.value if quantity.kind == "peak" else peak.time

    return read


_SOLVES: dict[Source, Callable[[Problem], Reader]] = {
    "growth": _growth,
    "periodic_r0": partial(_periodic, is_r0=True),
    "periodic_growth": partial(_periodic, is_r0=False),
    "equilibrium": _equilibrium,
    "run": _run,
}
