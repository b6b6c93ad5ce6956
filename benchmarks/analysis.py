"""An R0 surface against a loop of SciPy integrations, and the cost of an analysis beside a picture.

Each baseline is written for its one model, with plain floats, and splits the axis at the jump or kink. It is
timed on a sample of the surface's points, with the fastest method and the loosest tolerance that keep it
within 1e-6 there. It also checks the surface, since it shares no code with the engine.
"""

import math
import time
from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise

import agescope.blas_threads  # noqa: F401

# isort: split
import numpy as np
from scipy.integrate import odeint, solve_ivp

from benchmarks.report import Row, table
from models.catalog import catalog
from models.problem import Problem, resolve
from models.scenarios.scenario import Scenario
from solvers import analyze, simulate, steady
from solvers.steady import warm_start

ACCURACY, SIDE, SAMPLE = 1e-6, 100, 25

Rates = Callable[..., list[float]]
Integrate = Callable[[Rates, list[float], float, float], list[float]]


def hepatitis_r0(values: Mapping[str, float], integrate: Integrate) -> float:
    """With no infection at birth, as by default. One unit of force of infection acts on the susceptible."""
    b, omega, psi, p, sigma, gamma1, gamma2, epsilon, beta = (
        values[name] for name in ("b", "omega", "psi", "p", "sigma", "gamma1", "gamma2", "epsilon", "beta")
    )

    def rates(a: float, y: np.ndarray) -> list[float]:
        s, latent, acute, carriers, _ = y.tolist()
        m = min(a, 47.5)
        exposure = 0.13074116 + m * (-0.01362531 + m * (0.00046463 - 0.00000489 * m))
        chronic = 0.176501 * math.exp(-0.787711 * a) + 0.02116
        return [
            b * omega + psi * (1 - s) - (b + p) * s,
            exposure * s - (sigma + b) * latent,
            sigma * latent - (gamma1 + b) * acute,
            chronic * gamma1 * acute - (b + gamma2) * carriers,
            beta * (acute + epsilon * carriers),
        ]

    y = [omega, 0.0, 0.0, 0.0, 0.0]
    for start, end in pairwise((0.0, 47.5, 80.0)):
        y = integrate(rates, y, start, end)
    return y[-1]


def typhoid_r0(values: Mapping[str, float], integrate: Integrate) -> float:
    mu, sigma, effect, peak = (values[name] for name in ("mu", "sigma", "age_effect", "peak"))
    susceptible, loss, treated_loss = values["Lambda"] / mu, mu + values["nu1"], mu + values["nu2"]
    direct, treated_direct = susceptible * values["beta1"], susceptible * values["beta2"]
    shed, treated_shed = (
        susceptible * values["rho"] * values[eta] / values["delta"] for eta in ("eta1", "eta2")
    )

    def infections(a: float, untreated: float, treated: float) -> float:
        shape = 1 - effect + effect * a / peak * math.exp(1 - a / peak)
        return (direct * shape + shed) * untreated + (treated_direct * shape + treated_shed) * treated

    def rates(treatment: float, a: float, y: np.ndarray) -> list[float]:
        untreated, treated, _ = y.tolist()
        starting = treatment * untreated
        return [
            -loss * untreated - starting,
            starting - treated_loss * treated,
            infections(a, untreated, treated),
        ]

    y = [1.0, 0.0, 0.0]
    for treatment, start, end in ((0.0, 0.0, values["delay"]), (sigma, values["delay"], 120.0)):
        y = integrate(partial(rates, treatment), y, start, end) if end > start else y
    tail = y[0] / (loss + sigma)
    return y[2] + infections(120.0, tail, (y[1] + sigma * tail) / treated_loss)


SURFACES = (("hbv-age", "p", "omega", hepatitis_r0), ("typhoid-treatment", "sigma", "delay", typhoid_r0))


def _integrator(method: str, tolerance: float) -> Integrate:
    def integrate(rates: Rates, y: list[float], start: float, end: float) -> list[float]:
        tolerances = {"rtol": tolerance, "atol": tolerance / 100}
        if method == "odeint":
            return odeint(rates, y, (start, end), tfirst=True, mxstep=50_000, **tolerances)[-1].tolist()
        return solve_ivp(rates, (start, end), y, method=method, **tolerances).y[:, -1].tolist()

    return integrate


