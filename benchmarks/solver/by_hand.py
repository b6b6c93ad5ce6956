"""Two kernels of our own scheme, written and tuned by hand, to hold the generated ones against.

Each takes the generated kernel's place in the same time loop and reads the same tables, so the two can be
checked to give the same numbers. They use what a person knows and the generator does not: nothing here can
turn negative, and several sums are not needed or follow from others.
"""

from typing import Any

from numba import cfunc, njit

from solvers.cohorts import layout as at
from solvers.cohorts.codegen.primitives import ITERATION, OPTIONS, DisjointPointers, at_end, row

inline = njit(forceinline=True, **OPTIONS)
loop = njit(pipeline_class=DisjointPointers, forceinline=True, **OPTIONS)
Pointer = Any


@inline
def _between(table: Pointer, j: int, phase: float) -> float:
    return table[j] + phase * (table[j + 1] - table[j])


@inline
def _step(u: float, gain: float, z: float) -> tuple[float, float]:
    """The mean and the new value, for a gain h P and a loss z = h L."""
    y = z if z > 2.0 else 2.0
    inverse = 1.0 / (y + (y - 1.0) * z)
    return (y * u + (y - 1.0) * gain) * inverse, ((y - z) * u + y * gain) * inverse


@loop
def _store_decay(
    cells: int,
    h: float,
    phase: float,
    loss: Pointer,
    beta: Pointer,
    mean: Pointer,
    left: Pointer,
    force: Pointer,
) -> None:
    for j in range(1, cells):
        mean[j], left[j] = _step(1.0, 0.0, h * _between(loss, j, phase))
        force[j] = mean[j] * _between(beta, j, phase)


@loop
def _decay(cells: int, mean: Pointer, left: Pointer, force: Pointer, old: Pointer, new: Pointer) -> Any:
    infectivity = people = total = 0.0
    for j in range(1, cells):
        u = old[j] if old[j] > at.VANISHING else 0.0
        new[j] = left[j] * u
        infectivity, people, total = infectivity + force[j] * u, people + mean[j] * u, total + left[j] * u
    return infectivity, people, total


def sir_infection_age(h, axes, phases, rates, old, new, lagged, mean, guess, found):  # type: ignore[no-untyped-def]
    cells, phase, width = axes[at.CELLS], phases[at.PHASE], phases[at.WIDTH]
    stride, loss = cells + at.PADDING, row(rates, axes[at.FIRST_TABLE])
    beta, means, left, force = (
        row(loss, stride),
        row(loss, 2 * stride),
        row(loss, 3 * stride),
        row(loss, 4 * stride),
    )
    before, after = row(old, 1), row(new, 1)
    susceptible, new[0] = _step(old[0], h * rates[0], h * (rates[1] + guess[1]))
    if axes[at.STAGE] == at.STALE:
        _store_decay(cells, h, phase, loss, beta, means, left, force)
    if axes[at.STAGE] != at.LATER:  # only the newborn depend on the guess
        infectivity, people, total = _decay(cells, means, left, force, before, after)
        last, after[cells] = _step(before[cells], 0.0, h * _between(loss, cells, phase))
        leaving = 0.5 * h * (before[cells] + after[cells]) / at.TAIL_WIDTH
        tail, after[cells + 2] = _step(before[cells + 2], leaving, h * loss[cells + 2])
        last, tail = last * (1 - phase), tail * at.TAIL_WIDTH
        rates[2] = width * (infectivity + _between(beta, cells, phase) * last) + beta[cells + 2] * tail
        rates[3] = width * (people + last) + tail
        rates[4] = (
            width * (total + (1 - phases[at.END_PHASE]) * after[cells]) + at.TAIL_WIDTH * after[cells + 2]
        )
    weight = phase * width
    newborn, after[0] = _step(before[0], h * susceptible * guess[1] / weight, h * loss[0])
    found[0], found[1], found[2] = (
        susceptible,
        rates[2] + weight * beta[0] * newborn,
        rates[3] + weight * newborn,
    )
    found[4], found[5] = new[0], rates[4] + weight * after[0]
    found[6] = found[8] = susceptible * found[1]
    found[7] = found[9] = found[2]
    return 0.0


