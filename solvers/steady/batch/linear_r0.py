"""R0 at many points, for a model whose disease-free state obeys linear equations, as nearly all do.

One linear solve gives that state, and one more the cases that each kind of new infection leads to.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from models.formulas.algebra import assign, gradient
from models.formulas.expression import ONE, ZERO, Expr
from solvers.arrays import Floats
from solvers.steady.batch.linear_equations import Batch, Coefficients, Source
from solvers.steady.discretisation.equations import Entries, Equations
from solvers.steady.discretisation.lowering import GAIN, INLET

_SETTLING_STEPS = 4


@dataclass(frozen=True)
class Split:
    """A matrix's entries, with those of the boundaries apart."""

    rates: Entries
    inflows: Entries

    @classmethod
    def of(cls, entries: Entries, part: list[str], zero: dict[str, Expr]) -> "Split":
        rates, inflows = {}, {}
        for (row, column), entry in entries.items():
            if row in part and column in (*part, ""):
                rates[row, column] = assign(entry, {**zero, INLET: ZERO})
                inflows[row, column] = assign(gradient(entry, frozenset([INLET])).get(INLET, ZERO), zero)
        return cls(
            *({place: entry for place, entry in side.items() if entry != ZERO} for side in (rates, inflows))
        )

    def evaluate(self, batch: Batch) -> tuple[Coefficients, Coefficients]:
        """Entries that are zero at every point are dropped, which often uncouples the densities."""
        unknowns = batch.equations.unknowns
        rates = {place: batch.evaluate(entry, unknowns[place[0]].axis) for place, entry in self.rates.items()}
        inflows = {place: batch.evaluate(entry, None) for place, entry in self.inflows.items()}
        return _not_zero(rates), _not_zero(inflows)


def _not_zero(values: Coefficients) -> Coefficients:
    return {place: value for place, value in values.items() if value[-1, -1] or value.any()}


