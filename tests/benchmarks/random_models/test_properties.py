"""A quick slice of the random models. `python -m benchmarks.random_models` runs any range of seeds."""

from dataclasses import replace

import pytest

from benchmarks.random_models import properties, seasons
from benchmarks.random_models.cases import STRUCTURES, draw
from benchmarks.random_models.findings import Verdict
from benchmarks.random_models.properties import examine


def cases(structure, count):
    return [draw(list(STRUCTURES).index(structure) + k * len(STRUCTURES)) for k in range(count)]


def faults(case):
    return {finding.check for finding in examine(case) if finding.verdict >= Verdict.REFUSED}


@pytest.mark.parametrize(
    "structure", ["limited-treatment", "superinfection", "delayed-isolation", "past-latency"]
)
def test_no_answer_is_wrong_or_refused(structure):
    assert [(case.seed, found) for case in cases(structure, 3) if (found := faults(case))] == []


def endemic_case():
    case = cases("limited-treatment", 1)[0]
    return replace(case, values={**case.values, "R": 4.0, "c": 0.1, "mu": case.values["gamma"] / 3})


def shifted(state):
    return replace(state, values={name: 1.01 * value for name, value in state.values.items()})


SPOILED = {
    "threshold": lambda found: replace(found, r0=0.9),
    "outbreak": lambda found: replace(found, growth_rate=1.1 * found.growth_rate),
    "at rest": lambda found: replace(found, equilibria=tuple(map(shifted, found.equilibria))),
    "repels": lambda found: replace(
        found, equilibria=tuple(replace(e, stable=False) for e in found.equilibria)
    ),
    "rest is reported": lambda found: replace(found, equilibria=found.equilibria[:1]),
    "analysis in disguise": lambda found: replace(found, growth_rate=found.growth_rate**1.001),
}


@pytest.mark.parametrize("check", SPOILED)
def test_a_spoiled_analysis_is_caught(check, monkeypatch):
    analyze = properties.analyze
    monkeypatch.setattr(properties, "analyze", lambda problem: SPOILED[check](analyze(problem)))
    assert check in faults(endemic_case())


def test_a_spoiled_run_is_caught(monkeypatch):
    simulate, case = properties.simulate, endemic_case()
    assert not faults(case)

    def spoiled(*arguments, **options):
        run = simulate(*arguments, **options)
        return replace(run, series={name: 1.01 * curve for name, curve in run.series.items()})

    monkeypatch.setattr(properties, "simulate", spoiled)
    assert {"error, many times", "error, one time"} <= faults(case)


@pytest.mark.parametrize(("factor", "verdict"), [(1.0, Verdict.HELD), (1.01, Verdict.WRONG)])
def test_the_periodic_figures_hold_unless_they_are_spoiled(factor, verdict, monkeypatch):
    def spoiled(problem):
        found = analyze(problem)
        r0, rate = factor * found.periodic.r0, factor * found.periodic.growth_rate
        return replace(found, periodic=replace(found.periodic, r0=r0, growth_rate=rate))

    analyze = seasons.analyze
    monkeypatch.setattr(seasons, "analyze", spoiled)
    verdicts = {
        finding.check: finding.verdict for finding in seasons.findings(cases("repeated-pulses", 1)[0])
    }
    assert verdicts["periodic growth"] == verdicts["periodic R0"] == verdict
