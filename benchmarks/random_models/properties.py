"""The properties that every right answer has, tried on one case.

1. R0 - 1 and the growth rate have one sign, and a small outbreak grows at that rate.
2. A reported equilibrium is at rest in a run. A stable one attracts and an unstable one repels. Where a run
   comes to rest, an equilibrium is reported.
3. The true error is within the tolerance, at one output time and at many.
4. Results do not change with the unit of time, the size of the population, or the order and names of states.
"""

import traceback
from collections.abc import Iterator, Mapping

import numpy as np

from benchmarks.random_models import seasons
from benchmarks.random_models.cases import Case, disguised
from benchmarks.random_models.dynamics import Dynamics
from benchmarks.random_models.findings import Finding, Verdict, described, doubts, judged
from benchmarks.random_models.reference import CASES, INCIDENCE, truth
from models import InputError
from models.formulas.expression import variables
from solvers import Run, analyze, simulate
from solvers.arrays import Floats
from solvers.simulation import WORK_LIMIT
from solvers.steady.results import Analysis, Equilibrium

Curves = Mapping[str, Floats]


def examine(case: Case, work_limit: float = WORK_LIMIT, runs_only: bool = False) -> list[Finding]:
    """Every finding on a case. A crash, or an error in a run that should work, is one too."""
    findings: list[Finding] = []
    for checks in (_runs(case, work_limit), () if runs_only else _analyses(case)):
        try:
            findings += checks
        except InputError as refusal:
            findings.append(Finding("run", Verdict.REFUSED, refusal.message))
        except Exception:
            findings.append(Finding("crash", Verdict.WRONG, traceback.format_exc(-3)))
    return findings


def _runs(case: Case, work_limit: float) -> Iterator[Finding]:
    true, tolerance = truth(case), case.tolerance
    times = true.t if true else np.linspace(0, case.t_end, 41)
    many = simulate(case.problem, times, work_limit=work_limit)
    single = [2 * times.size // 3]
    one = simulate(case.problem, times[single], work_limit=work_limit)
    yield from doubts("run", many.notes + one.notes)
    for check, run, where in (("error, many times", many, slice(None)), ("error, one time", one, single)):
        if true is None or not true.error < tolerance / 2:
            yield Finding(check, Verdict.UNTESTED)
            continue
        wanted = {name: curve[where] for name, curve in true.curves.items()}
        error, name = _distance(_curves(run), wanted, true.largest)
        detail = f"{name} is off by {error:.2g}; tolerance {tolerance:g}, estimate {run.error_estimate:.2g}"
        yield judged(check, error <= tolerance + true.error, detail)

    other = disguised(case)
    again = simulate(other.problem, times * other.time_scale / case.time_scale, work_limit=work_limit)
    ratio = other.size_scale / case.size_scale
    restored = {name: again.series[other.name_of(name)] / ratio for name in many.series}
    largest = true.largest if true else {name: curve.max() for name, curve in many.series.items()}
    error, name = _distance(restored, many.series, largest)
    detail = f"{name} differs by {error:.2g}; tolerance {tolerance:g}"
    yield judged("run in disguise", error <= 2 * tolerance, detail)


def _curves(run: Run) -> Curves:
    """The curves for which the run claims its tolerance."""
    if INCIDENCE not in run.outputs:
        return run.series
    outputs = {INCIDENCE: run.outputs[INCIDENCE], CASES: run.cumulative[INCIDENCE]}
    notes = " ".join(run.notes)
    return {**run.series, **{name: y for name, y in outputs.items() if f"output {name} did not" not in notes}}


def _distance(found: Curves, wanted: Curves, largest: Mapping[str, float]) -> tuple[float, str]:
    """The largest gap between two sets of curves, relative to each curve's largest value; and its curve."""
    gaps = {name: np.abs(found[name] - wanted[name]).max() / max(largest[name], 1e-300) for name in found}
    return max((float(np.nan_to_num(gap, nan=np.inf)), name) for name, gap in gaps.items())


def _analyses(case: Case) -> Iterator[Finding]:
    if case.period:
        yield from seasons.findings(case)
    if case.period or "t" in variables(*case.problem.profiles.values()):
        return
    analysis = analyze(case.problem)
    yield from doubts("analysis", analysis.notes)
    yield _analysis_in_disguise(case, analysis)
    yield from Dynamics(case, analysis).findings()


def _analysis_in_disguise(case: Case, own: Analysis) -> Finding:
    """Figures that differ are wrong. So is one that is missing from one form only, unless a note warns."""
    other = disguised(case)
    again = analyze(other.problem)
    time, size = other.time_scale / case.time_scale, other.size_scale / case.size_scale
    different, missing = [], []
    for what, x, y, unit, floor in (
        ("R0", own.r0, again.r0, 1.0, 1e-9),
        ("the growth rate", own.growth_rate, again.growth_rate, time, 1e-7 / case.time_scale),
    ):
        if (x is None) != (y is None):
            missing.append(f"{what} is given in one form only")
        elif x is not None and y is not None and abs(x - y * unit) > 1e-5 * abs(x) + floor:
            different.append(f"{what} is {x:.8g}, or {y * unit:.8g}")

    def gap(state: Equilibrium, twin: Equilibrium) -> float:
        return max(
            abs((twin.values[other.name_of(name)] or 0.0) / size - x) / (abs(x) + 1e-8 * case.size_scale)
            for name, x in state.values.items()
            if x is not None
        )

    if len(own.equilibria) != len(again.equilibria):
        missing.append(f"{len(own.equilibria)} equilibria, or {len(again.equilibria)}")
    for state in own.equilibria if not missing else ():
        distance, k = min((gap(state, twin), k) for k, twin in enumerate(again.equilibria))
        if distance > 1e-4 or {state.stable, again.equilibria[k].stable} == {True, False}:
            different.append(
                f"{described(state)} differs by {distance:.2g} from {described(again.equilibria[k])}"
            )
    if missing and not different and doubts("", own.notes + again.notes):
        return Finding("analysis in disguise", Verdict.DOUBT, "; ".join([*missing, *again.notes]))
    return judged("analysis in disguise", not (different or missing), "; ".join(different + missing))
