"""What a simulation returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from models.problem import Problem
from solvers import views
from solvers.arrays import Floats


@dataclass(frozen=True, eq=False)
class Density:
    """A density over age and time, as its mean in each age bin."""

    t: Floats
    edges: Floats
    values: Floats  # [frame, bin]
    tail: Floats
    """At each frame, the total beyond the end of an open axis."""
    error_estimate: float = 0.0
    """The share of a frame's people that may be in the wrong bin, at worst, relative to the largest total.
    The tolerance does not cover it."""


@dataclass(frozen=True)
class Peak:
    """The highest point of a curve."""

    time: float
    value: float


@dataclass(frozen=True, eq=False)
class Run:
    """A problem's solution in time, from `simulate`.

    Attributes
    ----------
    t : ndarray
        The times.
    series : mapping of str to ndarray
        Each scalar, and each density's integral over age.
    outputs : mapping of str to ndarray
        `incidence`, `prevalence`, `<density>_outflow` on a closed axis, and the model's own.
    cumulative : mapping of str to ndarray
        Each output's integral over time, from zero.
    densities : mapping of str to Density
        If frames were asked for: their times `t`, the age bins' `edges`, `values[frame, bin]`, and
        their own `error_estimate`.
    error_estimate : float
        The largest error of a state, an output or a cumulative output along the whole run, relative to its
        largest value. Outputs that jump (outflows, tests of a state) are covered only as cumulative ones.
    solve_seconds : float
        The time that solving took.
    steps : int
        The number of time steps on the finest grid.
    cells : mapping of str to int
        The number of cells on each axis of the finest grid.
    peaks : mapping of str to Peak
        The `time` and `value` of each state's and output's highest point, wherever it falls among `t`.
    notes : tuple of str
        What must be known before the numbers are used, in sentences.
    trusted_until : float or None
        For a run that is chaotic, or as sensitive: the last time up to which it meets the tolerance.
    problem : Problem
        What was solved.
    """

    t: Floats
    series: Mapping[str, Floats]
    outputs: Mapping[str, Floats]
    cumulative: Mapping[str, Floats]
    densities: Mapping[str, Density]
    error_estimate: float
    solve_seconds: float
    steps: int
    cells: Mapping[str, int]
    peaks: Mapping[str, Peak] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    trusted_until: float | None = None
    problem: Problem | None = field(default=None, repr=False, kw_only=True)

    def to_dataframe(self, density: str | None = None) -> Any:
        """The run as a table.

        Parameters
        ----------
        density : str, optional
            Give this state's density instead, with a row for each time and age bin. A run without frames
            is solved again with them.

        Returns
        -------
        pandas.DataFrame
            Indexed by `t`, with a column for each state, each output and each cumulative output.
        """
        return views.installed.run_frame(self, density)

    def plot(self, *names: str, density: str | None = None, log: bool = False) -> Any:
        """Draw time series, or a density's heatmap over time and age.

        Parameters
        ----------
        *names : str
            States and outputs. By default every state.
        density : str, optional
            Draw this state's heatmap instead. A run without frames is solved again with them.
        log : bool, default False
            Whether the values have a logarithmic scale.

        Returns
        -------
        plotly.graph_objects.Figure
        """
        return views.installed.run_figure(self, names, density, log)
