"""mix() against kernels whose dominant eigenvalue is known."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from solvers import simulate
from solvers.steady import analyze, discretise, find_threshold

# An infection so brief that nobody ages during it: R0 is the kernel's dominant eigenvalue, to O(1/fast).
BRIEF = """
parameters = { fast = 1e9, width = 2 }
ages.life.to = 10
profiles.kernel = "1"
states.i = { age = "life", infected = true, rate = "new(fast*mix(kernel, i)) - fast*i" }
"""
BANDS = {"kind": "matrix", "ages": [0, 1, 4], "values": [[5, 1, 0.2], [2, 3, 0.5], [0.1, 1, 2]]}
CONTACTS = {
    "kind": "matrix",
    "ages": [0, 5, 20],
    "values": [[0.2, 0.1, 0.05], [0.1, 0.15, 0.03], [0.02, 0.03, 0.02]],
    "per": "age",
}


def test_a_kernel_with_a_kink_on_its_diagonal(problem):
    wave = brentq(lambda w: w * math.tan(5 * w) - 0.5, 0, math.pi / 10 - 1e-9)
    r0 = find_threshold(problem(BRIEF, {"kernel": "exp(-abs(a - a2)/width)"})).r0
    assert r0 == approx(1 / (0.25 + wave**2), rel=1e-7)


def test_a_kernel_with_a_kink_and_a_zero_edge(problem):
    assert find_threshold(problem(BRIEF, {"kernel": "min(a, a2)"})).r0 == approx(400 / math.pi**2, rel=1e-7)


def test_a_kernel_that_jumps_along_a_curve(problem):
    r0 = find_threshold(problem(BRIEF, {"kernel": "where(a + a2 < 10, 1, 0)"})).r0
    assert r0 == approx(20 / math.pi, rel=1e-7)


@pytest.mark.parametrize("per", ["band", "age"])
def test_a_contact_matrix_has_the_eigenvalue_of_its_bands(problem, per):
    matrix = np.array(BANDS["values"]) * (1 if per == "band" else np.array([1, 3, 6]))
    r0 = find_threshold(problem(BRIEF, {"kernel": {**BANDS, "per": per}})).r0
    assert r0 == approx(np.linalg.eigvals(matrix).real.max(), rel=1e-7)


def test_a_separable_kernel_gives_the_same_analysis_however_it_is_written(problem):
    plain, hidden = (analyze(problem("hbv-age", {"kernel": text})) for text in ("k_a", "k_a + 0.5*(a2 - a2)"))
    assert (hidden.r0, hidden.growth_rate) == approx((plain.r0, plain.growth_rate), rel=1e-9)
    assert hidden.endemic.values == approx(plain.endemic.values, rel=1e-9)
    assert hidden.endemic.eigenvalues[0] == approx(plain.endemic.eigenvalues[0], rel=1e-6)


def test_a_contact_matrix_costs_by_its_bands(problem):
    case = problem("hbv-age", {"kernel": CONTACTS})
    system, _ = discretise(case, analyze(case, eigenvalues=False).endemic)
    assert len(system._whole.slots) == len(CONTACTS["ages"]) + 1


@pytest.mark.parametrize("kernel", [CONTACTS, "0.15*exp(-abs(a - a2)/10)*(1 + a2/80)"])
def test_a_run_stays_at_the_endemic_state(problem, kernel):
    case = problem("hbv-age", {"kernel": kernel}, {"start": "endemic", "t_end": 10})
    state, run = analyze(case).endemic, simulate(case, tolerance=1e-3)
    assert {name: series[-1] for name, series in run.series.items()} == approx(state.values, rel=2e-3)
    assert state.stable and state.error_estimate < 1e-6