class LinearR0:
    def __init__(self, equations: Equations) -> None:
        self._equations, unknowns = equations, equations.unknowns
        absent: dict[str, Expr] = dict.fromkeys(equations.carriers, ZERO)
        background = equations.with_links(equations.background - equations.sinks.keys()) - equations.carriers
        invaders = equations.with_links(equations.focus - equations.sinks.keys())
        self._background = [name for name in unknowns if name in background]
        self._invaders = [name for name in unknowns if name in invaders]
        # Links that the infected read and the background does not, such as the size of the population.
        read = equations.reads(self._invaders) | equations.reads(self._background)
        self._other_links = {
            name: assign(unknowns[name].formula, {**absent, GAIN: ONE})
            for name in equations.links
            if name in read - background - equations.carriers
        }
        self._flows = Split.of(equations.jacobian, self._background, absent)
        formulas = {(name, ""): unknowns[name].formula for name in background}
        self._supply = Split.of(formulas, self._background, absent | dict.fromkeys(background, ZERO))
        self._transitions = Split.of(equations.jacobian, self._invaders, {**absent, GAIN: ZERO})
        self._routes = {
            route: Split.of(entries, self._invaders, {**absent, GAIN: ZERO})
            for route, entries in equations.routes.items()
        }
        # New infections that stay at one age are not of low rank.
        self.applies = (
            equations.has_linear_background
            and not equations.fronts
            and not equations.may_lack_slope
            and not any(
                unknowns[row].role == unknowns[column].role == "density"
                for split in self._routes.values()
                for row, column in split.rates
            )
        )

    def shares(self, batch: Batch, shift: float) -> Floats:
        """Each route's part of R0, [route, point]. With a `shift`, the background starts as a run does."""
        constants = [
            name for name in self._other_links if not self._equations.reads([name]) & set(self._background)
        ]
        self._bind_links(batch, constants)
        is_valid = self._bind_background(batch, shift)
        self._bind_links(batch, [name for name in self._other_links if name not in constants])
        return np.where(is_valid, _perron_shares(self._next_generation(batch)), np.nan)

    def _bind_links(self, batch: Batch, links: list[str]) -> None:
        for name in links:
            integrand = batch.evaluate(self._other_links[name], self._equations.unknowns[name].axis)
            batch.bind(name, batch.gather(name, integrand))

    def _bind_background(self, batch: Batch, shift: float) -> NDArray[np.bool_]:
        """Solves for the disease-free state. Returns whether it settled, and is not empty, at each point."""
        unknowns, (rates, inflows) = self._equations.unknowns, self._flows.evaluate(batch)
        supply = Source(
            *({row: value for (row, _), value in side.items()} for side in self._supply.evaluate(batch))
        )
        states = [name for name in self._background if unknowns[name].is_state]
        for link in supply.rates.keys() - set(states):
            supply.rates[link] = batch.gather(link, supply.rates[link])
        found, is_valid = {}, np.ones(batch.count, bool)
        for name in states if shift else ():
            rates[name, name] = rates.get((name, name), np.zeros((1, 1))) - shift
            found[name] = batch.evaluate(self._equations.initial[name], unknowns[name].axis) * batch.inside(
                name
            )
        for _ in range(_SETTLING_STEPS if shift else 1):
            before = found
            kept = {name: supply.rates.get(name, 0.0) + shift * before[name] for name in states if shift}
            solved = batch.solve(
                self._background, rates, inflows, [Source(supply.rates | kept, supply.inflows)]
            )
            found = {name: value[0] for name, value in solved.items()}
        if states:
            size = sum(found[name].sum(axis=0) for name in states)
            change = sum(np.abs(found[name] - before[name]).sum(axis=0) for name in states if shift)
            is_valid &= change < 1e-7 * size
        for name, value in found.items():
            batch.bind(name, value)
        return is_valid

    def _next_generation(self, batch: Batch) -> Floats:
        """[route, point, kind, kind], for the kinds of new infection: boundaries, scalars and moments."""
        unknowns = self._equations.unknowns
        sources: list[Source] = []
        kinds: dict[tuple[object, ...], slice] = {}
        terms: list[tuple[int, slice, str | None, str, Floats | None]] = []

        def kind(key: tuple[object, ...], fresh: list[Source]) -> slice:
            if key not in kinds:
                kinds[key] = slice(len(sources), len(sources) + len(fresh))
                sources.extend(fresh)
            return kinds[key]

        for route, split in enumerate(self._routes.values()):
            rates, inflows = split.evaluate(batch)
            for (row, column), rate in inflows.items():
                terms.append((route, kind((row,), [Source({}, {row: np.ones((1, 1))})]), None, column, rate))
            for (row, column), rate in rates.items():
                if unknowns[row].role == "density":
                    fresh = [Source({row: rate * unit}) for unit in batch.each_moment(column)]
                    terms.append((route, kind((route, row, column), fresh), None, column, None))
                else:
                    fresh = [Source({row: unit[:, None]}) for unit in np.eye(batch.size(row))]
                    terms.append((route, kind((row,), fresh), row, column, rate))
        matrices = np.zeros((len(self._routes), len(sources), len(sources), batch.count))
        cases = batch.solve(self._invaders, *self._transitions.evaluate(batch), sources) if sources else {}
        for route, rows, gatherer, column, factor in terms:
            caused = cases[column] if factor is None else factor * batch.spread(column, cases[column])
            matrices[route, rows] += (batch.gather(gatherer, caused) if gatherer else caused).swapaxes(0, 1)
        # An unstable state spoils R0 even where no new infection depends on it.
        matrices += 0 * sum(value[0, -1] for value in cases.values())
        return matrices.transpose(0, 3, 1, 2)


def _perron_shares(matrices: Floats) -> Floats:
    """Each route's trace against the projector on the dominant eigenvector."""
    size = matrices.shape[-1]
    if size <= 1:
        return matrices.sum(axis=(2, 3))
    whole = matrices.sum(axis=0)
    is_finite = np.isfinite(whole).all(axis=(1, 2))
    whole[~is_finite] = 0.0
    r0 = np.where(is_finite, np.linalg.eigvals(whole).real.max(axis=1), np.nan)
    if len(matrices) == 1:
        return r0[None]
    just_above = np.where(r0 > 0, r0 * (1 + 1e-10), 1.0)[:, None, None]
    traces = np.einsum("rlij,lji->rl", matrices, np.linalg.inv(just_above * np.eye(size) - whole))
    return np.where(r0 == 0, 0.0, r0 * traces / traces.sum(axis=0))


linear_r0 = lru_cache(maxsize=64)(LinearR0)
