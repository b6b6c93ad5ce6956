"""A plan by age, beside today's and the uniform one."""

from plotly.graph_objects import Figure

from agescope.api.figures.style import Trace, literal, styled, time_title, title
from agescope.results.plans import named_plans
from models.axes import profile_axes
from models.errors import NotApplicable
from models.problem import Problem
from solvers.optimisation.results import Alternative, Baselines

_DASHES = ("solid", "dot", "dash")


def plan_figure(problem: Problem, best: Alternative, baselines: Baselines) -> Figure:
    if not (names := list(best.profiles)):
        raise NotApplicable("This plan varies no profile, so it has no figure by age. Use to_dataframe().")
    traces: list[Trace] = []
    for name in names:
        end = max(problem.spans[axis][1] for axis in profile_axes(problem.model)[name])
        for (label, plan), dash in zip(named_plans(best, baselines).items(), _DASHES, strict=False):
            curve, legend = plan.profiles[name], f"{name}: {label}" if len(names) > 1 else label.capitalize()
            steps = {"x": [*curve.x, end], "y": [*curve.y, curve.y[-1]], "mode": "lines"}
            traces.append({**steps, "name": literal(legend), "line": {"shape": "hv", "dash": dash}})
    entry = problem.model.file.profiles[names[0]]
    level = title(entry.label or names[0], entry.unit) if len(names) == 1 else title("Level")
    return styled(traces, xaxis={"title": time_title(problem.model, "Age")}, yaxis={"title": level})
