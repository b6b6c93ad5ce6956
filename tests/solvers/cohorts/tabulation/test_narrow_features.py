"""Windows and bumps far narrower than a cell or a step, and borders that nothing may cross."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from models import Scenario, read_model, resolve
from solvers import simulate

GROUPS = read_model("""
format = 1
t_end = 30
parameters.border = 4
ages.age.to = 10
profiles.K = "where(a < border, where(a2 < border, 3, 0), where(a2 < border, 0, 3))"
states.s = { age = "age", rate = "-mix(K, i)*s", boundary = 1, initial = 1 }

[states.i]
age = "age"
infected = true
rate = "new(mix(K, i)*s) - 2*i"
initial = "where(a < border, 0, 0.01)"
""")


@pytest.mark.parametrize(
    "shape", ["where(abs(a - {at}) < {width}/2, 1/{width}, 0)", "exp(-pi*((a - {at})/{width})^2)/{width}"]
)
@pytest.mark.parametrize(("at", "width", "dose"), [(0.3137, 4e-3, 8), (2.71, 2e-3, 0.5), (1.03, 0.02, 3)])
def test_a_narrow_dose_acts_in_full_and_at_its_age(transport, shape, at, width, dose):
    problem = transport(profiles={"loss": f"{dose}*" + shape.format(at=at, width=width)})
    run = simulate(problem, [3.5], tolerance=1e-4)
    ages = np.union1d(np.linspace(0, 3.5, 9), at + width * np.linspace(-4, 4, 8001))
    rates = problem.evaluate(problem.profiles["loss"], a=(ages[1:] + ages[:-1]) / 2)
    exact = np.trapezoid(np.exp(-np.append(0, np.cumsum(rates * np.diff(ages)))), ages)
    assert run.series["u"][0] == pytest.approx(exact, rel=1e-4)
    assert not run.notes


@pytest.mark.parametrize(
    "loss",
    ["where(cos(2*pi*t - 1) > cos(pi*1e-5), 0.7e5, 0)", "0.7*exp(-pi*(sin(pi*t - 0.5)/(pi*1e-4))^2)/1e-4"],
)
def test_every_brief_campaign_counts(transport, loss):
    problem = transport(profiles={"loss": loss, "births": "0"}, initial={"u": "1"})
    t = np.array([0.5, 1.5, 2.5])
    exact = (4 - t) * np.exp(-0.7 * np.arange(1, 4))
    assert_allclose(simulate(problem, t, tolerance=1e-5).series["u"], exact, atol=1e-5 * exact.max())


BUMP = "exp(-((mod(t, period) - at)/width)^2)/(width*sqrt(pi))"
WINDOW = "where(at <= mod(t, period) < at + 2*width, 0.5/width, 0)"


@pytest.mark.parametrize(
    ("shape", "width", "dose", "period", "at", "t_end", "ages", "tolerance"),
    [
        (BUMP, 0.5, 2, 130, 41.7, 900, 0, 1e-4),
        (BUMP, 0.21, 1.47, 106.8, 80.93, 760, 0, 1e-6),
        (BUMP, 0.49, 0.87, 203.9, 125.54, 1476, 0, 1e-3),
        (BUMP, 1.0, 2.65, 334, 253.93, 2513, 116, 1e-6),
        (WINDOW, 0.0028, 1.13, 67.3, 31.89, 490, 0, 1e-7),
        (WINDOW, 0.16, 1.02, 390, 249.57, 1114, 22, 1e-5),
        (WINDOW, 0.076, 1.31, 261, 170.1, 1363, 58, 1e-4),
    ],
)
def test_brief_losses_meet_the_tolerance_wherever_steps_fall(
    shape, width, dose, period, at, t_end, ages, tolerance
):
    """All the error lies in a few steps, which knots and the cohorts' moves cut differently on each level."""
    state = f'age = "x", initial = "2*(1 - a/{ages})/{ages}"' if ages else "initial = 1"
    model = read_model(f"""
    format = 1
    t_end = {t_end}
    parameters = {{ width = {width}, dose = {dose}, period = {period}, at = {at} }}
    states.S = {{ rate = "-dose*S*{shape}", {state} }}
    {f'ages.x = {{ to = {ages}, tail = "open" }}' if ages else ""}
    """)
    run = simulate(resolve(Scenario(), model), [t_end], tolerance=tolerance)
    assert run.series["S"][0] == pytest.approx(
        np.exp(-dose * np.arange(at, t_end, period).size), rel=tolerance
    )


def test_a_window_too_narrow_for_any_cell_is_told(transport):
    run = simulate(transport(profiles={"loss": "where(abs(a - 1.1) < 1e-8, 1e8, 0)"}), [3], tolerance=1e-2)
    assert run.series["u"][0] == pytest.approx(1.1 + 1.9 * np.exp(-2), rel=1e-2)
    assert "narrower than the finest cells" in run.notes[0]


@pytest.mark.parametrize("border", [4, 3.7123])
def test_no_infection_leaks_into_an_isolated_group(border):
    run = simulate(resolve(Scenario(parameters={"border": border}), GROUPS), frames=7, bins=100)
    infected = run.densities["i"]
    is_young = infected.edges[1:] < border - 1e-9
    assert infected.values[-1, ~is_young].max() > 0.01
    assert not infected.values[:, is_young].any()


def test_the_flanks_of_a_narrow_bump_are_resolved_with_its_top(transport):
    """Flanks that are left in the wide cells beside it give an error that no halving shows."""
    loss = "0.72*lognormal_density(a, 0.0934, 3.1e-4)"
    run = simulate(transport(parameters={"end": 1.096}, profiles={"loss": loss}), [0.5], tolerance=3e-4)
    assert run.series["gone"][0] == pytest.approx(-np.expm1(-0.72) * (0.5 - 0.0934), rel=3e-4)


def test_a_preview_is_not_held_up_by_a_bump_too_narrow_to_resolve(transport):
    problem = transport(profiles={"loss": "0.3 + 0.05*exp(-((a - 1.3)/2e-6)^2)"})
    run = simulate(problem, [3], tolerance=0.1, work_limit=1e7)
    assert run.series["u"][0] == pytest.approx(-np.expm1(-0.9) / 0.3, rel=1e-3)
