"""Functions of age beside a run's bins: sampled finely, split at jumps, and averaged bin by bin."""

import numpy as np
from scipy.special import exprel

from models.axes import profile_axes
from models.formulas.evaluation import Value
from models.formulas.expression import Name
from models.problem import Problem
from solvers.arrays import Floats

_SLICES_A_BIN = 4


class AgeSlices:
    """The midpoints of thin slices of an axis, followed by the end of the axis, which stands for its tail."""

    def __init__(self, problem: Problem, axis: str, bins: Floats) -> None:
        self.is_open = problem.model.axes[axis].is_open
        profiles = [Name(name) for name, axes in profile_axes(problem.model).items() if axis in axes]
        thin = np.linspace(bins[:-1], bins[1:], _SLICES_A_BIN, endpoint=False)
        self.edges = np.unique([*thin.ravel(), bins[-1], *problem.breaks(profiles, axis).points])
        self.widths = np.diff(self.edges)
        self.ages = np.append(self.edges[:-1] + self.widths / 2, bins[-1])
        self.bin_widths = np.diff(bins)
        self._firsts = np.searchsorted(self.edges, bins[:-1])

    def spread(self, values: Value) -> Floats:
        return np.broadcast_to(values, self.ages.shape).astype(float)

    def means(self, values: Value) -> Floats:
        """The mean over each bin."""
        return np.add.reduceat(self.spread(values)[:-1] * self.widths, self._firsts) / self.bin_widths

    def still_to_come(self, gain: Value, loss: Value) -> tuple[Floats, float]:
        """w(a) = ∫ gain(s) exp(−∫ loss from a to s) ds over s > a, at these ages and at the axis's start.

        It solves w' = loss w − gain backward from the end, exactly for rates that are constant on each slice.
        """
        gain, loss = self.spread(gain), self.spread(loss)
        last = float(gain[-1] / loss[-1]) if self.is_open and gain[-1] else 0.0
        exposure = loss[:-1] * self.widths
        kept, gained = np.exp(-exposure), gain[:-1] * self.widths * exprel(-exposure)
        backward = [last]
        for keep, add in zip(kept[::-1].tolist(), gained[::-1].tolist(), strict=True):
            backward.append(keep * backward[-1] + add)
        at_edges = np.array(backward[::-1])
        return np.append((at_edges[:-1] + at_edges[1:]) / 2, last), backward[-1]