@loop
def _store(cells: int, phase: float, table: Pointer, stored: Pointer) -> None:
    for j in range(cells + 1):
        stored[j] = _between(table, j, phase)


@loop
def _infect(
    span: Any,
    h: float,
    acute: float,
    chronic: float,
    gain: float,
    tables: Any,
    old: Pointer,
    new: Pointer,
    keep: bool,
) -> Any:
    """The two transmission tables are the sums of the four that split them by outcome."""
    death, acute_by_i, acute_by_e, chronic_by_i, chronic_by_e = tables
    s0 = s1 = s2 = s3 = people = total = 0.0
    for j in range(span[0], span[1]):
        force = (acute_by_i[j] + chronic_by_i[j]) * chronic + (acute_by_e[j] + chronic_by_e[j]) * acute
        mean, after = _step(old[j], gain, h * (death[j] + force))
        s0, s1 = s0 + acute_by_i[j] * mean, s1 + acute_by_e[j] * mean
        s2, s3 = s2 + chronic_by_i[j] * mean, s3 + chronic_by_e[j] * mean
        if keep:
            new[j] = after if after > at.VANISHING else 0.0
            people, total = people + mean, total + after
    return s0, s1, s2, s3, people, total


def hbv_susceptibility(h, axes, phases, rates, old, new, lagged, mean, guess, found):  # type: ignore[no-untyped-def]
    cells, phase, width = axes[at.CELLS], phases[at.PHASE], phases[at.WIDTH]
    stride, first, before, after = (
        cells + at.PADDING,
        row(rates, axes[at.FIRST_TABLE]),
        row(old, 2),
        row(new, 2),
    )
    if axes[at.STAGE] == at.STALE:
        for k in range(5):
            _store(cells, phase, row(first, (k + 2 * (k > 0)) * stride), row(first, (7 + k) * stride))
    kept = row(first, 7 * stride)
    tables = kept, row(kept, stride), row(kept, 2 * stride), row(kept, 3 * stride), row(kept, 4 * stride)
    acute, new[0] = _step(old[0], h * guess[1] * guess[2], h * (rates[0] - guess[3]))
    chronic, new[1] = _step(old[1], h * (guess[0] * guess[5] + rates[2] * acute), h * (rates[1] - guess[4]))
    e, i, born, leaving = guess[0], guess[1], phase * width, (1 - phase) * width
    young = _infect((0, 1), h, e, i, h * rates[3] / born, tables, before, after, True)
    oldest = _infect((cells, cells + 1), h, e, i, 0.0, tables, before, after, True)
    if axes[at.STAGE] == at.LATER:
        whole = _infect((1, cells), h, e, i, 0.0, tables, before, after, True)
    else:
        whole = _infect((1, cells), h, e, i, 0.0, tables, before, after, False)
    for k in range(4):
        found[2 + k] = born * young[k] + width * whole[k] + leaving * oldest[k]
    people = born * young[4] + width * whole[4] + leaving * oldest[4]
    found[0], found[1], found[11], found[12] = acute, chronic, new[0], new[1]
    found[13] = born * young[5] + width * (whole[5] + (1 - phases[at.END_PHASE]) * oldest[5])
    found[14] = found[17] = chronic * (found[2] + found[4]) + acute * (found[3] + found[5])
    found[15] = found[18] = (acute + chronic) / (people + acute + chronic)
    found[16], found[19] = 0.5 * (before[cells] + after[cells]), at_end(before, after, cells, phase)
    return 0.0


def compiled() -> dict[str, Any]:
    iterations = {"sir-infection-age": sir_infection_age, "hbv-susceptibility": hbv_susceptibility}
    return {name: cfunc(ITERATION, **OPTIONS)(iteration) for name, iteration in iterations.items()}
