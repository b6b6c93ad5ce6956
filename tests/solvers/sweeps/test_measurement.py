import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.errors import InputError, NotApplicable
from models.problem import resolve
from models.scenarios.scenario import Scenario
from solvers.sweeps.measurement import measure
from solvers.sweeps.ranges import Range, coarse_first, grid, parameter_range


def problem(model="sirs-waning", **parameters):
    return resolve(Scenario(model=model, parameters=parameters))


def test_a_grid_matches_the_closed_forms_on_both_sides_of_the_threshold():
    points = grid([("beta", np.array([0.1, 0.5, 1.0])), ("gamma", np.array([0.2, 0.4]))])
    found = measure(problem(), ["r0", "growth_rate", "endemic:S"], points)
    leaving = points["gamma"] + 1e-4
    assert not found.gaps
    assert found.values["r0"] == pytest.approx(points["beta"] / leaving, rel=1e-8)
    assert found.values["growth_rate"] == pytest.approx(points["beta"] - leaving, rel=1e-8)
    assert found.values["endemic:S"] == pytest.approx(np.minimum(1, leaving / points["beta"]), rel=1e-8)


def test_the_peak_and_the_final_size_are_kermack_and_mckendricks():
    beta = np.array([0.4, 0.8])
    closed = resolve(Scenario(model="sirs-waning", parameters={"mu": 0, "duration": 400}, t_end=300))
    found = measure(closed, ["peak:I", "final:S", "total:incidence"], {"beta": beta}).values
    rho, start = 0.2 / beta, 0.999
    assert found["peak:I"] == pytest.approx(1 - rho + rho * np.log(rho / start), rel=2e-3)
    assert found["final:S"] == pytest.approx(start * np.exp((found["final:S"] - 1) / rho), abs=1e-3)
    assert found["total:incidence"] == pytest.approx(start - found["final:S"], rel=2e-3)


def test_routes_add_up_to_r0():
    routes = ["route:untreated", "route:treated", "route:environment"]
    found = measure(problem("typhoid-treatment"), ["r0", *routes], {"sigma": [0, 0.1, 1]}).values
    assert sum(found[route] for route in routes) == pytest.approx(found["r0"], rel=1e-8)
    assert found["route:treated"][0] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("quantity", ["r0", "endemic:c", "peak:c"])
def test_a_failed_point_is_a_gap_with_its_reason(quantity):
    found = measure(problem("hbv-immigration"), [quantity], {"a1": [0.25, 70, 0.5]})
    assert np.isnan(found.values[quantity]).tolist() == [False, True, False]
    assert list(found.gaps) == [1]
    assert "runs from 70 to 60" in found.gaps[1]


@pytest.mark.parametrize(
    ("quantity", "points", "message"),
    [
        ("I", {"beta": [1]}, "such as 'endemic:I' or 'peak:I'"),
        ("R0", {"beta": [1]}, "Did you mean 'r0'"),
        ("r0", {"bta": [1]}, "Did you mean 'beta'"),
        ("r0", {"beta": [1, -1]}, "beta must be zero or more"),
        ("r0", {"beta": [1, np.nan]}, "a finite number"),
    ],
)
def test_a_mistake_in_the_question_is_an_error_and_not_a_gap(quantity, points, message):
    with pytest.raises(InputError, match=message):
        measure(problem(), [quantity], points)


def test_a_model_without_infection_has_no_r0():
    logistic = resolve(
        Scenario(model_text='format = 1\nparameters.K = 2\nstates.n = {rate = "n*(K - n)", initial = 1}')
    )
    with pytest.raises(NotApplicable, match="no infected state"):
        measure(logistic, ["r0"], {"K": [1]})
    assert measure(logistic, ["endemic:n"], {"K": [1, 3]}).values["endemic:n"] == pytest.approx([1, 3])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("p", 1, 1), "an end above its start"),
        (("omega", 0, 2), "between 0 and 1"),
        (("p", 0, 1, True), "log scale cannot reach 0"),
        (("average_births",), "is a switch"),
    ],
)
def test_ranges_are_checked(arguments, message):
    with pytest.raises(InputError, match=message):
        parameter_range(problem("hbv-age").model, *arguments)


@given(st.floats(1e-9, 1e3), st.floats(1.001, 1e6), st.booleans())
def test_a_range_rises_and_meets_its_ends_exactly(low, ratio, log):
    values = Range("p", low, low * ratio, log).spaced(9)
    assert (values[0], values[-1]) == (low, low * ratio)
    assert (np.diff(values) > 0).all()


def test_each_coarse_grid_is_complete_before_the_next():
    order = coarse_first([17, 17])
    assert sorted(order) == list(range(17 * 17))
    for stride in (2, 4, 8):
        rows, columns = divmod(order[: (16 // stride + 1) ** 2], 17)
        assert not (rows % stride).any() and not (columns % stride).any()


@pytest.mark.parametrize("t_end", [300, 30_000])
def test_a_peak_and_its_time_move_smoothly_whatever_the_span(t_end):
    beta = np.linspace(0.8, 0.81, 6)
    closed = resolve(Scenario(model="sirs-waning", parameters={"mu": 0, "duration": 1e5}, t_end=t_end))
    found = measure(closed, ["peak:I", "peak_time:I"], {"beta": beta}).values
    rho = 0.2 / beta
    exact = 1 - rho + rho * np.log(rho / 0.999)
    assert found["peak:I"] == pytest.approx(exact, rel=1e-3)
    assert np.diff(found["peak:I"]) == pytest.approx(np.diff(exact), rel=2e-2)
    delays = np.diff(found["peak_time:I"])
    assert delays == pytest.approx(delays.mean(), rel=5e-2)
