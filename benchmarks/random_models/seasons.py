"""Holds the periodic R0 and growth rate to the reference's own outbreaks."""

from collections.abc import Iterator
from dataclasses import replace

from benchmarks.random_models.cases import Case, disguised
from benchmarks.random_models.findings import Finding, Verdict, judged
from benchmarks.random_models.reference import periodic_growth
from solvers import analyze

_ACCURACY = 1e-5


def findings(case: Case) -> Iterator[Finding]:
    analysis = analyze(case.problem)
    found = analysis.periodic
    if found is None or found.r0 is None or found.growth_rate is None:
        yield Finding("periodic threshold", Verdict.REFUSED, " ".join(analysis.notes))
        return
    if found.error_estimate > _ACCURACY:
        yield Finding("periodic threshold", Verdict.DOUBT, f"its error is {found.error_estimate:.1g}")
        return
    r0, rate = found.r0, found.growth_rate
    yield judged("periodic threshold", (r0 > 1) == (rate > 0), f"R0 {r0:.6g}, growth rate {rate:.6g}")
    yield _grows_at("periodic growth", case, rate)
    # By its definition, the periodic R0 is the divisor of the new infections that stops their growth.
    yield _grows_at("periodic R0", replace(case, values={**case.values, "R": case.values["R"] / r0}), 0.0)
    again = analyze(disguised(case).problem).periodic
    is_same = again is not None and again.r0 is not None and abs(again.r0 / r0 - 1) <= 2 * _ACCURACY
    yield judged("analysis in disguise", is_same, f"the periodic R0 is {r0:.8g}, or {again and again.r0}")


def _grows_at(check: str, case: Case, rate: float) -> Finding:
    scale = abs(rate) + case.values["gamma"]
    if (true := periodic_growth(case)) is None or not true[1] < 1e-3 * scale:
        return Finding(check, Verdict.UNTESTED)
    holds = abs(true[0] - rate) <= _ACCURACY * scale + 3 * true[1]
    return judged(check, holds, f"an outbreak grows at {true[0]:.7g} ± {true[1]:.1g}, not {rate:.7g}")
