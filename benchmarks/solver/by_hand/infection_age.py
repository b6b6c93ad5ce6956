"""Models by the age of an infection or a stage, where a cohort's losses are known beforehand.

The step is the cell. One pass moves the cohorts and sums them; the scalars and the newborn cohorts then
follow the trapezoidal rule, by a few iterations that cost nothing beside that pass. Each function takes the
step, the number of steps, the parameters, and for each density its values and tables, and returns the
totals.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from benchmarks.solver.by_hand import Baseline, Solve, averages, compiled, extrapolated
from benchmarks.solver.semidiscrete import Cells
from benchmarks.solver.trials import Setting
from models.problem import Problem
from solvers.arrays import Floats

_ITERATIONS = 3
# The rows of a density's array. Its last column is the open class, or is empty.
_SURVIVAL, _SOURCE, _FIRST, _SECOND = range(2, 6)


@compiled
def _age(c: Floats, n: int) -> tuple[float, float, float]:
    """Moves the masses from one of the first two rows to the other. Returns their total and two integrals."""
    old, new, last = c[n & 1], c[1 - (n & 1), 1:], c.shape[1] - 1
    survival, source, first, second = c[_SURVIVAL, 1:], c[_SOURCE, 1:], c[_FIRST, 1:], c[_SECOND, 1:]
    old[last - 1] += old[last]
    total = one = two = 0.0
    for j in range(last):
        new[j] = mass = old[j] * survival[j] + source[j]
        total, one, two = total + mass, one + first[j] * mass, two + second[j] * mass
    return total, one, two


@compiled
def _born(c: Floats, n: int, births: float) -> float:
    c[1 - (n & 1), 0] = mass = births * c[_SURVIVAL, 0] + c[_SOURCE, 0]
    return float(mass)


@compiled
def _trapezoid(value: float, rate: float, gain: float, loss: float, h: float) -> float:
    """The value after a step, from its rate at the start and its gain and loss per head at the end."""
    return (value + h / 2 * (rate + gain)) / (1 + h / 2 * loss)


@compiled
def _sir(h: float, steps: int, p: Any, totals: Floats, i: Floats) -> None:
    births, mu = p
    s, force = totals[0, 0], np.sum(i[0] * i[_FIRST])
    for n in range(steps):
        (older, rest, _), before, rate, start = _age(i, n), s * force, births - (mu + force) * s, s
        for _ in range(_ITERATIONS):
            new = _born(i, n, h / 2 * (before + s * force))
            force = rest + i[_FIRST, 0] * new
            s = _trapezoid(start, rate, births, mu + force, h)
        totals[0, n + 1], totals[1, n + 1] = s, older + new


@compiled
def _sirs(h: float, steps: int, p: Any, totals: Floats, r: Floats) -> None:
    """Immunity is a pure delay, so a ring of past recoveries replaces the pass."""
    beta, gamma, mu = p
    s, i, immune, ring = totals[0, 0], totals[1, 0], 0.0, np.zeros(r.shape[1] - 1)
    survival, through = np.exp(-mu * h), np.exp(-mu * h * ring.size)
    for n in range(steps):
        back, s0, i0 = ring[n % ring.size] * through, s, i
        ds, di = mu * (1 - s) - beta * s * i + 2 * back / h, (beta * s - gamma - mu) * i
        for _ in range(_ITERATIONS + 1):
            i = _trapezoid(i0, di, 0.0, gamma + mu - beta * s, h)
            s = _trapezoid(s0, ds, mu, mu + beta * i, h)
        ring[n % ring.size] = recovered = h / 2 * gamma * (i0 + i)
        immune = immune * survival + (recovered - back) * (1 + survival) / 2
        totals[0, n + 1], totals[1, n + 1], totals[2, n + 1] = s, i, immune


@compiled
def _cholera(h: float, steps: int, p: Any, totals: Floats, i: Floats, b: Floats) -> None:
    people, mu = p
    s, force, shed = totals[0, 0], np.sum(i[0] * i[_FIRST]), np.sum(i[0] * i[_SECOND])
    for n in range(steps):
        (ill, direct, shedding), (bacteria, water, _) = _age(i, n), _age(b, n)
        start, rate, infections, shed_before = s, mu * (people - s) - s * force, s * force, shed
        for _ in range(_ITERATIONS):
            cases = _born(i, n, h / 2 * (infections + s * force))
            shed = shedding + i[_SECOND, 0] * cases
            fresh = _born(b, n, h / 2 * (shed_before + shed))
            force = direct + i[_FIRST, 0] * cases + water + b[_FIRST, 0] * fresh
            s = _trapezoid(start, rate, mu * people, mu + force, h)
        totals[0, n + 1], totals[1, n + 1], totals[2, n + 1] = s, ill + cases, bacteria + fresh


@compiled
def _seir(h: float, steps: int, p: Any, totals: Floats, e: Floats, i: Floats) -> None:
    births, mu, alpha = p
    s, force, onset = totals[0, 0], np.sum(i[0] * i[_FIRST]), np.sum(e[0] * e[_FIRST])
    for n in range(steps):
        (exposed, onsets, _), (ill, rest, _) = _age(e, n), _age(i, n)
        start, infections, onset_before = s, s * force / (1 + alpha * s), onset
        for _ in range(_ITERATIONS):
            latent = _born(e, n, h / 2 * (infections + s * force / (1 + alpha * s)))
            onset = onsets + e[_FIRST, 0] * latent
            cases = _born(i, n, h / 2 * (onset_before + onset))
            force = rest + i[_FIRST, 0] * cases
            s = _trapezoid(start, births - mu * start - infections, births, mu + force / (1 + alpha * s), h)
        totals[0, n + 1], totals[1, n + 1], totals[2, n + 1] = s, exposed + latent, ill + cases


@compiled
def _typhoid(h: float, steps: int, p: Any, totals: Floats, i: Floats, all_ill: Floats) -> None:
    """Treated and untreated die at one rate by default, so the treated are all the ill less the untreated."""
    births, mu, rho, delta, beta1, beta2, eta1, eta2 = p
    s, water = totals[0, 0], totals[3, 0]
    force, shed = beta1 * np.sum(i[0] * i[_FIRST]) + rho * water, eta1 * totals[1, 0]
    all_ill[0] = i[0]
    for n in range(steps):
        (untreated, one, _), (ill, both, _) = _age(i, n), _age(all_ill, n)
        start, infections, water_before, water_rate = s, s * force, water, shed - delta * water
        for _ in range(_ITERATIONS):
            cases = _born(i, n, h / 2 * (infections + s * force))
            shed = eta1 * (untreated + cases) + eta2 * (ill - untreated)
            water = _trapezoid(water_before, water_rate, shed, delta, h)
            force = beta1 * (one + i[_FIRST, 0] * cases) + beta2 * (both - one) + rho * water
            s = _trapezoid(start, births - mu * start - infections, births, mu + force, h)
        all_ill[1 - (n & 1), 0] = cases
        totals[0, n + 1], totals[1, n + 1] = s, untreated + cases
        totals[2, n + 1], totals[3, n + 1] = ill - untreated, water


@compiled
def _typhoid_ode(h: float, steps: int, p: Any, totals: Floats) -> None:
    births, mu, rho, delta, beta1, beta2, eta1, eta2, sigma, nu1, nu2 = p
    s, i, c, b = totals[0, 0], totals[1, 0], totals[2, 0], totals[3, 0]
    for n in range(steps):
        s0, i0, c0, b0, infections = s, i, c, b, s * (beta1 * i + beta2 * c + rho * b)
        ds, di = births - mu * s - infections, infections - (mu + nu1 + sigma) * i
        dc, db = sigma * i - (mu + nu2) * c, eta1 * i + eta2 * c - delta * b
        for _ in range(_ITERATIONS + 2):
            force = beta1 * i + beta2 * c + rho * b
            s = _trapezoid(s0, ds, births, mu + force, h)
            i = _trapezoid(i0, di, s * (force - beta1 * i), mu + nu1 + sigma - beta1 * s, h)
            c = _trapezoid(c0, dc, sigma * i, mu + nu2, h)
            b = _trapezoid(b0, db, eta1 * i + eta2 * c, delta, h)
        totals[0, n + 1], totals[1, n + 1], totals[2, n + 1], totals[3, n + 1] = s, i, c, b


@compiled
def _two_ages(h: float, steps: int, p: Any, totals: Floats, s: Floats, e: Floats, i: Floats) -> None:
    (births,) = p
    force = np.sum(i[0] * i[_FIRST])
    acute, chronic = np.sum(s[0] * s[_FIRST]), np.sum(s[0] * s[_SECOND])
    survival = s[_SURVIVAL].copy()
    for n in range(steps):
        (hosts, to_acute, to_chronic), (es, by_e, _), (cs, by_i, _) = _age(s, n), _age(e, n), _age(i, n)
        before, acute_before, chronic_before = force, force * acute, force * chronic
        for _ in range(_ITERATIONS):
            spared = np.exp(-h / 2 * (before + force))
            babies = h * births * survival[0] * (1 + spared) / 2
            acute, chronic = (
                spared * to_acute + s[_FIRST, 0] * babies,
                spared * to_chronic + s[_SECOND, 0] * babies,
            )
            new_e = _born(e, n, h / 2 * (acute_before + force * acute))
            new_i = _born(i, n, h / 2 * (chronic_before + force * chronic))
            force = by_e + by_i + e[_FIRST, 0] * new_e + i[_FIRST, 0] * new_i
        now = s[1 - (n & 1)]
        for j in range(now.size):
            now[j] *= spared
        now[0] = babies
        totals[0, n + 1], totals[1, n + 1], totals[2, n + 1] = spared * hosts + babies, es + new_e, cs + new_i


@compiled
def _immigration(h: float, steps: int, p: Any, totals: Floats, i: Floats, c: Floats) -> None:
    b, omega, v, mu, vaccination, sigma, gamma1, gamma2, q, to_s, to_e, to_r = p
    s, e, acute, chronic, r = totals[:, 0]
    force, to_s, to_r = (
        np.sum(i[0] * i[_FIRST]) + np.sum(c[0] * c[_FIRST]),
        to_s + b * omega,
        to_r + b * (1 - omega),
    )
    for n in range(steps):
        (acutes, by_i, _), (chronics, by_c, _) = _age(i, n), _age(c, n)
        s0, e0, carriers = s, e, q * gamma1 * acute + b * omega * v * chronic
        ds = to_s - b * omega * v * chronic - (mu + vaccination + force) * s
        de = to_e + s * force - (mu + sigma) * e
        dr = to_r + (1 - q) * gamma1 * acute + gamma2 * chronic + vaccination * s - mu * r
        for _ in range(_ITERATIONS):
            s = _trapezoid(s0, ds, to_s - b * omega * v * chronic, mu + vaccination + force, h)
            e = _trapezoid(e0, de, to_e + s * force, mu + sigma, h)
            new_i = _born(i, n, h / 2 * sigma * (e0 + e))
            new_c = _born(c, n, h / 2 * (carriers + q * gamma1 * (acutes + new_i) + b * omega * v * chronic))
            acute, chronic = acutes + new_i, chronics + new_c
            force = by_i + by_c + i[_FIRST, 0] * new_i + c[_FIRST, 0] * new_c
        r = _trapezoid(r, dr, to_r + (1 - q) * gamma1 * acute + gamma2 * chronic + vaccination * s, mu, h)
        totals[0, n + 1], totals[1, n + 1], totals[2, n + 1] = s, e, acute
        totals[3, n + 1], totals[4, n + 1] = chronic, r


@dataclass(frozen=True)
class _Density:
    """Formulas: the loss per head, the weights of two integrals, and a source."""

    name: str
    loss: str
    first: str = "0"
    second: str = "0"
    source: str = "0"

    def rows(self, problem: Problem, h: float) -> Floats:
        axis = problem.model.states[self.name].axis or ""
        start, end = problem.spans[axis]
        cells = Cells(problem, axis, round((end - start) / h))
        rows = np.zeros((6, cells.count + 1))
        formulas = self.loss, self.source, self.first, self.second
        rows[_SURVIVAL:, : cells.weights.size] = [averages(cells, formula) for formula in formulas]
        rows[0, : cells.count] = h * cells.initial(self.name)[: cells.count]
        z = h * np.append(rows[_SURVIVAL, 0] / 2, (rows[_SURVIVAL, 1:] + rows[_SURVIVAL, :-1]) / 2)
        arrivals = h * h * (rows[_SOURCE] + np.append(0, rows[_SOURCE, :-1])) / 2
        rows[_SURVIVAL], rows[_SOURCE] = np.exp(-z), arrivals * np.exp(-z / 2)
        rows[_SURVIVAL, 0] = -np.expm1(-2 * z[0]) / (2 * z[0])
        rows[_SURVIVAL, -1] *= cells.is_open
        rows[_SOURCE, -1] *= cells.is_open
        return rows


@dataclass(frozen=True)
class _Model:
    run: Any
    parameters: str
    densities: Sequence[_Density]
    unit: float
    """The longest step that divides the axes, the span and the ages of the jumps."""

    def __call__(self, problem: Problem) -> Iterator[Setting]:
        prepare = cache(partial(self._prepare, problem))
        for parts in np.unique(np.geomspace(1, 1000, 40).round().astype(int)).tolist():
            label = f"step {self.unit / parts:.3g}"
            yield Setting(label, parts**1.5, partial(prepare, parts))
            pair = partial(lambda n: extrapolated(prepare(n), prepare(2 * n)), parts)
            yield Setting(f"{label} and half", 3.8 * parts**1.5, pair)

    def _prepare(self, problem: Problem, parts: int) -> Solve:
        h = self.unit / parts
        steps, rows = round(problem.t_end / h), {each.name: each.rows(problem, h) for each in self.densities}
        start = [
            rows[name][0].sum() if name in rows else problem.evaluate(initial)
            for name, initial in ((name, problem.initial[name]) for name in problem.model.states)
        ]
        p = tuple(float(problem.values[name]) for name in self.parameters.split())

        def solve() -> Floats:
            totals = np.empty((len(start), steps + 1))
            totals[:, 0] = start
            self.run(h, steps, p, totals, *(each.copy() for each in rows.values()))
            return totals

        return solve


_TYPHOID = "Lambda mu rho delta beta1 beta2 eta1 eta2"

BASELINES: dict[str, Baseline] = {
    "cholera": _Model(
        _cholera,
        "people mu",
        [_Density("i", "mu + gamma", "contagion", "shedding"), _Density("b", "delta", "virulence")],
        5 / 24,
    ),
    "sir-infection-age": _Model(_sir, "Lambda mu", [_Density("i", "mu_a + delta_a", "beta_a")], 10),
    "sirs-waning": _Model(_sirs, "beta gamma mu", [_Density("r", "mu")], 10),
    "seir-immigration": _Model(
        _seir,
        "Lambda_S mu_S alpha",
        [
            _Density("e", "mu_e_a + gamma_a", "gamma_a", source="Lambda_e_a"),
            _Density("i", "mu_i_a + delta_a", "beta_a", source="Lambda_i_a"),
        ],
        5,
    ),
    "typhoid-treatment": _Model(
        _typhoid,
        _TYPHOID,
        [
            _Density("i", "mu + nu1_a + sigma_a", "beta1_a/beta1"),
            _Density("i_c", "mu + nu2_a", "beta1_a/beta1"),
        ],
        1,
    ),
    "typhoid-ode": _Model(_typhoid_ode, f"{_TYPHOID} sigma nu1 nu2", [], 30),
    "hbv-two-ages": _Model(
        _two_ages,
        "Lambda",
        [
            _Density("S", "mu", "1 - q_a", "q_a"),
            _Density("e", "mu + gamma_e", "beta_E_a"),
            _Density("i", "mu + gamma_i", "beta_I_a"),
        ],
        2,
    ),
    "hbv-immigration": _Model(
        _immigration,
        "b omega v mu p sigma gamma1 gamma2 q Lambda_S_imm Lambda_E Lambda_R",
        [
            _Density("i", "mu_i_a + gamma1_a", "beta_a", source="Lambda_i_a"),
            _Density("c", "mu_c_a + gamma2_a + theta_a", "alpha*beta_a", source="Lambda_c_a"),
        ],
        0.25,
    ),
}
