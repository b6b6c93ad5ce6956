"""`agescope.optimize`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from models.errors import InputError
from models.model_file.validation import validated
from models.problem import Problem, resolve
from models.scenarios.scenario import CurveProfile
from solvers.optimisation.journal import Journal, Report
from solvers.optimisation.results import Alternative, Baselines, BudgetCurve, Found
from solvers.optimisation.task import DEFAULT_STARTS, PlanTask, read_limit

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure

Ranges = str | Sequence[str] | Mapping[str, tuple[float, float]]


@dataclass(frozen=True, eq=False)
class Plan:
    """The best plan that a search found, with its figures at full accuracy.

    Attributes
    ----------
    objective : float
    constraints : mapping of str to float
        The value of each output that has a limit.
    feasible : bool
        Whether the plan meets every limit. If not, it is the nearest to them that was found.
    parameters : mapping of str to float
    profiles : mapping of str to curve
        Each with the lower ends of its bands as `x`, and their values as `y`.
    statement : str
        What the search established, in words.
    notes : tuple of str
    problem : Problem
        The problem with the plan in it, for `simulate` or `analyze`.
    """

    objective: float
    constraints: Mapping[str, float]
    feasible: bool
    parameters: Mapping[str, float]
    profiles: Mapping[str, CurveProfile]
    statement: str
    notes: tuple[str, ...]
    problem: Problem = field(repr=False)
    _before: Problem = field(repr=False)
    _task: PlanTask = field(repr=False)
    _found: Found = field(repr=False)
    _report: Report | None = field(repr=False)

    @cached_property
    def _baselines(self) -> Baselines:
        from solvers.optimisation.planning import find_baselines

        return find_baselines(self._before, self._task, self._found.winner)

    @property
    def today(self) -> Alternative:
        """The scenario as it was, with `outputs`, `feasible`, `parameters`, and band means as `profiles`."""
        return self._baselines.today

    @property
    def uniform(self) -> Alternative | None:
        """Like `today`, the plan of the same `cost` that has one level at all ages; None if there is none."""
        return self._baselines.uniform

    @property
    def cost(self) -> str | None:
        """The output that is taken for a plan's cost."""
        return self._baselines.cost

    @cached_property
    def curve(self) -> BudgetCurve | None:
        """The `outputs` of the best plans as the limit on `limited` moves. It takes more searches."""
        from solvers.optimisation.planning import find_budget_curve

        return find_budget_curve(self._before, self._task, self._found.winner, Journal(report=self._report))

    def to_dataframe(self) -> "DataFrame":
        """The plan beside today's and the uniform one.

        Returns
        -------
        pandas.DataFrame
            A row for each output, parameter and band, and a column for each plan.
        """
        from pandas import DataFrame

        from agescope.results.plans import plan_table

        header, rows = plan_table(self._found.best, self._baselines)
        return DataFrame(rows, columns=header).set_index(header[0])

    def plot(self) -> "Figure":
        """Draw the plan by age, beside today's and the uniform one.

        Returns
        -------
        plotly.graph_objects.Figure

        Raises
        ------
        NotApplicable
            If no profile was varied.
        """
        from agescope.api.figures.plans import plan_figure

        return plan_figure(self.problem, self._found.best, self._baselines)


def optimize(
    problem: Problem,
    *,
    minimize: str | None = None,
    maximize: str | None = None,
    subject_to: str | Sequence[str] = (),
    vary: Ranges = (),
    vary_profile: Ranges = (),
    bands: Sequence[float] = (),
    starts: int = DEFAULT_STARTS,
) -> Plan:
    """Find the parameters, or the profile by age band, that make an output best within limits.

    The search is local, from several starts, so a better plan may exist.

    Parameters
    ----------
    problem : Problem
        From `resolve`. It gives all that does not change.
    minimize, maximize : str
        Give one of them: any output that `sweep` takes, such as ``"endemic:doses"``.
    subject_to : str or sequence of str, optional
        Limits on such outputs, as ``"r0<=1"`` or ``"final:S>=100"``.
    vary : str, sequence of str, or mapping of str to (low, high), optional
        Parameters that may change. A name alone takes its slider's range; ``"p=0:1"`` gives one.
    vary_profile : str, sequence of str, or mapping of str to (low, high), optional
        Profiles that may take one value in each of the `bands`, each with its range.
    bands : sequence of float, optional
        The lower ends of the age bands. The last band runs to the end of the axis.
    starts : int, default 4
        How many plans to descend from.

    Returns
    -------
    Plan
        Check its `feasible`: where no plan found meets the limits, it is the nearest one.

    Raises
    ------
    InputError
        If a name is unknown, a range is faulty, or no plan has a value.

    Examples
    --------
    >>> plan = agescope.optimize(
    ...     problem, minimize="endemic:doses", subject_to="r0<=1", vary_profile="p_a=0:2", bands=[0, 5, 20]
    ... )
    >>> run = agescope.simulate(plan.problem)
    """
    task = read_task(problem, minimize, maximize, subject_to, vary, vary_profile, bands, starts)
    return plan_for(problem, task)


def read_task(
    problem: Problem,
    minimize: str | None,
    maximize: str | None,
    subject_to: str | Sequence[str],
    vary: Ranges,
    vary_profile: Ranges,
    bands: Sequence[float],
    starts: int,
) -> PlanTask:
    """The task that the arguments of `optimize` describe."""
    from solvers.sweeps.range_text import read_profile_range, read_range

    if (minimize is None) == (maximize is None):
        raise InputError("Name one output, either to minimize or to maximize.", "objective")
    profiles = [read_profile_range(text) for text in _texts(vary_profile)]
    if bool(profiles) != bool(len(bands)):
        message = "A profile that varies and its bands go together. Give both, with bands such as 0,5,15."
        raise InputError(message, "bands")
    content: dict[str, Any] = {
        "objective": (minimize or maximize or "").strip(),
        "maximize": minimize is None,
        "limits": [
            read_limit(text) for text in ([subject_to] if isinstance(subject_to, str) else subject_to)
        ],
        "parameters": [vars(read_range(problem.model, text)) for text in _texts(vary)],
        "profiles": [
            {"name": name, "low": low, "high": high, "bands": list(bands)} for name, low, high in profiles
        ],
        "starts": starts,
    }
    return validated(PlanTask, content)


def plan_for(problem: Problem, task: PlanTask, report: Report | None = None) -> Plan:
    from solvers.optimisation.planning import find_plan

    found = find_plan(problem, task, Journal(report=report))
    best, scenario = found.best, problem.scenario
    changes = {
        "parameters": {**scenario.parameters, **best.parameters},
        "profiles": {**scenario.profiles, **best.profiles},
    }
    return Plan(
        best.outputs[task.objective],
        {limit.quantity: best.outputs[limit.quantity] for limit in task.limits},
        best.feasible,
        best.parameters,
        best.profiles,
        found.statement,
        found.notes,
        resolve(scenario.model_copy(update=changes), problem.model),
        problem,
        task,
        found,
        report,
    )


def _texts(ranges: Ranges) -> list[str]:
    if isinstance(ranges, Mapping):
        try:
            return [f"{name}={float(low)!r}:{float(high)!r}" for name, (low, high) in ranges.items()]
        except (TypeError, ValueError):
            raise InputError("Give each name its two ends, as in {'p': (0, 1)}.", "range") from None
    return [ranges] if isinstance(ranges, str) else list(ranges)
