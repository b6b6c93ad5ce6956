"""`agescope.bifurcation`."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from agescope.results.rows import diagram_table
from models.errors import InputError
from models.problem import Problem

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure

    from solvers.continuation.results import Cycle, Diagram, Point, SpecialPoint
    from solvers.sweeps.ranges import Range


@dataclass(frozen=True, eq=False)
class BifurcationDiagram:
    """The equilibria of a problem along one parameter.

    Attributes
    ----------
    problem : Problem
        What was followed.
    range : Range
        The parameter's `name`, and its `low` and `high` ends.
    """

    range: "Range"
    problem: Problem = field(repr=False)
    _diagram: "Diagram" = field(repr=False)

    @property
    def points(self) -> "list[Point]":
        """Along each `branch` in order: the `kind`, `parameter`, `values` and whether it is `stable`."""
        return self._diagram.points

    @property
    def special(self) -> "list[SpecialPoint]":
        """The bifurcations: each one's `kind` (threshold, fold or hopf), `parameter` and `values`."""
        return self._diagram.special

    @property
    def cycles(self) -> "list[Cycle]":
        """The `lowest` and `highest` values and the `period` of the cycle, at each `parameter`."""
        return self._diagram.cycles

    @property
    def notes(self) -> list[str]:
        """What is missing or in doubt."""
        return self._diagram.notes

    def to_dataframe(self) -> "DataFrame":
        """The diagram as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each point of a branch, each bifurcation and each end of a cycle's range, as in the
            CSV of ``agescope bifurcation``.
        """
        from pandas import DataFrame

        header, rows = diagram_table(self.problem.model, self.range.name, self._diagram)
        return DataFrame(rows, columns=header).astype({"branch": "Int64", "stable": "boolean"})

    def plot(self, name: str | None = None) -> "Figure":
        """Draw the branches, solid where stable and dashed where not.

        Parameters
        ----------
        name : str, optional
            The state or output on the vertical axis. By default the prevalence.

        Returns
        -------
        plotly.graph_objects.Figure
        """
        from agescope.api.figures.diagrams import diagram_figure

        return diagram_figure(self.problem, self.range, self._diagram, name)


def bifurcation(
    problem: Problem,
    along: str,
    low: float | None = None,
    high: float | None = None,
    *,
    log: bool | None = None,
    cycles: bool = True,
    arrivals: float = 1.0,
) -> BifurcationDiagram:
    """Follow the equilibria along a parameter, and locate thresholds, folds and Hopf points.

    Parameters
    ----------
    problem : Problem
        From `resolve`.
    along : str
        The parameter to change.
    low, high : float, optional
        The ends of its range. By default those of its slider.
    log : bool, optional
        Whether the range is logarithmic. By default as its slider is.
    cycles : bool, default True
        Whether to find the range of the cycle past a Hopf point.
    arrivals : float, default 1
        The share of the infected immigration to keep, from 0 to 1.

    Returns
    -------
    BifurcationDiagram

    Raises
    ------
    InputError
        If the parameter is unknown, or the range leaves its domain.
    """
    from solvers.continuation.arrivals import with_arrivals
    from solvers.continuation.diagram import bifurcation_diagram
    from solvers.sweeps.ranges import parameter_range

    if not 0 <= arrivals <= 1:
        raise InputError(f"`arrivals` is a share from 0 to 1, not {arrivals:g}.", "arrivals")
    span = parameter_range(problem.model, along, low, high, log)
    diagram = bifurcation_diagram(with_arrivals(problem, arrivals), span, cycles=cycles)
    return BifurcationDiagram(span, problem, diagram)
