"""`agescope.fit`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from agescope.api import html
from agescope.api.data import Values
from agescope.fits.series import Matching, bounds_of, described, series_of, task_of
from agescope.tables.layout.time_axis import period_ends
from agescope.tables.points import Points
from models.errors import InputError
from models.problem import Problem
from solvers.fitting.task import FitTask, Measure, NoiseName

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure

    from solvers.fitting.results import Estimate, FitResult


@dataclass(frozen=True, eq=False)
class Observed:
    """One series of data, and what in the model it observes.

    Parameters
    ----------
    data : Values, DataFrame or mapping
        From `read_table`. Or else the columns `y` and either `time` or `age`, in the model's unit of time,
        and optionally `tested` and `end`, where each period or age group ends. Without `end`, ages are exact
        and each period runs to the next time.
    match : str
        A state or an output, or a sum such as ``"c + r"``.
    measure : {"count", "value", "cumulative", "share"}, optional
        What each value is. By default a count if `match` is a flow such as the incidence, a share for a
        survey, and else a value.
    noise : {"negative-binomial", "poisson", "binomial", "normal"}, optional
        By default binomial for a survey, negative binomial for whole numbers, and else normal.
    scale : float or "fit", default 1
        The data are the model times this: a population, or the share that is reported.
    at : float, optional
        When data by age were observed. By default at equilibrium.
    """

    data: Values | Any
    match: str
    _: KW_ONLY
    measure: Measure | None = None
    noise: NoiseName | None = None
    scale: float | Literal["fit"] = 1.0
    at: float | None = None


@dataclass(frozen=True, eq=False)
class Fit:
    """Fitted parameters. An estimate has a `value`, and the `low` and `high` ends of its 95% interval.

    An end that the data do not fix is None.
    """

    _start: Problem = field(repr=False)
    _task: FitTask = field(repr=False)
    _result: "FitResult" = field(repr=False)

    @property
    def estimates(self) -> "Mapping[str, Estimate]":
        """By parameter."""
        return self._result.estimates

    @property
    def r0(self) -> "Estimate | None":
        """R0 at the fitted values, if the model has one."""
        return self._result.r0

    @property
    def scales(self) -> "list[Estimate | None]":
        """For each series, if its scale was fitted."""
        return self._result.scales

    @property
    def log_likelihood(self) -> float:
        return self._result.log_likelihood

    @property
    def aic(self) -> float:
        """Akaike's criterion, for comparing fits of the same data. Lower is better."""
        return self._result.aic

    @property
    def notes(self) -> list[str]:
        """What must be known before the estimates are quoted."""
        return self._result.notes

    @property
    def problem(self) -> Problem:
        """The problem at the fitted values."""
        return self._start.with_values({name: each.value for name, each in self.estimates.items()})

    def to_dataframe(self) -> "DataFrame":
        """The data beside the fitted curve.

        Returns
        -------
        pandas.DataFrame
            A row for each observation, with the `expected` value, its band and the residual.
        """
        from pandas import DataFrame

        from agescope.fits.summary import CURVE_HEADER, curve_rows

        return DataFrame(curve_rows(self._task, self._result), columns=CURVE_HEADER)

    def plot(self) -> "Figure":
        """Draw each series with the fitted curve and its 95% band.

        Returns
        -------
        plotly.graph_objects.Figure
        """
        from agescope.api.figures.fits import fit_figure

        return fit_figure(self._start.model, self._task, self._result)

    def save(self, file: str | Path) -> None:
        """Save the fit, for ``agescope fit --repeat`` or the Fit page.

        Parameters
        ----------
        file : str or Path
            The JSON file to write.
        """
        from agescope.fits.saved import saved_fit, write_fit

        write_fit(Path(file).expanduser(), saved_fit(self._start, self._task, self._result))

    def __repr__(self) -> str:
        return f"Fit(estimates={dict(self.estimates)}, r0={self.r0}, notes={self.notes})"

    def _repr_html_(self) -> str:
        from agescope.fits.summary import estimates_table

        table = html.table(*estimates_table(self._task, self._result))
        return html.paragraphs(map(described, self._task.series)) + table + html.paragraphs(self.notes)


def fit(
    problem: Problem,
    observed: Observed | Sequence[Observed],
    vary: str | Sequence[str] | Mapping[str, tuple[float, float] | None],
    *,
    start: float | None = None,
    search_widely: bool = True,
    on_progress: Callable[[float], object] | None = None,
) -> Fit:
    """Fit parameters to data by maximum likelihood, with 95% profile-likelihood intervals.

    Parameters
    ----------
    problem : Problem
        From `resolve`. The search starts from its values.
    observed : Observed or sequence of Observed
        The series, which are fitted together.
    vary : str, sequence of str, or mapping
        The parameters to fit. A mapping gives each one's bounds; by default they are its slider's.
    start : float, optional
        The model time of the first observation. By default its own time, or 0 for dates and years.
    search_widely : bool, default True
        Whether to try starts all over the bounds, and not only the problem's values.
    on_progress : callable, optional
        Is told the share that is done, from 0 to 1.

    Returns
    -------
    Fit
        With `estimates`, `r0`, `notes`, the fitted `problem`, `to_dataframe()`, `plot()` and `save()`.

    Raises
    ------
    InputError
        If the data cannot be compared with the model, or are too few for the unknowns.
    """
    from solvers.fitting import results

    ranges = vary if isinstance(vary, Mapping) else dict.fromkeys([vary] if isinstance(vary, str) else vary)
    matchings = [_matching(each) for each in ([observed] if isinstance(observed, Observed) else observed)]
    bounds = [bounds_of(problem, name, ends) for name, ends in ranges.items()]
    task = task_of(series_of(problem.model, matchings, start), bounds, search_widely)
    return Fit(problem, task, results.fit(problem, task, on_progress))


def _matching(observed: Observed) -> Matching:
    data, scale = observed.data, None if observed.scale == "fit" else observed.scale
    points, by = (data._points, data._by) if isinstance(data, Values) else _from_columns(data)
    return Matching(points, by, observed.match, observed.measure, observed.noise, scale, observed.at)


def _from_columns(data: Any) -> tuple[Points, Literal["time", "age"]]:
    advice = "Give the result of read_table, or columns of numbers named y and either time or age."
    try:
        by: Literal["time", "age"] = "age" if "age" in data else "time"
        names = [by, "y", *(name for name in ("end", "tested") if name in data)]
        table = np.array([np.asarray(data[name], dtype=float) for name in names])
        columns = dict(zip(names, table[:, np.argsort(table[0], kind="stable")].tolist(), strict=True))
    except (KeyError, TypeError, ValueError, IndexError):
        raise InputError(f"These data cannot be fitted. {advice}", "data") from None
    if not table.size or not np.isfinite(table[0]).all():
        raise InputError(f"Every row needs its {by}. {advice}", "data")
    x, distinct = columns[by], sorted(set(columns[by]))
    following = dict(zip(distinct, distinct if by == "age" else period_ends(distinct, []), strict=True))
    y = [None if np.isnan(value) else value for value in columns["y"]]
    ends = columns.get("end") or [following[each] for each in x]
    return Points(x, ends, y, [f"{each:g}" for each in x], "", tested=columns.get("tested")), by
