"""What a simulation returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from solvers.arrays import Floats


@dataclass(frozen=True, eq=False)
class Density:
    """A density over age and time, as its mean in each age bin."""

    t: Floats
    edges: Floats
    values: Floats  # [frame, bin]
    tail: Floats
    """At each frame, the total beyond the end of an open axis."""


@dataclass(frozen=True)
class Peak:
    """The highest point of a curve."""

    time: float
    value: float


@dataclass(frozen=True, eq=False)
class Run:
    t: Floats
    series: Mapping[str, Floats]
    """Each scalar, and each density's integral over age."""
    outputs: Mapping[str, Floats]
    """`incidence`, `prevalence`, `<density>_outflow` on a closed axis, and the model's own."""
    cumulative: Mapping[str, Floats]
    """Each output's integral over time, from zero."""
    densities: Mapping[str, Density]
    error_estimate: float
    """Of `series`: the largest error over `t`, relative to that state's largest value."""
    solve_seconds: float
    steps: int
    cells: Mapping[str, int]
    """With `steps`, the size of the finest grid: the cells on each axis."""
    peaks: Mapping[str, Peak] = field(default_factory=dict)
    """Each state's and output's highest point, wherever it falls among the times `t`."""
