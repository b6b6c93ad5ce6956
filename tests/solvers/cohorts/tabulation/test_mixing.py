import numpy as np
import pytest
from numpy.testing import assert_allclose

from models import Scenario, read_model, resolve
from solvers import simulate
from solvers.cohorts.tabulation.mesh import AxisMesh, Zone, cell_quadrature, slots
from solvers.cohorts.tabulation.mixing import Kernel, Mixing

MODEL = read_model("""
format = 1
ages.age.to = 2
profiles.K = "1"
states.u = { age = "age", rate = "0", boundary = "exp(-t)", initial = "exp(a)" }
states.w = { age = "age", rate = "mix(K, u)" }
""")


def exact_total(kernel):
    """u = exp(a - t) for all time. At t = 1, w(a) is the integral of mix(K, u) along the cohort's past."""
    ages, times = (np.arange(400) + 0.5) / 200, (np.arange(200) + 0.5) / 200
    others = (np.arange(4000) + 0.5) / 2000
    force = kernel(ages[:, None], others) @ np.exp(others) / 2000
    stays = np.clip((2 - ages - (1 - times[:, None])) * 200 + 0.5, 0, 1)
    return (np.exp(-times) @ stays @ force) / 200**2


BANDS = {"kind": "matrix", "ages": [0, 0.35, 1.2], "values": [[1, 2, 0], [0, 3, 1], [5, 0, 2]], "per": "age"}


def banded(a, a2):
    return np.array(BANDS["values"])[np.searchsorted([0.35, 1.2], a), np.searchsorted([0.35, 1.2], a2)]


@pytest.mark.parametrize(
    ("profile", "kernel"),
    [
        ("1 + a", lambda a, a2: 1 + a + 0 * a2),
        ("exp(a2 - 2*a)", lambda a, a2: np.exp(a2 - 2 * a)),
        ("a*exp(-3*abs(a - a2))", lambda a, a2: a * np.exp(-3 * np.abs(a - a2))),
        ("exp(min(a - a2, 3*(a2 - a)))", lambda a, a2: np.exp(np.minimum(a - a2, 3 * (a2 - a)))),
        ("1 + min(a, a2)", lambda a, a2: 1 + np.minimum(a, a2)),
        ("exp(-4*(a - a2)^2)", lambda a, a2: np.exp(-4 * (a - a2) ** 2)),
        ("0.2 + exp(-3*abs(a - a2))", lambda a, a2: 0.2 + np.exp(-3 * np.abs(a - a2))),
        (BANDS, banded),
    ],
    ids=["flat", "separable", "assortative", "lopsided", "by the younger", "bell", "with a floor", "matrix"],
)
def test_each_form_of_kernel_gives_the_double_integral(profile, kernel):
    run = simulate(resolve(Scenario(profiles={"K": profile}), MODEL), [1], tolerance=1e-5)
    assert run.series["w"][0] == pytest.approx(exact_total(kernel), rel=3e-5)


def test_a_separable_kernel_gives_the_default_results():
    times = [1, 10, 30]
    default = simulate(resolve(Scenario(model="hbv-age")), times, tolerance=1e-4)
    moved = {"kernel": "k_a*exp(-a2/50)", "beta_a": "beta*exp(a/50)"}
    general = simulate(resolve(Scenario(model="hbv-age", profiles=moved)), times, tolerance=1e-4)
    for name, values in default.series.items():
        assert_allclose(general.series[name], values, atol=1e-4 * values.max())


def factored_on(cells, profile):
    problem = resolve(Scenario(profiles={"K": profile}), MODEL)
    mesh = AxisMesh((Zone(0, 2 / cells, cells),), 2, False)
    mixing = Mixing(problem, Kernel(problem.profiles["K"], "age", 0, 0))
    return mixing.factored(mesh, slots((mesh,), 0).axes[0], cell_quadrature(mesh, ()))


def test_a_kernel_that_is_separable_on_each_side_costs_by_its_cells():
    assert factored_on(4096, "exp(-3*abs(a - a2))").core.shape == (5, 4096)
    assert factored_on(64, "1/(1 + abs(a - a2))").core.shape == (64, 64)


@pytest.mark.parametrize("profile", [BANDS, "1 + where(a < 0.35, 1, 0)*where(a2 < 1.2, 6, 0)"])
def test_a_kernel_that_is_constant_on_bands_costs_by_its_bands(profile):
    factored = factored_on(4096, profile)
    assert factored.core.shape == (3, 3)
    assert factored.gathering.sum() == pytest.approx(2)


@pytest.mark.parametrize(
    ("whole", "factored"),
    [
        (
            "where(a < 1 and a2 < 0.5, 1 + 3*where(t > 0.3, 1, 0), 0)",
            "where(a < 1 and a2 < 0.5, 1, 0)*where(t > 0.3, 4, 1)",
        ),
        ("exp(t - abs(a - a2))", "exp(t)*exp(-abs(a - a2))"),
    ],
    ids=["bands in term", "smooth"],
)
def test_a_kernel_may_change_with_time(whole, factored):
    found, wanted = (
        simulate(resolve(Scenario(profiles={"K": kernel}), MODEL), [0.5, 1], tolerance=1e-4).series["w"]
        for kernel in (whole, factored)
    )
    assert_allclose(found, wanted, atol=2e-4 * wanted.max())