def _seconds(work: Callable[[], object], repeats: int) -> float:
    work()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def _loop_seconds(loop: Callable[[Integrate], np.ndarray], exact: np.ndarray, method: str) -> float:
    """For one point, at the loosest tolerance that is accurate enough."""
    for tolerance in 10.0 ** -np.arange(4, 11, 0.5):
        if np.abs(loop(integrate := _integrator(method, tolerance)) / exact - 1).max() <= ACCURACY:
            return _seconds(lambda: loop(integrate), 2) / len(exact)
    return math.inf


def _surface(
    model: str, x: str, y: str, baseline: Callable[[Mapping[str, float], Integrate], float]
) -> list[Row]:
    problem = resolve(Scenario(model=model))
    axes = []
    for parameter in (problem.model.parameters[name] for name in (x, y)):
        axes.append(
            (np.geomspace if parameter.scale == "log" else np.linspace)(*parameter.slider_range(), SIDE)
        )
    grid = dict(zip((x, y), np.meshgrid(*axes), strict=True))
    ours = _seconds(lambda: steady.r0_batch(problem, grid), 5)
    sample = np.random.default_rng(0).choice(SIDE * SIDE, SAMPLE, replace=False)
    points = [{**problem.values, **{name: float(grid[name].flat[k]) for name in grid}} for k in sample]

    def loop(integrate: Integrate) -> np.ndarray:
        return np.array([baseline(point, integrate) for point in points])

    exact = loop(_integrator("odeint", 1e-12))
    error = np.abs(steady.r0_batch(problem, grid).r0.flat[sample] / exact - 1).max()
    what = f"R0 surface, {model}, {x} x {y}"
    rows = [Row(what, f"{ours * 1e3:.0f} ms, error {error:.0e}", "error 1e-6", bool(error <= ACCURACY))]
    costs = {method: _loop_seconds(loop, exact, method) for method in ("RK45", "DOP853", "LSODA")}
    best = min(costs, key=costs.__getitem__)
    for title, cost in (
        (f"solve_ivp ({best})", costs[best]),
        ("odeint", _loop_seconds(loop, exact, "odeint")),
    ):
        ratio = cost * SIDE**2 / ours
        rows.append(Row(f"{what}, against {title}", f"{ratio:.0f} times faster", "100 times", ratio >= 100))
    return rows


def _first_preview(problem: Problem) -> None:
    warm_start.forget()
    steady.analyze(problem, preview=True)


def _preview(model: str, moves: int = 60) -> float:
    """The mean milliseconds of a preview, each with one slider moved anywhere on its track."""
    random, problems = np.random.default_rng(0), []
    sliders = [item for item in catalog()[model].parameters.items() if item[1].domain != "switch"]
    for _ in range(moves):
        name, parameter = sliders[random.integers(len(sliders))]
        track = (np.geomspace if parameter.scale == "log" else np.linspace)(*parameter.slider_range(), 10_000)
        problems.append(resolve(Scenario(model=model, parameters={name: float(random.choice(track))})))
    start = time.process_time()
    for problem in problems:
        steady.analyze(problem, preview=True)
    return (time.process_time() - start) / moves * 1e3


def _analysis(model: str) -> Row:
    problem = resolve(Scenario(model=model))
    r0, cold, states, whole, checked, picture = (
        _seconds(work, 7) * 1e3
        for work in (
            lambda: steady.find_threshold(problem),
            partial(_first_preview, problem),
            lambda: steady.analyze(problem, eigenvalues=False),
            lambda: steady.analyze(problem),
            lambda: analyze(problem),
            lambda: simulate(problem, frames=100),
        )
    )
    measured = (
        f"R0 {r0:.1f} ms, first preview {cold:.1f}, later ones {_preview(model):.1f}, "
        f"equilibria {states:.1f}, with eigenvalues {whole:.1f}, checked {checked:.1f}; a run {picture:.1f}"
    )
    return Row(f"analysis, {model}", measured)


def measure() -> list[Row]:
    steady.prepare()
    return [*(row for surface in SURFACES for row in _surface(*surface)), *map(_analysis, catalog())]


if __name__ == "__main__":
    print(table(measure()))
