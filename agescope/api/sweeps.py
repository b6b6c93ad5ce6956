"""`agescope.sweep` and `agescope.threshold`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from models.errors import InputError
from models.problem import Problem
from solvers.arrays import Floats

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure

    from solvers.sweeps.target import ThresholdSearch


@dataclass(frozen=True, eq=False)
class Sweep:
    """Outputs over a grid of parameters.

    Attributes
    ----------
    axes : mapping of str to ndarray
        The values that each parameter takes.
    parameters, outputs : mapping of str to ndarray
        One value for each point of the grid, with the first parameter varying fastest. An output is NaN
        where it could not be computed.
    gaps : mapping of int to str
        Why a point lacks a value, by the point's index.
    problem : Problem
        What was swept.
    """

    axes: Mapping[str, Floats]
    parameters: Mapping[str, Floats] = field(repr=False)
    outputs: Mapping[str, Floats]
    gaps: Mapping[int, str]
    problem: Problem = field(repr=False)

    def to_dataframe(self) -> "DataFrame":
        """The sweep as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each point: the parameters, the outputs, and `gap`, the reason for a missing value.
        """
        from pandas import DataFrame

        frame = DataFrame({**self.parameters, **self.outputs})
        frame.insert(frame.shape[1], "gap", [self.gaps.get(at, "") for at in frame.index], True)
        return frame

    def plot(self, output: str | None = None) -> "Figure":
        """Draw an output: a curve along one parameter, or a map over two.

        Parameters
        ----------
        output : str, optional
            One of `outputs`. By default the first.

        Returns
        -------
        plotly.graph_objects.Figure
        """
        from agescope.api.figures.sweeps import sweep_figure

        return sweep_figure(self.problem, self.axes, self.outputs, output or next(iter(self.outputs)))


def sweep(
    problem: Problem,
    over: str | Sequence[str] | Mapping[str, ArrayLike],
    outputs: str | Sequence[str] = (),
    *,
    workers: int | None = 1,
    dask: str | None = None,
) -> Sweep:
    """Compute R0, or any other output, over a grid of parameters.

    Parameters
    ----------
    problem : Problem
        From `resolve`. It gives the parameters that are not swept.
    over : str, sequence of str, or mapping of str to array_like
        Each parameter with its values. A name alone takes 21 values over its slider's range, and a range
        may be written as for the command, such as ``"p=0:1:51"``.
    outputs : str or sequence of str, optional
        ``r0`` (the default), ``route:NAME``, ``growth_rate``; ``endemic:X``, ``peak:X``, ``peak_time:X`` or
        ``final:X`` for a state or output X; or ``total:X`` for an output.
    workers : int or None, default 1
        Processes to use; None is one for each core. With more than one, a script must call this under
        ``if __name__ == "__main__":``.
    dask : str, optional
        The address of a Dask scheduler, to use its cluster instead.

    Returns
    -------
    Sweep
        A point that fails is NaN, with its reason in `gaps`.

    Raises
    ------
    InputError
        If a name is unknown, or a value is outside its parameter's domain.

    Examples
    --------
    >>> found = agescope.sweep(problem, {"p": np.linspace(0, 1, 51), "omega": [0.1, 0.5, 1]})
    >>> figure = found.plot()
    """
    from agescope.parallel import measure_everywhere
    from solvers.sweeps.quantities import default_quantity
    from solvers.sweeps.ranges import grid

    axes = read_axes(problem, over)
    points, wanted = grid(axes), _listed(outputs) or [default_quantity(problem.model)]
    found = measure_everywhere(problem, wanted, points, workers=workers, scheduler=dask)
    return Sweep(dict(axes), points, found.values, found.gaps, problem)


def threshold(problem: Problem, along: str, output: str | None = None) -> "ThresholdSearch":
    """Find every value of a parameter at which R0 = 1.

    Parameters
    ----------
    problem : Problem
        From `resolve`.
    along : str
        The parameter to change. Its whole domain is searched, not only its slider's range.
    output : {"r0", "periodic_r0"}, optional
        By default the periodic R0 if campaigns repeat, or if the rates repeat and there is no other R0.
        That one is searched over the slider's range only.

    Returns
    -------
    ThresholdSearch
        `crossings` holds each `value` at which R0 passes 1, the nearest to the present one first. `limits`
        holds R0 at the two ends of the domain, and `statement` says the result in words.

    Raises
    ------
    NotApplicable
        If the model has no R0.
    """
    from solvers.sweeps.thresholds import find_threshold

    return find_threshold(problem, along, output)


def read_axes(
    problem: Problem, over: str | Sequence[str] | Mapping[str, ArrayLike], limit: int | None = None
) -> list[tuple[str, Floats]]:
    """Each parameter of a sweep with its values. `limit` is the most points that their grid may have."""
    from solvers.sweeps.range_text import MAX_POINTS, check_size, read_axis

    if isinstance(over, Mapping):
        axes = [(name, _values(name, values)) for name, values in over.items()]
    else:
        axes = [read_axis(problem.model, text) for text in _listed(over)]
    if not axes:
        raise InputError("Name a parameter to sweep over.", "range")
    check_size(math.prod(len(values) for _, values in axes), limit or MAX_POINTS)
    return axes


def _listed(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _values(name: str, given: ArrayLike) -> Floats:
    try:
        values = np.array(given, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.ndim > 1 or not values.size:
        raise InputError(f"Give {name} a list of numbers, such as np.linspace(0, 1, 21).", "range")
    return values
