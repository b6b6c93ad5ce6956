"""The upwind method of lines under py-pde, on its numba backend.

Its expression language has no boundary that is an integral, so each model is a class with a hand-written
rate, as its manual advises. The state is one flat field: the scalars and densities in the model's order.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import pde
from numba import njit

from benchmarks.solver.accuracy import Answer, Method, frame_times
from benchmarks.solver.semidiscrete import Cells
from benchmarks.solver.upwind import lines
from models.formulas.evaluation import Value
from models.formulas.parser import parse
from models.problem import Problem

Rate = Callable[[Value, float], Value]


def _tables(cells: Cells, *formulas: str) -> list[Value]:
    return [np.ones(cells.count) * cells.table(parse(formula)) for formula in formulas]


def _hbv_susceptibility(cells: Cells) -> Rate:
    death, by_chronic, by_acute, q = _tables(cells, "m_a", "beta_I_a", "beta_E_a", "q_a")
    births, mu_e, mu_i, epsilon = (
        cells.problem.values[name] for name in ("Lambda", "mu_E", "mu_I", "epsilon")
    )
    n, width = cells.count, cells.width

    def rate(y: Value, t: float) -> Value:
        change, acute, chronic, cases, chronic_cases = np.empty_like(y), y[n], y[n + 1], 0.0, 0.0
        for j in range(n):
            infected = (by_chronic[j] * chronic + by_acute[j] * acute) * y[j]
            change[j] = -infected - (death[j] + 1 / width) * y[j]
            cases, chronic_cases = cases + infected, chronic_cases + q[j] * infected
        change[0] += births / width
        for j in range(n - 1):
            change[j + 1] += y[j] * (1 / width)
        change[n] = width * (cases - chronic_cases) - mu_e * acute
        change[n + 1] = width * chronic_cases - mu_i * chronic + epsilon * acute
        return change

    return rate


def _seir_immigration(cells: Cells) -> Rate:
    formulas = "beta_a", "gamma_a", "mu_e_a + gamma_a", "mu_i_a + delta_a", "Lambda_e_a", "Lambda_i_a"
    beta, gamma, e_loss, i_loss, e_arrivals, i_arrivals = _tables(cells, *formulas)
    arrivals, mu, alpha, alpha_i = (
        cells.problem.values[name] for name in ("Lambda_S", "mu_S", "alpha", "alpha_i")
    )
    n, width = cells.count, cells.width

    def rate(y: Value, t: float) -> Value:
        change, force, onsets = np.empty_like(y), 0.0, 0.0
        e, i, de, di = y[1 : n + 1], y[n + 1 :], change[1 : n + 1], change[n + 1 :]
        for j in range(n):
            force, onsets = force + beta[j] * i[j] / (1 + alpha_i * i[j]), onsets + gamma[j] * e[j]
            de[j] = e_arrivals[j] - (e_loss[j] + 1 / width) * e[j]
            di[j] = i_arrivals[j] - (i_loss[j] + 1 / width) * i[j]
        for j in range(n - 1):
            de[j + 1] += e[j] * (1 / width)
            di[j + 1] += i[j] * (1 / width)
        incidence = y[0] / (1 + alpha * y[0]) * force * width
        change[0], de[0], di[0] = arrivals - mu * y[0] - incidence, de[0] + incidence / width, di[0] + onsets
        return change

    return rate


def _sir_infection_age(cells: Cells) -> Rate:
    beta, loss = (
        np.ones(cells.count + 1) * cells.table(parse(text)) for text in ("beta_a", "mu_a + delta_a")
    )
    births, mu = (cells.problem.values[name] for name in ("Lambda", "mu"))
    n, width = cells.count, cells.width

    def rate(y: Value, t: float) -> Value:
        change, force = np.empty_like(y), 0.0
        i, di = y[1:], change[1:]
        for j in range(n):
            force += beta[j] * i[j]
        incidence = y[0] * (force * width + beta[n] * i[n])
        for j in range(n - 1):
            di[j + 1] = (i[j] - i[j + 1]) * (1 / width) - loss[j + 1] * i[j + 1]
        di[0], di[n] = (incidence - i[0]) / width - loss[0] * i[0], i[n - 1] - loss[n] * i[n]
        change[0] = births - mu * y[0] - incidence
        return change

    return rate


def _sirs_waning(cells: Cells) -> Rate:
    beta, gamma, mu = (cells.problem.values[name] for name in ("beta", "gamma", "mu"))
    n, width = cells.count, cells.width

    def rate(y: Value, t: float) -> Value:
        change, incidence = np.empty_like(y), beta * y[0] * y[1]
        r, dr = y[2:], change[2:]
        for j in range(n - 1):
            dr[j + 1] = (r[j] - r[j + 1]) * (1 / width) - mu * r[j + 1]
        dr[0] = (gamma * y[1] - r[0]) / width - mu * r[0]
        change[0], change[1] = mu * (1 - y[0]) - incidence + r[n - 1], incidence - (gamma + mu) * y[1]
        return change

    return rate


RATES = {
    "sir-infection-age": _sir_infection_age,
    "sirs-waning": _sirs_waning,
    "hbv-susceptibility": _hbv_susceptibility,
    "seir-immigration": _seir_immigration,
}


def with_py_pde(problem: Problem, count: int, truth: Answer) -> Method:
    """Euler steps as long as a cell is wide: its best setting, at which upwinding smears nothing."""
    system, (axis,) = lines(problem, count, truth), problem.spans
    cells = Cells(problem, axis, count)
    rate = njit(fastmath=True, error_model="numpy")(RATES[problem.scenario.model or ""](cells))

    class Transport(pde.PDEBase):
        def evolution_rate(self, state: Any, t: float = 0) -> Any:
            return pde.ScalarField(state.grid, rate(state.data, t))

        def make_evolution_rate(self, state: Any, backend: Any) -> Rate:
            return rate

    field = pde.ScalarField(pde.UnitGrid([system.start.size]), system.start)
    stepper = pde.EulerSolver(Transport(), backend="numba").make_stepper(field, dt=cells.width)
    times = frame_times(problem)

    def solve() -> Value:
        state, frames = field.copy(), [system.start]
        for start, end in pairwise(times):
            stepper(state, start, end)
            frames.append(state.data.copy())
        return np.transpose(frames)

    stepper(field.copy(), 0.0, cells.width)  # compiles
    return lambda: (solve, system.read)
