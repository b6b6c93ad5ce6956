"""The table beside a correction: what a paper prints, and what the engine computes."""

from collections.abc import Mapping
from functools import cache

from agescope.api.plans import plan_for
from agescope.teaching.papers.figures import settled
from agescope.teaching.papers.schema import Computed, Correction, CorrectionRow, Paper, Printed
from models.formulas.evaluation import evaluate
from models.formulas.expression import names
from models.formulas.parser import parse
from models.model_file.functionals import star, start
from models.problem import Problem, resolve
from solvers import simulate
from solvers.steady import find_threshold


def tabulate(paper: Paper, correction: Correction) -> list[list[float | str]]:
    """The values of each row. Those that are quoted from the paper stay text."""
    if correction.scenario is None:
        return []
    definitions = {name: Computed(formula=text) for name, text in paper.formulas.items()}
    definitions |= correction.definitions

    def value(base: Problem, computed: Computed, inherited: Mapping[str, float]) -> float:
        changes = {**inherited, **computed.parameters}
        expr = parse(computed.formula)
        known = {name: named(base, name, tuple(changes.items())) for name in names(expr)}
        return float(evaluate(expr, known))

    @cache
    def named(base: Problem, name: str, changes: tuple[tuple[str, float], ...]) -> float:
        if name in definitions:
            return value(base, definitions[name], dict(changes))
        return _result(base.with_values(dict(changes)), name)

    scenario, shared = correction.scenario, resolve(correction.scenario)

    def cells(row: CorrectionRow) -> list[float | str]:
        base, changes = shared, row.parameters
        if row.profiles:
            base = resolve(scenario.model_copy(update={"profiles": scenario.profiles | row.profiles}))
        if row.plan:
            base, changes = plan_for(base.with_values(changes), correction.plans[row.plan]).problem, {}
        return [
            cell.printed if isinstance(cell, Printed) else value(base, cell, changes) for cell in row.values
        ]

    return [cells(row) for row in correction.rows]


def _result(problem: Problem, name: str) -> float:
    if name in problem.values:
        return problem.values[name]
    profile, _, age = name.rpartition("_")
    if profile in problem.profiles and age.isdigit():
        return float(problem.evaluate(problem.profiles[profile], a=float(age)))
    if name.endswith("_peak"):
        return simulate(problem, tolerance=1e-5).peaks[name.removesuffix("_peak")].value
    found: dict[str, float | None]
    if name == "R0":
        found = {name: find_threshold(problem).r0}
    else:
        state = settled(problem)
        found = {star(key): level for key, level in {**state.outputs, **state.values}.items()}
        found |= {start(star(key)): float(at(at.edges[0])) for key, at in state.densities.items()}
    result = found[name]
    assert result is not None, f"a correction uses {name}, which its model lacks"
    return result
