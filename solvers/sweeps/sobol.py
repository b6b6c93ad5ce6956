"""Sobol indices: the shares of a quantity's variance that each parameter explains.

The first-order index is Var(E[q | p]) / Var(q); the total index adds every interaction that involves p.
SALib draws Saltelli's design, N (D + 2) points for D parameters, and bootstraps the intervals. Parameters are
independent and uniform over their ranges, in the logarithm where the range is logarithmic.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from models.errors import InputError, NotApplicable
from solvers.arrays import Floats
from solvers.sweeps.ranges import Points, Range, check_distinct

CONFIDENCE = 0.95
DEFAULT_SEED = 0
MIN_SAMPLES = 16
_RESAMPLES = 200


@dataclass(frozen=True)
class SobolIndex:
    """Each `_margin` is half the width of the index's confidence interval."""

    parameter: str
    first_order: float
    first_order_margin: float
    total: float
    total_margin: float


@dataclass(frozen=True)
class SobolIndices:
    indices: tuple[SobolIndex, ...]
    samples: int
    """The base samples that were used."""
    dropped: int
    """The base samples left out because one of their points failed."""
    mean: float
    standard_deviation: float


def design_size(ranges: Sequence[Range], samples: int) -> int:
    return samples * (len(ranges) + 2)


@lru_cache(maxsize=2)
def sobol_design(ranges: tuple[Range, ...], samples: int, seed: int) -> Points:
    """The points to measure. The same arguments give the same points in any process."""
    # SALib brings pandas and Matplotlib with it, which no other analysis should wait for.
    from SALib.sample.sobol import sample

    check_distinct([each.name for each in ranges])
    if len(ranges) < 2:
        raise InputError("Sobol indices share the variance between parameters. Choose at least two.", "range")
    if samples < MIN_SAMPLES or samples & (samples - 1):
        message = f"The number of samples must be a power of two from {MIN_SAMPLES} up, such as 256 or 1024."
        raise InputError(message, "samples")
    positions = sample(_unit_cube(ranges), samples, calc_second_order=False, seed=seed)
    return {each.name: each.at(positions[:, column]) for column, each in enumerate(ranges)}


def sobol_indices(ranges: Sequence[Range], values: Floats, seed: int) -> SobolIndices:
    """The indices from a quantity's `values` at the points of `sobol_design`, with NaN at the gaps."""
    from SALib.analyze.sobol import analyze

    blocks = values.reshape(-1, len(ranges) + 2)
    whole = blocks[np.isfinite(blocks).all(axis=1)]
    if len(whole) < max(MIN_SAMPLES, len(blocks) / 2):
        message = f"Only {len(whole)} of {len(blocks)} samples could be computed, too few for Sobol indices."
        raise NotApplicable(f"{message} Narrow the ranges.")
    independent = whole[:, [0, -1]]
    if np.ptp(independent) <= 1e-7 * np.abs(independent).max():
        raise NotApplicable("The output does not vary over these ranges. Choose other parameters or ranges.")
    found = analyze(
        _unit_cube(ranges),
        whole.ravel() / np.abs(whole).max(),
        calc_second_order=False,
        num_resamples=_RESAMPLES,
        conf_level=CONFIDENCE,
        seed=seed + 1,  # SALib takes a seed of 0 for none
    )
    indices = tuple(
        SobolIndex(each.name, *(float(found[key][column]) for key in ("S1", "S1_conf", "ST", "ST_conf")))
        for column, each in enumerate(ranges)
    )
    spread = float(independent.mean()), float(independent.std())
    return SobolIndices(indices, len(whole), len(blocks) - len(whole), *spread)


def _unit_cube(ranges: Sequence[Range]) -> dict[str, Any]:
    return {
        "num_vars": len(ranges),
        "names": [each.name for each in ranges],
        "bounds": [[0, 1]] * len(ranges),
    }
