"""The discretised equations that continuation follows."""

import numpy as np
import pytest
from pytest import approx

from solvers.steady import analyze, discretise


def system_at(case):
    return discretise(case, analyze(case, eigenvalues=False).endemic)


@pytest.mark.parametrize(
    "model", ["hbv-immigration", "hbv-age", "seir-immigration", "typhoid-treatment", "typhoid-ode"]
)
def test_the_jacobian_is_the_derivative_of_the_residual(problem, model):
    extra = {"hbv-age": {"mu1": 0.01, "nu": 0.1}, "seir-immigration": {"alpha_i": 0.01, "power": 0.6}}
    system, x = system_at(problem(model, **extra.get(model, {})))
    direction = x * np.random.default_rng(0).uniform(-1, 1, len(x))
    change = (system.residual(x + 1e-5 * direction) - system.residual(x - 1e-5 * direction)) / 2e-5
    error = (system.jacobian(x).solve(change) - direction) / system.scales(x)
    assert np.sqrt(system.weights @ error**2) < 1e-7


@pytest.mark.parametrize(
    ("model", "name", "value"),
    [
        ("sirs-waning", "duration", 45),
        ("hbv-immigration", "a1", 0.4),
        ("typhoid-treatment", "delay", 9),
        ("typhoid-treatment", "delay", 0),
    ],
)
def test_a_vector_keeps_its_meaning_while_an_end_or_a_jump_moves(problem, model, name, value):
    system, x = system_at(problem(model))
    moved = system.with_values({name: value})
    y = moved.newton(x)
    exact = analyze(moved.problem).endemic
    assert moved.totals(y) == approx(exact.values, rel=1e-6)
    assert moved.equilibrium(y).values == approx(exact.values, rel=1e-7)
    assert moved.spectrum(y)[0] == approx(exact.eigenvalues[0], rel=1e-5)


def test_a_jump_that_enters_the_axis_gets_an_edge(problem):
    system, x = system_at(problem("typhoid-treatment", delay=0))
    moved = system.with_values({"delay": 2.0})
    assert moved.totals(moved.newton(x)) == approx(analyze(moved.problem).endemic.values, rel=1e-6)


def test_a_mesh_says_when_it_no_longer_resolves_the_state(problem):
    system, x = system_at(problem("sir-infection-age"))
    steep = system.with_values({"delta": 5.0, "beta": 1.0})
    assert system.resolves(x)
    assert not steep.resolves(x - steep.jacobian(x).solve(steep.residual(x)))
