"""Diagrams with several strains, further Hopf points and corners, against closed forms."""

from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import solvers
from models.problem import resolve
from models.scenarios.scenario import Scenario
from solvers.continuation.branches import special
from solvers.continuation.cycles import settled_cycle
from solvers.continuation.diagram import bifurcation_diagram
from solvers.sweeps.ranges import Range

THREE_STRAINS = (Path(__file__).parents[2] / "model_files" / "three-strains.toml").read_text()
# The eigenvalues at (2, 2) are m + i and m - i. Where m > 0, a circle of radius sqrt(m) has the period 2 pi.
TWO_HOPF_POINTS = """format = 1
parameters = { x = 0.3137, w = 0.002 }
terms = { m = "w^2 - (x - 0.3137)^2", r = "(u - 2)^2 + (v - 2)^2" }
states.u = { initial = 2.1, rate = "(m - r)*(u - 2) - (v - 2)" }
states.v = { initial = 2, rate = "(m - r)*(v - 2) + (u - 2)" }
"""
LIMITED_TREATMENT = """format = 1
parameters.beta = 0.004
states.S = { rate = "10 - 0.1*S - beta*S*I", initial = 100 }
states.I = { rate = "new(beta*S*I) - 0.2*I - 0.8*min(I, 2)", infected = true, initial = 1 }
"""


def problem(text, **parameters):
    return resolve(Scenario(model_text=text, parameters=parameters))


def located(diagram):
    return sorted((each.parameter, each.kind) for each in diagram.special)


def residents(diagram):
    """For each run of points with one branch number, the states that are present on it."""
    branches = (list(points) for _, points in groupby(diagram.points, lambda point: point.branch))
    return sorted("".join(n for n in "ABC" if any(p.values[n] for p in points)) for points in branches)


def test_a_third_strain_invades_every_branch_and_each_branch_is_listed_once():
    diagram = bifurcation_diagram(problem(THREE_STRAINS, N=1e8, pace=365), Range("b3", 0.5, 6))
    both = (2 / 3 + 0.6) / 1.4
    wanted = [approx(1 / (1 - 0.4 * taken), rel=1e-6) for taken in (0, 0.6, 2 / 3, both)]
    assert located(diagram) == [(value, "threshold") for value in wanted]
    assert {(each.invaders, each.direction) for each in diagram.special} == {(("C",), "forward")}
    assert [each.parameter for each in diagram.special if each.changes_stability] == wanted[-1:]
    assert residents(diagram) == ["", "A", "AB", "ABC", "AC", "B", "BC", "C"]
    assert not diagram.notes


def test_competitive_exclusion_passes_from_one_strain_to_the_other_along_a_line():
    diagram = bifurcation_diagram(problem(THREE_STRAINS, overlap=1, b3=0.5), Range("b2", 1.5, 5))
    assert located(diagram) == [(approx(3), "threshold")] * 2
    assert residents(diagram) == ["", "A", "B"]
    assert ["line of equilibria" in note for note in diagram.notes] == [True]


@pytest.mark.parametrize("gap", [0.05, 0.002, 0.0003])
def test_two_hopf_points_within_one_step(gap):
    diagram = bifurcation_diagram(problem(TWO_HOPF_POINTS, w=gap), Range("x", 0, 1), cycles=False)
    assert located(diagram) == [(approx(0.3137 + sign * gap), "hopf") for sign in (-1, 1)]
    assert [key for key, _ in groupby(p.stable for p in diagram.points)] == [True, None, False, None, True]


def test_a_crossing_that_is_not_located_is_known_and_said(monkeypatch):
    monkeypatch.setattr(special, "_crossing", lambda *_: None)
    diagram = bifurcation_diagram(problem(TWO_HOPF_POINTS, w=0.2), Range("x", 0, 0.3), cycles=False)
    assert "from 0 to 2" in diagram.notes[0]


def test_further_hopf_points_of_a_delay_all_lie_where_the_characteristic_equation_puts_them():
    text = """format = 1
        parameters.tau = 1
        ages.wait = { to = "tau" }
        states.w = { age = "wait", rate = "0*w", boundary = "n", initial = 1 }
        states.n = { rate = "n*(1 - outflow(w))", initial = 1.1 }"""
    diagram = bifurcation_diagram(problem(text), Range("tau", 0.5, 22), cycles=False)
    assert located(diagram) == [(approx(np.pi / 2 + 2 * np.pi * k, rel=1e-5), "hopf") for k in range(4)]
    assert not diagram.notes


def test_a_branch_doubles_back_where_treatment_runs_out():
    diagram = bifurcation_diagram(problem(LIMITED_TREATMENT), Range("beta", 0.001, 0.02))
    wanted = [(1 / 180, "fold"), (0.01, "threshold"), (0.0125, "fold")]
    assert located(diagram) == [(approx(value, rel=1e-6), kind) for value, kind in wanted]
    assert {point.branch for point in diagram.points} == {0, 1} and not diagram.notes


def test_a_small_loop_is_one_branch():
    text = """format = 1
        parameters.x = 0.9
        states.I = { infected = true, rate = "new(I*exp(0.0016 - (x - 0.4)^2 - (I - 0.5)^2)) - I" }"""
    diagram = bifurcation_diagram(problem(text), Range("x", 0, 1))
    assert located(diagram) == [(approx(0.36), "fold"), (approx(0.44), "fold")]
    loop = [point for point in diagram.points if point.branch]
    assert {point.branch for point in loop} == {1} and loop[0].values == approx(loop[-1].values)


def test_a_cycle_has_its_exact_range_and_period_unless_the_run_rests_at_a_stable_state():
    spiral = problem(TWO_HOPF_POINTS, w=0.5)
    (focus,) = (state for state in solvers.analyze(spiral).equilibria if state.values["u"] == approx(2))
    cycle = settled_cycle(spiral, "x", [focus])
    assert cycle.settled
    assert (cycle.lowest["u"], cycle.highest["u"], cycle.period) == approx((1.5, 2.5, 2 * np.pi), rel=0.01)
    # Waves within the run's tolerance of a stable state are what a coarse run makes of rest.
    ripple = problem(TWO_HOPF_POINTS.replace("initial = 2.1", "initial = 2.01"), w=0.01)
    assert settled_cycle(ripple, "x", [focus, replace(focus, stable=True)]) is None


def test_signed_states_have_equilibria_and_branches_below_zero():
    text = """format = 1
        parameters.x = 0.1
        states.u = { signed = true, initial = 0.5, rate = "x + u - u^3" }"""
    found = sorted(state.values["u"] for state in solvers.analyze(problem(text)).equilibria)
    assert found == approx(sorted(np.roots([-1, 0, 1, 0.1])))
    diagram = bifurcation_diagram(problem(text), Range("x", -1, 1))
    assert located(diagram) == [(approx(sign * 2 / 27**0.5), "fold") for sign in (-1, 1)]
    assert len({point.branch for point in diagram.points}) == 1


def test_an_empty_state_that_begins_to_swing_has_a_hopf_point_and_no_threshold():
    text = """format = 1
        parameters.alpha = 1
        states.u = { signed = true, initial = 0.5, rate = "-alpha*past(u, 1)*(1 + u)" }"""
    diagram = bifurcation_diagram(problem(text), Range("alpha", 1, 2), cycles=False)
    assert located(diagram) == [(approx(np.pi / 2), "hopf")]
