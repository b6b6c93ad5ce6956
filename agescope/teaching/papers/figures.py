"""The numbers of a paper's figure, at the paper's values or at any others."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from agescope.teaching.papers.schema import Figure, FigureRange, Paper
from models.errors import InputError, NotApplicable
from models.formulas.evaluation import Value, evaluate
from models.formulas.expression import names
from models.formulas.parser import parse
from models.model_file.functionals import star
from models.problem import Problem
from solvers import Run, simulate
from solvers.arrays import Floats
from solvers.simulation import WORK_LIMIT
from solvers.steady import Equilibrium, analyze
from solvers.sweeps.measurement import measure

_FRAMES, _BINS, _PROFILE_POINTS, _SWEEP_POINTS = 161, 160, 401, 41


@dataclass(frozen=True, eq=False)
class Plotted:
    """A line, or a field `z[y, x]`."""

    x_title: str
    x: Floats
    y: Floats
    y_title: str = ""
    z: Floats | None = None


def recompute(
    paper: Paper, figure: Figure, problem: Problem, work_limit: float = WORK_LIMIT
) -> list[Plotted]:
    """One entry for each of the figure's curves."""
    if problem.scenario.model != figure.scenario.model or problem.scenario.model_text is not None:
        raise NotApplicable(f"This figure belongs to the model {figure.scenario.model}. Choose it again.")
    plot = _KINDS[figure.kind]
    return [
        plot(_Request(paper, figure, problem.with_values(c.parameters), c.show, work_limit))
        for c in figure.curves
    ]


def settled(problem: Problem) -> Equilibrium:
    """The endemic state, or the disease-free one where there is none."""
    analysis = analyze(problem, eigenvalues=False)
    if (state := analysis.endemic or analysis.disease_free) is None:
        raise NotApplicable(" ".join(analysis.notes) or "There is no equilibrium at these values.")
    return state


@dataclass(frozen=True)
class _Request:
    paper: Paper
    figure: Figure
    problem: Problem
    show: str
    work_limit: float

    def run(self, frames: int = 0) -> Run:
        return simulate(self.problem, frames=frames, bins=_BINS, work_limit=self.work_limit)

    @property
    def time_title(self) -> str:
        return f"Time ({self.problem.model.file.time_unit}s)"

    def age_title(self, density: str) -> str:
        file = self.problem.model.file
        return f"{file.ages[file.states[density].age or ''].label} ({file.time_unit}s)"

    def values(self, swept: FigureRange) -> Floats:
        return np.linspace(swept.low, swept.high, _SWEEP_POINTS)

    def axis(self, swept: FigureRange) -> tuple[str, Floats]:
        if swept.complement:
            return swept.complement, 1 - self.values(swept)
        parameter = self.problem.model.parameters[swept.parameter]
        unit = f" ({parameter.unit})" if parameter.unit else ""
        return f"{parameter.label}{unit}", self.values(swept)


def _series(request: _Request) -> Plotted:
    run, expr = request.run(), parse(request.show)
    known: dict[str, Value] = {**run.outputs, **run.series}
    if names(expr) - known.keys():
        known |= {star(name): level for name, level in settled(request.problem).values.items()}
    return Plotted(request.time_title, run.t, np.broadcast_to(evaluate(expr, known), run.t.shape))


def _profile(request: _Request) -> Plotted:
    problem = request.problem
    ages = np.linspace(*problem.spans[problem.model.states[request.show].axis or ""], _PROFILE_POINTS)
    return Plotted(request.age_title(request.show), ages, settled(problem).profile(request.show, ages))


def _at_age(request: _Request) -> Plotted:
    density = request.run(_FRAMES).densities[request.show]
    values = [np.interp(request.figure.age, _centres(density.edges), frame) for frame in density.values]
    return Plotted(request.time_title, density.t, np.array(values))


def _density(request: _Request) -> Plotted:
    densities, expr = request.run(_FRAMES).densities, parse(request.show)
    (name,) = names(expr) & densities.keys()
    ages = _centres(densities[name].edges)
    known = {name: densities[name].values}
    if star(name) in names(expr):
        known[star(name)] = settled(request.problem).profile(name, ages)
    field = evaluate(expr, known).T
    return Plotted(request.time_title, densities[name].t, ages, request.age_title(name), field)


def _centres(edges: Floats) -> Floats:
    return (edges[:-1] + edges[1:]) / 2


def _measured(request: _Request, points: dict[str, Floats]) -> Floats:
    if printed := request.paper.formulas.get(request.show):
        return evaluate(parse(printed), {**request.problem.values, **points})
    found = measure(request.problem, [request.show], points)
    if len(found.gaps) == len(found):
        raise InputError(found.gaps[0])
    return found.values[request.show]


def _sweep(request: _Request) -> Plotted:
    (swept,) = request.figure.ranges
    return Plotted(*request.axis(swept), _measured(request, {swept.parameter: request.values(swept)}))


def _map(request: _Request) -> Plotted:
    across, up = request.figure.ranges
    x, y = np.meshgrid(request.values(across), request.values(up))
    field = _measured(request, {across.parameter: x, up.parameter: y}).reshape(x.shape)
    y_title, y_values = request.axis(up)
    return Plotted(*request.axis(across), y_values, y_title, field)


_KINDS: dict[str, Callable[[_Request], Plotted]] = {
    "series": _series,
    "profile": _profile,
    "at-age": _at_age,
    "density": _density,
    "sweep": _sweep,
    "map": _map,
}
