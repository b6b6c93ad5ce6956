"""A run at the default tolerance, beside solvers written by hand for each model, and beside SciPy."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import geometric_mean

from benchmarks.report import Row
from benchmarks.solver import method_of_lines
from benchmarks.solver.by_hand import host_age, infection_age
from benchmarks.solver.trials import LIFELONG, TOLERANCE, Trial, Truth, best_time, cheapest, problem_of
from models import Scenario, resolve
from models.catalog import catalog
from models.problem import Problem
from solvers import simulate
from solvers.simulation import PREVIEW_TOLERANCE
from solvers.sweeps.ranges import continuous_parameters

BASELINES = host_age.BASELINES | infection_age.BASELINES

_UNNOTICED = 1e-3
"""On the catalogue, a run of this many seconds is fast enough whatever the baseline takes."""
_SAME_WAVES = 0.05
_MOST_RUNS = 1500


@dataclass(frozen=True)
class Comparison:
    ours: Trial
    by_hand: Trial
    preview: Trial

    @property
    def ratio(self) -> float:
        return self.ours.seconds / self.by_hand.seconds

    def __str__(self) -> str:
        return f"{self.ratio:.2f}: {_shown(self.ours)} against {_shown(self.by_hand)} ({self.by_hand.label})"


def _shown(trial: Trial) -> str:
    return f"{trial.seconds * 1e3:.3g} ms for {trial.error:.0e}"


def _ours(problem: Problem, truth: Truth, tolerance: float = TOLERANCE) -> Trial:
    """The time includes the tables, every level and the error estimate.

    Runs share the tables whose parameters are unchanged, so each run here has other last digits in them all.
    """
    shares = (1 - 3e-16 * k for k in range(_MOST_RUNS, 0, -1))
    free = continuous_parameters(problem.model)
    nudged = [problem.with_values({name: problem.values[name] * share for name in free}) for share in shares]
    seconds, run = best_time(lambda: simulate(nudged.pop(), tolerance=tolerance), budget=0.4)
    return Trial("", seconds, truth.error(run.series.values()))


def compare(name: str) -> Comparison:
    problem = problem_of(name)
    truth = Truth.of(problem)
    by_hand = cheapest(BASELINES[name](problem), truth)
    return Comparison(_ours(problem, truth), by_hand, _ours(problem, truth, PREVIEW_TOLERANCE))


def lifelong_models() -> Iterator[Row]:
    found = {name: compare(name) for name in LIFELONG}
    for name, each in found.items():
        is_met = each.ratio <= 2 and each.ours.error <= TOLERANCE
        yield Row(f"{name}: our time / by hand", str(each), "<= 2", is_met)
    mean = geometric_mean(each.ratio for each in found.values())
    yield Row("those five: geometric mean", f"{mean:.2f}", "<= 1", mean <= 1)
    for name, each in found.items():
        share = each.preview.seconds / each.ours.seconds
        is_met = share <= 1 / 3 and each.preview.error <= _SAME_WAVES
        yield Row(f"{name}: preview / full run", f"{share:.2f}: {_shown(each.preview)}", "<= 0.33", is_met)


def catalogue() -> Iterator[Row]:
    found = {name: compare(name) for name in catalog() if name in BASELINES and name not in LIFELONG}
    yield from (Row(f"{name}: our time / by hand", str(each)) for name, each in found.items())
    mean = geometric_mean(c.ours.seconds / max(2 * c.by_hand.seconds, _UNNOTICED) for c in found.values())
    yield Row(
        "catalogue: our time / (twice by hand, or 1 ms), geometric mean", f"{mean:.2f}", "<= 1", mean <= 1
    )


def against_scipy() -> Iterator[Row]:
    problem = resolve(Scenario(model="hbv-age", t_end=50))
    truth = Truth.of(problem)
    ours = _ours(problem, truth)
    for title, stencil, least in (
        ("upwind", method_of_lines.upwind, 10),
        ("third order", method_of_lines.upwind_biased, 0),
    ):
        theirs = cheapest(method_of_lines.settings(problem, stencil), truth)
        ratio = theirs.seconds / ours.seconds
        measured = f"{ratio:.1f}: {_shown(theirs)} ({theirs.label}) against {_shown(ours)}"
        target = (f">= {least}", ratio >= least) if least else ("", None)
        yield Row(f"hbv-age over 50 years: solve_ivp, {title} / our time", measured, *target)


def measure() -> list[Row]:
    return [*lifelong_models(), *catalogue(), *against_scipy()]
