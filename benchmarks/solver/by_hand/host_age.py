"""Models by host age: an explicit Runge-Kutta method of order 2 or 4 on moving cohorts.

A cohort moves up a cell after a whole number of steps. Slot 0 holds the mass born so far over the width of a
cell, and the last slot the cohort that is leaving. Tables are made beforehand for every stage of those steps.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np

from benchmarks.solver.by_hand import Baseline, Solve, averages, compiled, extrapolated
from benchmarks.solver.semidiscrete import Cells
from benchmarks.solver.trials import Setting
from models.problem import Problem
from solvers.arrays import Floats

# What a table's first and last slots are multiplied by at phase p, and whether it is a weight of an integral.
_KINDS: dict[str, Callable[[Floats], tuple[Any, Any, bool]]] = {
    "rate": lambda p: (1, 1, False),
    "source": lambda p: (p, 1, False),
    "weight": lambda p: (1, 1 - p, True),
    "weight of a share": lambda p: (p, 1 - p, True),
}


@cache
def _stepper(rates: Any) -> Any:
    @compiled
    def run(u: Floats, y: Floats, p: Any, tables: Floats, season: Floats, w: float, order: int) -> Floats:
        substeps = tables.shape[0] // 2
        h, cells = w / substeps, u.shape[1] - 1
        totals = np.empty((len(u) + y.size, season.size // substeps + 1))
        v, du, sum_u, z, dy, sum_y = u.copy(), u.copy(), u.copy(), y.copy(), y.copy(), y.copy()
        flat, staged, slopes, summed = u.ravel(), v.ravel(), du.ravel(), sum_u.ravel()
        for period in range(totals.shape[1]):
            for k in range(len(u)):
                totals[k, period] = w * u[k].sum()
            for k in range(y.size):
                totals[len(u) + k, period] = y[k]
            for step in range(substeps if period + 1 < totals.shape[1] else 0):
                for stage in range(order):
                    table, factor = tables[2 * step + (stage + 1) // 2], season[period * substeps + step]
                    rates(v if stage else u, z if stage else y, p, table, factor, w, du, dy)
                    ahead = h if stage == 2 else h / 2
                    share = h * stage if order == 2 else h / 3 if 0 < stage < 3 else h / 6
                    for now, next_, slope, total in ((flat, staged, slopes, summed), (y, z, dy, sum_y)):
                        if stage == order - 1:
                            for j in range(now.size):
                                now[j] = total[j] = total[j] + share * slope[j]
                        else:
                            for j in range(now.size):
                                next_[j], total[j] = now[j] + ahead * slope[j], total[j] + share * slope[j]
            for k in range(len(u)):
                target, source = u[k, 1:], sum_u[k]
                for j in range(cells):
                    target[j] = source[j]
                u[k, 0] = 0.0
            for j in range(flat.size):
                summed[j] = flat[j]
        return totals

    return run


@compiled
def _dot(x: Floats, y: Floats) -> float:
    total = 0.0
    for j in range(x.size):
        total += x[j] * y[j]
    return total


@compiled
def _measles(
    u: Floats, y: Floats, p: Any, table: Floats, term: float, w: float, du: Floats, dy: Floats
) -> None:
    """The contacts are those of everybody, and more among the pupils in term."""
    transmission, at_school, sigma, gamma = p
    everybody, pupils = transmission * _dot(table[0], u[2]), transmission * at_school * _dot(table[1], u[2])
    for j in range(u.shape[1]):
        infection = (everybody + pupils * table[2, j]) * u[0, j]
        du[0, j], du[1, j], du[2, j] = (
            -infection,
            infection - sigma * u[1, j],
            sigma * u[1, j] - gamma * u[2, j],
        )
    du[0, 0] += 1 / w


@compiled
def _in_term(
    u: Floats, y: Floats, p: Any, table: Floats, term: float, w: float, du: Floats, dy: Floats
) -> None:
    sigma, gamma, at_school, life = p
    everybody, minors, children, pupils = 0.0, 0.0, 0.0, 0.0
    for j in range(u.shape[1]):
        everybody += 2.037 * table[0, j] * u[2, j]
        minors += 0.049 * table[1, j] * u[2, j]
        children += 0.003 * table[2, j] * u[2, j]
        pupils += table[3, j] * u[2, j]
    pupils *= at_school * term
    for j in range(u.shape[1]):
        du[0, j] = (
            -(everybody + minors * table[4, j] + children * table[5, j] + pupils * table[6, j]) * u[0, j]
        )
    for j in range(u.shape[1]):
        du[1, j], du[2, j] = -du[0, j] - sigma * u[1, j], sigma * u[1, j] - gamma * u[2, j]
    du[0, 0] += 1 / (life * w)


@compiled
def _assortative(
    u: Floats, y: Floats, p: Any, table: Floats, _: float, w: float, du: Floats, dy: Floats
) -> None:
    """An exponential kernel is two recursions, one up the ages and one down."""
    contact, reach, gamma = p
    x, last, up, down = w / reach, u.shape[1] - 1, 0.0, 0.0
    fall, own, others = np.exp(-x), 2 * (x - 1 + np.exp(-x)) / x**2, (2 * np.sinh(x / 2) / x) ** 2
    for j in range(last + 1):
        du[0, j], du[1, last - j] = up, down
        up = fall * up + fall * table[0, j] * u[1, j]
        down = fall * down + fall * table[0, last - j] * u[1, last - j]
    for j in range(last + 1):
        infection = contact * (others * (du[0, j] + du[1, j]) + own * table[0, j] * u[1, j]) * u[0, j]
        du[0, j], du[1, j] = -infection, infection - gamma * u[1, j]
    du[0, 0] += 1 / w


@compiled
def _malaria(u: Floats, y: Floats, p: Any, table: Floats, _: float, w: float, du: Floats, dy: Floats) -> None:
    onset, healing, clearing, fading, weaning = p
    people = infectious = births = passed_on = 0.0
    for j in range(u.shape[1]):
        here = u[0, j] + u[1, j] + u[2, j] + u[3, j]
        people += table[0, j] * here
        infectious += table[0, j] * (0.35 * u[3, j] + 0.03 * u[2, j])
        births += table[1, j] * here
        passed_on += table[1, j] * u[4, j]
    bites = 15 / (3 + 5 * people)
    force = 0.1 * bites * infectious / (infectious + 0.5 / bites)
    boost = force / (1 + 10 * force)
    for j in range(u.shape[1]):
        s, e, a, d, mu = u[0, j], u[1, j], u[2, j], u[3, j], table[2, j]
        immunity = (u[4, j] + u[5, j]) / (s + e + a + d + 1e-300)
        cured = healing * d * (0.01 + 0.99 / (1 + np.exp((2.432 - immunity) / 1.278)))
        severe = (onset * e + force * a) * (1 - 0.99 / (1 + np.exp((3.187 - immunity) / 1.030)))
        du[0, j], du[1, j] = cured + clearing * a - (force + mu) * s, force * s - (onset + mu) * e
        du[2, j] = onset * e + healing * d - severe - cured - (clearing + mu) * a
        du[3, j] = severe - (healing + mu) * d
        du[4, j] = boost * (0.75 * s + 0.1 * (e + a) + 0.05 * d) - (fading + mu) * u[4, j]
        du[5, j] = -(weaning + mu) * u[5, j]
    du[0, 0] += births / w
    du[5, 0] += passed_on / w


@compiled
def _hepatitis(u: Floats, p: Any, table: Floats, force: float, death: float, du: Floats) -> None:
    """The flows that the models in shares and in counts have in common. The tables are the kernel and q."""
    sigma, gamma1, gamma2, vaccination, psi = p[:5]
    for j in range(u.shape[1]):
        du[1, j] = force * table[0, j] * u[0, j] - (sigma + death) * u[1, j]
    for j in range(u.shape[1]):
        du[0, j] = psi * u[5, j] - (death + force * table[0, j] + vaccination) * u[0, j]
    for j in range(u.shape[1]):
        du[2, j] = sigma * u[1, j] - (gamma1 + death) * u[2, j]
    for j in range(u.shape[1]):
        du[3, j] = table[1, j] * gamma1 * u[2, j] - (death + gamma2) * u[3, j]
    for j in range(u.shape[1]):
        du[4, j] = gamma2 * u[3, j] + (1 - table[1, j]) * gamma1 * u[2, j] - death * u[4, j]
    for j in range(u.shape[1]):
        du[5, j] = vaccination * u[0, j] - (psi + death) * u[5, j]


@compiled
def _hbv_shares(
    u: Floats, y: Floats, p: Any, table: Floats, _: float, w: float, du: Floats, dy: Floats
) -> None:
    """Without infection at birth and deaths from the disease, which the default values leave out."""
    epsilon, omega, b = p[5:]
    _hepatitis(u, p, table, _dot(table[2], u[2]) + epsilon * _dot(table[2], u[3]), b, du)
    for row, share in ((0, omega), (5, 1 - omega)):
        for j in range(u.shape[1]):
            du[row, j] += share * table[3, j]
        du[row, 0] += share / w


@compiled
def _hbv_counts(
    u: Floats, y: Floats, p: Any, table: Floats, _: float, w: float, du: Floats, dy: Floats
) -> None:
    epsilon, omega, b, mu = p[5:]
    people, force, births = table[4], 0.0, 0.0  # the last table is scratch
    for j in range(u.shape[1]):
        people[j] = u[0, j] + u[1, j] + u[2, j] + u[3, j] + u[4, j] + u[5, j]
    for j in range(u.shape[1]):
        force += table[2, j] * (u[2, j] + epsilon * u[3, j]) / (people[j] + 1e-300)
        births += table[3, j] * people[j]
    _hepatitis(u, p, table, force, mu, du)
    for row, share in ((0, omega), (5, 1 - omega)):
        for j in range(u.shape[1]):
            du[row, j] += share * b * people[j]
        du[row, 0] += share * births / w


@compiled
def _by_susceptibility(
    u: Floats, y: Floats, p: Any, table: Floats, _: float, w: float, du: Floats, dy: Floats
) -> None:
    beta_i, beta_e, m, births, mu_e, mu_i, epsilon = p
    force = beta_i * y[1] + beta_e * y[0]
    acute, chronic = _dot(table[0], u[0]), _dot(table[1], u[0])
    for j in range(u.shape[1]):
        du[0, j] = -(m + force) * u[0, j]
    du[0, 0] += births / w
    dy[0], dy[1] = force * acute - mu_e * y[0], force * chronic - mu_i * y[1] + epsilon * y[0]


@dataclass(frozen=True)
class _Model:
    rates: Any
    parameters: str
    tables: Sequence[tuple[str, str]]
    """The kind and the formula of each."""
    unit: float
    """The widest cell that divides the axis, the span and the ages of the jumps."""
    longest_step: float
    """About the limit of stability."""
    season: str = "1"

    def __call__(self, problem: Problem) -> Iterator[Setting]:
        prepare = cache(partial(self._prepare, problem))
        for parts, order, extra in product(
            (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 40, 48, 64, 96, 128), (2, 4), (1, 1.5, 2, 3, 4)
        ):
            width = self.unit / parts
            steps = int(np.ceil(extra * width / self.longest_step))
            label, cost = f"order {order}, cell {width:.3g}", order * parts**2
            alone = partial(prepare, width, steps, order)
            yield Setting(f"{label}, {steps} steps each", cost * steps, alone)
            for finer in {steps, (steps + 1) // 2 if order == 4 else steps}:
                pair = partial(_pair, alone, partial(prepare, width / 2, finer, order))
                yield Setting(
                    f"{label} and half, {steps} and {finer} steps each", cost * (steps + 4 * finer), pair
                )

    def _prepare(self, problem: Problem, width: float, substeps: int, order: int) -> Solve:
        (axis,) = problem.spans
        cells = Cells(problem, axis, round(problem.spans[axis][1] / width))
        phases, states = np.linspace(0, 1, 2 * substeps + 1), problem.model.states.values()
        tables = np.empty((phases.size, len(self.tables), cells.count + 1))
        for k, (kind, formula) in enumerate(self.tables):
            fixed = np.pad(averages(cells, formula), 1, mode="edge")
            first, last, is_weight = _KINDS[kind](phases)
            tables[:, k] = (fixed[:-1] + phases[:, None] * np.diff(fixed)) * (width if is_weight else 1)
            tables[:, k, 0] *= first
            tables[:, k, -1] *= last
        u = np.array([np.append(0.0, cells.initial(state.name)) for state in states if state.axis])
        y = np.array([problem.evaluate(problem.initial[s.name]) for s in states if not s.axis], dtype=float)
        season = self._season(problem, round(problem.t_end / width) * substeps)
        p = tuple(float(problem.values[name]) for name in self.parameters.split())
        return lambda: _stepper(self.rates)(u.copy(), y.copy(), p, tables, season, width, order)

    def _season(self, problem: Problem, steps: int) -> Floats:
        """Its mean in each step. It changes only between days."""
        if self.season == "1":
            return np.ones(steps)
        days = np.arange(problem.t_end + 1)
        each = sum(problem.evaluate(problem.profiles[name], t=days[1:] - 0.5) for name in self.season.split())
        so_far = np.interp(np.linspace(0, problem.t_end, steps + 1), days, np.append(0, np.cumsum(each)))
        return np.diff(so_far) * steps / problem.t_end


def _pair(coarse: Callable[[], Solve], fine: Callable[[], Solve]) -> Solve:
    return extrapolated(coarse(), fine())


_EVERYBODY, _PUPILS = ("weight", "1"), "where(5 <= a < 15, 1, 0)"
_GROUPS = ("where(a < 7300, 1, 0)", "where(a < 3650, 1, 0)", "pupil")
_HBV, _HBV_TABLES = "sigma gamma1 gamma2 p psi epsilon omega b", [("rate", "kernel"), ("rate", "q_a")]

BASELINES: dict[str, Baseline] = {
    "measles-in-waves": _Model(
        _measles,
        "transmission at_school sigma gamma",
        [_EVERYBODY, ("weight", _PUPILS), ("rate", _PUPILS)],
        0.5,
        1 / 48,
    ),
    "measles-in-term": _Model(
        _in_term,
        "sigma gamma at_school life",
        [_EVERYBODY, *product(("weight", "rate"), _GROUPS)],
        365,
        7.3,
        "spring autumn",
    ),
    "assortative": _Model(_assortative, "contact reach gamma", [_EVERYBODY], 4, 0.25),
    "malaria": _Model(
        _malaria,
        "onset healing clearing fading weaning",
        [_EVERYBODY, ("weight", "fertility"), ("rate", "mu")],
        730,
        37,
    ),
    "hbv-age": _Model(_hbv_shares, _HBV, [*_HBV_TABLES, ("weight", "beta_a"), ("source", "b_a")], 2, 0.34),
    "hbv-age-counts": _Model(
        _hbv_counts,
        f"{_HBV} mu",
        [
            *_HBV_TABLES,
            ("weight of a share", "beta_a"),
            ("weight", "where(15 <= a < 49, b_a, 0)"),
            _EVERYBODY,
        ],
        2,
        0.34,
    ),
    "hbv-susceptibility": _Model(
        _by_susceptibility,
        "beta_I beta_E m Lambda mu_E mu_I epsilon",
        [("weight", "1 - q_a"), ("weight", "q_a")],
        12,
        12,
    ),
}
