"""`measles`, with its dose, campaign and school terms, against a solver written for it alone.

That solver shares nothing with AgeScope but the parameters' values. It splits each step of one cell's width
in Strang's way: half a step of reactions on fixed cells, a shift by one cell, and the other half. Its error
is of second order. Richardson's rule removes that, but for the part from terms that begin within a step.
"""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from models import Scenario, resolve
from solvers import simulate

YEARS, BIRTHS = 2, 14000
CHANGES = {"coverage": 0.6, "dose_start": 0.5, "catch_up": 0.2, "catch_up_year": 1.5, "holidays": 0.5}
TERM_DAYS = np.array([5, 95, 110, 200, 245, 355])
"""The days of the year on which terms begin and end, in turn."""


def by_splitting(p, cells_a_year):
    """The totals of M, S, E, I, R and V, and the mean age at infection, at the end of each year."""
    h = 1 / cells_a_year
    a = h * (np.arange(80 * cells_a_year) + 0.5)
    pupil, mortality = (a > 5) & (a < 15), 1e-4 * np.exp(0.08 * a)
    waning, sigma, gamma = 12 / p["antibodies"], 365 / p["latent"], 365 / p["infectious"]

    def new_cases(u, is_holiday):
        swing = p["holidays"] * (75 / 365 - is_holiday) / (1 - p["holidays"] * 75 / 365)
        infectious = h * u[3] / u.sum(axis=0)
        among_pupils = p["c_school"] / 10 + swing * (p["c_all"] / 80 + p["c_school"] / 10)
        contacts = p["c_all"] / 80 * infectious.sum() + pupil * among_pupils * infectious[pupil].sum()
        return 365 * p["q"] * contacts * u[1]

    def rates(t, flat, is_holiday):
        u = flat.reshape(6, -1)
        flows = np.array([waning * u[0], new_cases(u, is_holiday), sigma * u[2], gamma * u[3]])
        change = -mortality * u
        change[:4] -= flows
        change[1:5] += flows
        return change.ravel()

    def react(u, start, end):
        bounds = start // 1 + TERM_DAYS / 365
        for span in pairwise([start, *bounds[(start < bounds) & (bounds < end)], end]):
            is_holiday = np.searchsorted(bounds, np.mean(span)) % 2 == 0
            u = solve_ivp(rates, span, u.ravel(), args=(is_holiday,), rtol=1e-7, atol=1e-6).y[:, -1]
        return u.reshape(6, -1)

    def vaccinate(u, cells, share):
        u[5, cells] += share * u[1, cells]
        u[1, cells] *= 1 - share

    population = BIRTHS * np.exp(-1e-4 / 0.08 * np.expm1(0.08 * a))
    m = population * np.exp(-waning * a)
    s = (population - m) * np.exp(-0.157 * np.maximum(a - 1 / waning, 0) - 0.239 * np.clip(a - 5, 0, 10))
    e, i = (np.where(pupil, 0.396, 0.157) * s / rate for rate in (sigma, gamma))
    u, found = np.array([m, s, e, i, np.maximum(population - m - s - e - i, 0), 0 * a]), []
    for t in h * np.arange(YEARS * cells_a_year):
        u = np.roll(react(u, t, t + h / 2), 1, axis=1)
        u[:, 0] = [BIRTHS, 0, 0, 0, 0, 0]
        vaccinate(u, round(p["dose_age"] / h), p["coverage"] * (t >= p["dose_start"]))
        u = react(u, t + h / 2, t + h)
        vaccinate(u, (a > 1) & (a < p["catch_up_age"]), p["catch_up"] * (t + h == p["catch_up_year"]))
        if (t + h) % 1 == 0:
            found.append([*h * u.sum(axis=1), np.average(a, weights=new_cases(u, True))])
    return np.array(found).T


def test_the_run_agrees_with_a_solver_written_by_hand():
    problem = resolve(Scenario(model="measles", parameters=CHANGES))
    run = simulate(problem, np.arange(1, YEARS + 1), tolerance=1e-4)
    coarse, fine = (by_splitting(problem.values, cells) for cells in (32, 64))
    ours = np.array([*run.series.values(), run.outputs["mean_age"]])
    scale = ours.max(axis=1, keepdims=True)
    assert_allclose(ours / scale, (4 * fine - coarse) / 3 / scale, atol=1e-4, rtol=0)
    assert not run.notes


def test_an_output_shows_no_spike_in_the_tiny_steps_that_end_a_run():
    run = simulate(resolve(Scenario(model="measles", t_end=200)))
    assert run.peaks["adult_cases"].time == pytest.approx(67.2, abs=0.1)
    assert run.steps < 150_000
