"""`agescope.samples`."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from agescope.results.rows import samples_table
from models.model_file.checks import check_value
from models.problem import Problem

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure

    from solvers.periodic.samples import Samples


@dataclass(frozen=True, eq=False)
class SampleDiagram:
    """Late values of a seasonal model, one a period, along a parameter.

    Attributes
    ----------
    along : str
        The parameter.
    columns : list of Samples
        For each `parameter`: the `values` of each state and output, the number of periods that they
        `repeats_after` (None for chaos), whether the pattern `is_rough`, and a `gap` if the run failed.
    problem : Problem
        What was sampled.
    """

    along: str
    columns: "list[Samples]" = field(repr=False)
    problem: Problem = field(repr=False)

    def to_dataframe(self) -> "DataFrame":
        """The samples as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each sample, as in the CSV of ``agescope samples``.
        """
        from pandas import DataFrame

        header, rows = samples_table(self.problem.model, self.along, self.columns)
        return DataFrame(rows, columns=header).astype({"repeats_after": "Int64"})

    def plot(self, name: str | None = None) -> "Figure":
        """Draw a dot for each sample.

        Parameters
        ----------
        name : str, optional
            The state or output on the vertical axis. By default the prevalence.

        Returns
        -------
        plotly.graph_objects.Figure
        """
        from agescope.api.figures.period_samples import samples_figure

        return samples_figure(self.problem, self.along, self.columns, name)


def samples(problem: Problem, along: str, values: Iterable[float] | None = None) -> SampleDiagram:
    """Sample a seasonal model once a period, to tell annual, biennial and chaotic epidemics apart.

    Parameters
    ----------
    problem : Problem
        From `resolve`. Its rates or pulses must repeat.
    along : str
        The parameter to change.
    values : iterable of float, optional
        Its values. By default 41, over its slider's range.

    Returns
    -------
    SampleDiagram

    Raises
    ------
    InputError
        If nothing repeats, the parameter is unknown, or a value leaves its domain.
    """
    from solvers.periodic.samples import check_repeats, samples_at
    from solvers.sweeps.ranges import parameter_range

    check_repeats(problem)
    span = parameter_range(problem.model, along)
    wanted = [float(value) for value in (span.spaced(41) if values is None else values)]
    for value in wanted:
        check_value(problem.model, span.name, value, "values")
    return SampleDiagram(span.name, [samples_at(problem, span.name, value) for value in wanted], problem)
