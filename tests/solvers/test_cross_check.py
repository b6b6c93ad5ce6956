"""A wrong figure planted in a right analysis is caught, and only that figure is withheld."""

from dataclasses import replace

import pytest

import solvers
from models import Scenario, resolve
from solvers import cross_check, steady
from solvers.cross_check import cross_checked


@pytest.fixture(scope="module", params=["sir-infection-age", "typhoid-ode"])
def case(request):
    problem = resolve(Scenario(model=request.param))
    return problem, steady.analyze(problem)


def with_endemic(analysis, **changes):
    return replace(analysis, equilibria=(analysis.disease_free, replace(analysis.endemic, **changes)))


def test_a_right_analysis_is_left_alone(case):
    assert cross_checked(*case) is case[1]


@pytest.mark.parametrize("factor", [0.1, 0.99, 1.01])
def test_a_wrong_r0_is_withheld(case, factor):
    problem, right = case
    found = cross_checked(problem, replace(right, r0=factor * right.r0))
    assert (found.r0, found.r0_routes, found.growth_rate) == (None, {}, right.growth_rate)
    assert found.notes[0].startswith("R0 is withheld")


@pytest.mark.parametrize("factor", [0.5, 0.9, 1.1])
def test_a_wrong_growth_rate_is_withheld(case, factor):
    problem, right = case
    found = cross_checked(problem, replace(right, growth_rate=factor * right.growth_rate))
    assert (found.r0, found.growth_rate, found.disease_free.stable) == (right.r0, None, None)
    assert found.endemic is right.endemic and "growth rate is withheld" in found.notes[0]


def test_a_stable_disease_free_state_beside_a_growing_outbreak_is_withheld(case):
    problem, right = case
    wrong = replace(right.disease_free, stable=True, eigenvalues=right.disease_free.eigenvalues[1:])
    found = cross_checked(problem, replace(right, equilibria=(wrong, right.endemic)))
    assert (found.disease_free.stable, found.growth_rate) == (None, right.growth_rate)


@pytest.mark.parametrize("spoil", [lambda z: 1.5 * z, lambda z: complex(0.3 * abs(z), z.imag)])
def test_a_wrong_eigenvalue_is_withheld(case, spoil):
    problem, right = case
    found = cross_checked(problem, with_endemic(right, eigenvalues=(spoil(right.endemic.eigenvalues[0]),)))
    assert (found.endemic.eigenvalues, found.endemic.stable) == ((), None)
    assert found.endemic.values == right.endemic.values and "eigenvalues" in found.notes[0]


def test_a_state_that_is_not_at_rest_is_withheld(case):
    problem, right = case
    values = {**right.endemic.values, "S": 1.005 * right.endemic.values["S"]}
    found = cross_checked(problem, with_endemic(right, values=values))
    assert found.endemic is None and found.r0 == right.r0 and "does not stay" in found.notes[0]


def test_a_check_beyond_its_budget_claims_nothing(case, monkeypatch):
    problem, right = case
    monkeypatch.setattr(cross_check, "WORK", 1.0)
    wrong = replace(right, growth_rate=0.9 * right.growth_rate)
    assert cross_checked(problem, wrong) is wrong
    opposed = cross_checked(problem, replace(right, growth_rate=-right.growth_rate))
    assert (opposed.r0, opposed.growth_rate) == (None, None) and "both are withheld" in opposed.notes[0]


def test_schedules_do_not_disturb_the_check():
    schedule = {"beta": {"kind": "season", "amplitude": 0.9, "period": 20}}
    found = solvers.analyze(resolve(Scenario(model="sir-infection-age", schedules=schedule)))
    assert found.growth_rate > 0 and found.endemic.stable and not any("withheld" in n for n in found.notes)


def test_the_command_is_checked(agescope, monkeypatch):
    analyze = steady.analyze
    monkeypatch.setattr(steady, "analyze", lambda *a, **k: replace(analyze(*a, **k), r0=77.0))
    answer = agescope("analyze", "sir-infection-age", "--json").json()
    assert answer["r0"] is None and "withheld" in answer["notes"][0]
