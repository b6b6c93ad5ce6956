"""Each baseline's cheapest setting that reaches an error, over ours."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import geometric_mean

from benchmarks.report import Row
from benchmarks.solver.accuracy import (
    FRAMES,
    Answer,
    Method,
    Trial,
    agescope,
    attempt,
    cheapest,
    frame_times,
    refine,
)
from benchmarks.solver.characteristics import characteristics
from benchmarks.solver.upwind import with_diffrax, with_scipy
from models import Scenario, resolve
from models.catalog import catalog
from models.problem import Problem
from solvers import simulate

ERRORS = (1e-3, 1e-5)
OURS, UPWIND, NUMPY, DIFFRAX, PY_PDE = (
    "AgeScope",
    "upwind, solve_ivp",
    "NumPy characteristics",
    "diffrax",
    "py-pde",
)

Trials = Mapping[str, Sequence[Trial]]


@dataclass(frozen=True)
class Speedup:
    ratio: float
    is_reached: bool
    """If not, the baseline's longest run still missed the error, and `ratio` is a lower bound."""
    error: float

    def __str__(self) -> str:
        return f"{self.ratio:,.{int(self.ratio < 100)}f}" if self.is_reached else f"> {self.ratio:,.0f}"


def converged(problem: Problem, frames: int = FRAMES) -> Answer:
    run = simulate(
        problem, frame_times(problem), tolerance=1e-10, frames=frames, work_limit=1e10, strict=False
    )
    return Answer(run.series, {name: density.values for name, density in run.densities.items()})


def _ours(problem: Problem, truth: Answer, errors: Sequence[float]) -> list[Trial]:
    trials: list[Trial] = []
    tolerance = 0.3
    while tolerance > 1e-9 and not (trials and trials[-1].error <= min(errors)):
        method = agescope(problem, tolerance, FRAMES if truth.profiles else 0)
        trials.append(attempt(method, truth, f"{tolerance:.0e}"))
        tolerance = min(tolerance, method()[0]().error_estimate) * 0.99  # the next level
    return trials


def _tuned(
    make: Callable[[int, Answer, str, float], Method],
    methods: Sequence[str],
    truth: Answer,
    errors: Sequence[float],
    patience: float,
) -> list[Trial]:
    """Picks the fastest integrator and tolerance that cost no accuracy on 400 cells, and then refines."""
    settings = [(method, rtol) for method in methods for rtol in (1e-2, 1e-3, 1e-4, 1e-5)]
    probes = {setting: attempt(make(400, truth, *setting), truth, "", budget=0) for setting in settings}
    least = min(trial.error for trial in probes.values())
    best = min((s for s in settings if probes[s].error <= 1.02 * least), key=lambda s: probes[s].seconds)
    return refine(
        lambda n: attempt(make(n, truth, *best), truth, f"{n} cells, {best}"), 50, 1, errors, patience
    )


def compare(problem: Problem, patience: float) -> Trials:
    from benchmarks.solver.with_py_pde import RATES, with_py_pde

    truth = converged(problem)
    trials = {
        OURS: _ours(problem, truth, ERRORS),
        UPWIND: _tuned(partial(with_scipy, problem), ("RK23", "RK45"), truth, ERRORS, patience),
        NUMPY: refine(lambda n: attempt(characteristics(problem, n), truth, f"{n}"), 1, 2, ERRORS, patience),
    }
    if problem.scenario.model in RATES:
        trials[DIFFRAX] = _tuned(
            partial(with_diffrax, problem), ("Heun", "Bosh3", "Tsit5"), truth, ERRORS, patience
        )
        trials[PY_PDE] = refine(
            lambda n: attempt(with_py_pde(problem, 10 * n, truth), truth, f"{10 * n}"), 5, 1, ERRORS, patience
        )
    return trials


def speedup(trials: Trials, baseline: str, error: float) -> Speedup:
    ours, theirs = cheapest(trials[OURS], error), cheapest(trials[baseline], error)
    assert ours is not None, f"AgeScope did not reach an error of {error}"
    last = theirs or trials[baseline][-1]
    return Speedup(last.seconds / ours.seconds, theirs is not None, last.error)


def compare_catalogue(patience: float) -> dict[str, Trials]:
    found = {}
    for name in (name for name, model in catalog().items() if model.axes):
        trials = found[name] = compare(resolve(Scenario(model=name)), patience)
        for method in trials:
            best = [cheapest(trials[method], error) or trials[method][-1] for error in ERRORS]
            shown = (
                f"{trial.seconds * 1e3:,.1f} ms for {trial.error:.1e} ({trial.setting})" for trial in best
            )
            print(f"{name}, {method}: {'; '.join(shown)}", file=sys.stderr, flush=True)
    return found


def summary(found: Mapping[str, Trials]) -> Iterator[Row]:
    for error in ERRORS:

        def row(what: str, measured: Speedup, least: float, error: float = error) -> Row:
            target = (f">= {least}", measured.ratio >= least) if least and error == ERRORS[0] else ("", None)
            return Row(f"{what}, error {error:.0e}", f"{measured} times", *target)

        for baseline, in_mean, on_each in ((UPWIND, 100, 10), (NUMPY, 10, 0)):
            each = {name: speedup(trials, baseline, error) for name, trials in found.items()}
            mean = geometric_mean(one.ratio for one in each.values())
            is_reached = all(one.is_reached for one in each.values())
            yield row(f"{baseline}: geometric mean", Speedup(mean, is_reached, error), in_mean)
            yield from (row(f"{baseline}: {name}", one, on_each) for name, one in each.items())
        for name, trials in found.items():
            for baseline in (DIFFRAX, PY_PDE) if PY_PDE in trials else ():
                yield row(f"{baseline}: {name}", speedup(trials, baseline, error), 20)


def totals_alone(patience: float) -> Iterator[Row]:
    problem = resolve(Scenario(model="hbv-age", t_end=50))
    truth = converged(problem, frames=0)
    trials = {
        OURS: _ours(problem, truth, ERRORS),
        UPWIND: _tuned(partial(with_scipy, problem), ("RK23", "RK45"), truth, ERRORS, patience),
    }
    for error in ERRORS:
        found = speedup(trials, UPWIND, error)
        target = (">= 10", found.ratio >= 10) if error == ERRORS[0] else ("", None)
        yield Row(f"{UPWIND}: totals of hbv-age over 50 years, error {error:.0e}", f"{found} times", *target)
