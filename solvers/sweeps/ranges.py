"""Ranges of parameters, and the grids that they span."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from models.errors import InputError
from models.model import Model
from models.model_file.checks import check_value
from solvers.arrays import Floats

Points = dict[str, Floats]
"""One array a parameter, all of one length."""


@dataclass(frozen=True)
class Range:
    """A parameter's range, with a position along it that runs from 0 to 1."""

    name: str
    low: float
    high: float
    log: bool = False

    def at(self, position: ArrayLike) -> Floats:
        share = np.asarray(position, dtype=float)
        if self.log:
            values = self.low ** (1 - share) * self.high**share
        else:
            values = self.low * (1 - share) + self.high * share
        # Rounding must not carry a value out of the parameter's domain.
        return np.clip(values, self.low, self.high)

    def spaced(self, count: int) -> Floats:
        return self.at(np.linspace(0, 1, count))


def parameter_range(
    model: Model, name: str, low: float | None = None, high: float | None = None, log: bool | None = None
) -> Range:
    """A checked range. What is not given comes from the parameter's slider."""
    check_continuous(model, name)
    parameter = model.parameters[name]
    slider = parameter.slider_range()
    low, high = slider[0] if low is None else low, slider[1] if high is None else high
    for end in (low, high):
        check_value(model, name, end, "range")
    if not 1e-9 * abs(high) < high - low < math.inf:
        message = f"The range of {name} runs from {low:g} to {high:g}. Give it an end above its start."
        raise InputError(message, "range")
    if log and low <= 0:
        raise InputError(f"A log scale cannot reach {low:g}. Start the range of {name} above zero.", "range")
    return Range(name, low, high, parameter.scale == "log" and low > 0 if log is None else log)


def check_continuous(model: Model, name: str) -> None:
    check_value(model, name, model.parameters[name].value if name in model.parameters else 0.0, "range")
    if model.parameters[name].domain == "switch":
        raise InputError(
            f"{name} is a switch, with no values between 0 and 1. Choose another parameter.", "range"
        )


def continuous_parameters(model: Model) -> list[str]:
    return [name for name, parameter in model.parameters.items() if parameter.domain != "switch"]


def check_distinct(names: Sequence[str]) -> None:
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{name} is varied twice. Choose different parameters.", "range")


def grid(axes: Sequence[tuple[str, Floats]]) -> Points:
    """Every combination of the axes' values. The first axis varies fastest."""
    check_distinct([name for name, _ in axes])
    mesh = np.meshgrid(*(values for _, values in reversed(axes)), indexing="ij")
    return {name: values.ravel() for (name, _), values in zip(axes, reversed(mesh), strict=True)}


def coarse_first(counts: Sequence[int]) -> NDArray[np.intp]:
    """The indices of a `grid`, ordered so that every 2^k-th line is complete before the lines between."""
    indices = np.indices(tuple(reversed(counts))).reshape(len(counts), -1)
    shared_bits = np.bitwise_or.reduce(indices) | 1 << 30
    return np.argsort(-(shared_bits & -shared_bits), kind="stable")


def subset(points: Points, which: slice | NDArray[np.intp]) -> Points:
    return {name: values[which] for name, values in points.items()}


def point_count(points: Points) -> int:
    """With no parameter varied there is one point: the present values."""
    return len(next(iter(points.values()), [0]))
