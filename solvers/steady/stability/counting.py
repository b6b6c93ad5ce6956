"""How many eigenvalues lie right of a vertical line, by the argument principle.

Let h(z) be the characteristic determinant over the one that the model would have if nothing returned through
its densities. Then h tends to 1 far up the line. Multiply its poles out, and divide the known eigenvalues
out, each against a stand-in left of the line. The product F tends to 1 too, and has no pole on the right, so

    unknown eigenvalues right of the line  =  -(change of arg F from the real axis to infinity) / pi.

The steps up the line adapt so that log F stays close to its linear extrapolation. Where |h - 1| < 1/2 the
line is *quiet*: h cannot wind, so its argument is known without following it, and the steps grow freely.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.steady.discretisation.mesh import longest_axis
from solvers.steady.stability.characteristic import Characteristic, root_near
from solvers.steady.stability.dense import Complexes, log_determinant

_QUIET, _BEND, _GROWTH = 0.5, 0.25, 1.7
_QUIET_SPAN = 10.0
"""The count ends once the line has been quiet over this ratio of frequencies, and past every rate."""
_LULL = 4
_MOST_WORK, _LEAST_WORK = 4e9, 1e6
"""In floating-point operations: for all the counts at one state, and what any one step is charged."""
_TRUSTED_PHASE = 5.0
"""Up to this frequency times an element's width, a wave crosses the element with no error to speak of."""

Pair = tuple[Characteristic, Characteristic]
"""One equation on a grid, and on the same mesh at a higher order."""


@dataclass
class Budget:
    left: float = _MOST_WORK

    def spend(self, work: float) -> bool:
        """Returns whether there was enough."""
        self.left -= work
        return self.left >= 0


@dataclass(frozen=True)
class Count:
    unknown: int | None
    """The eigenvalues right of the line besides the known ones. None if they could not be counted."""
    hints: tuple[complex, ...] = ()
    """Roughly where unknown eigenvalues lie."""


@dataclass(frozen=True)
class _Sample:
    frequency: float
    log_f: complex
    """Its imaginary part is the argument itself where the line is quiet, and elsewhere only modulo 2 pi."""
    swing: float
    """|h - 1|"""


class Contour:
    """The line Re z = `line`. `known` holds eigenvalues, with both members of each pair."""

    def __init__(self, equation: Characteristic, line: float, known: list[complex], budget: Budget) -> None:
        self._line, self._budget, self._of_border = line, budget, equation.of_border
        jacobian, grid = equation.jacobian, equation.jacobian.part.grid
        self._use(equation)
        self._slowest = 1 / longest_axis(grid.mesh)
        self._factors: Complexes = np.concatenate([equation.of_border, equation.of_tails, known])
        thinnest = min(float(axis.widths.min()) for axis in grid.mesh.values())
        rates = np.abs(jacobian.local).max(initial=1 / thinnest), *np.abs(self._factors)
        self._fastest = min(3 * max(rates), 1e7 * self._slowest)
        self._powers = np.ones(len(self._factors))
        self._powers[len(self._factors) - len(known) :] = -1.0
        self._stand_ins = line - np.maximum(np.abs(self._factors - line), self._slowest)

    def _use(self, equation: Characteristic) -> None:
        self._equation, jacobian, grid = equation, equation.jacobian, equation.jacobian.part.grid
        border = len(jacobian.corner)
        marches = 4 * equation.looping.squares * grid.order * grid.width * (grid.order + border)
        self._cost = _LEAST_WORK + marches + border * (jacobian.rows.size + border**2)
        self._widest = max(float(axis.widths.max()) for axis in grid.mesh.values())

    def _log_h(self, equation: Characteristic, z: complex) -> complex:
        return log_determinant(equation.matrix(z)) - complex(np.log(z - self._of_border).sum())

    def _log_factors(self, z: complex) -> complex:
        """Continuous up the line, and zero at infinity."""
        logs = np.log(z - self._factors)
        logs.imag += 2 * np.pi * ((logs.imag < 0) & (self._factors.real > self._line))
        return complex(self._powers @ (logs - np.log(z - self._stand_ins)))

    def _sample(self, frequency: float) -> _Sample:
        z = complex(self._line, frequency)
        log_h = _principal(self._log_h(self._equation, z))
        swing = abs(cmath.exp(log_h) - 1) if log_h.real < 1 else math.inf
        return _Sample(frequency, log_h + self._log_factors(z), swing)

    def count(self, finer: Characteristic, refined: Callable[[float], Pair | None]) -> Count:
        """`finer` is the same equation on a grid of higher order, against which high frequencies are held.

        Where the two differ, the count goes back to the last frequency at which they agreed, and on from
        there with the pair that `refined` gives for the frequency that failed.
        """
        here, step, slope = self._sample(0.0), 0.3 * self._slowest, 0j
        turned, slopes, quiet_steps = 0.0, [], 0
        loud_until = max([self._slowest, *np.abs(self._factors.imag)])
        agreed = here, step, slope, turned, 0, loud_until
        while self._budget.spend(self._cost) and step > 1e-12 * (here.frequency + self._slowest):
            there = self._sample(here.frequency + step)
            if not cmath.isfinite(change := there.log_f - here.log_f):
                break
            is_free = here.swing < _QUIET and there.swing < 1.4 * _QUIET
            bend = 0j if is_free else _principal(change - slope * step)
            change = change if is_free else slope * step + bend
            if not is_free and (quiet_steps > _LULL or abs(bend) > 2 * _BEND or abs(change.imag) > 2):
                step *= 0.4
                continue
            here, slope, turned = there, change / step, turned + change.imag
            slopes.append((here.frequency - step / 2, slope))
            step *= min(_GROWTH, math.sqrt(_BEND / (abs(bend) + 1e-9)))
            if here.swing < _QUIET:
                if here.frequency > max(_QUIET_SPAN * loud_until, self._fastest):
                    unknown = round((here.log_f.imag - turned) / math.pi)
                    return Count(unknown if unknown >= 0 else None, hints=self._hints(slopes))
                step, quiet_steps = min(step, self._room(here.frequency)), quiet_steps + 1
                step = 2 * here.frequency if here.frequency > _QUIET_SPAN * loud_until else step
                continue
            # Steps that grew in a long lull could keep time with a delay's oscillation, and so not see it.
            step = min(step, self._slowest) if quiet_steps > _LULL else step
            loud_until, quiet_steps = max(loud_until, here.frequency), 0
            if len(slopes) % 4:
                continue
            if self._is_resolved(here, finer):
                agreed = here, step, slope, turned, len(slopes), loud_until
                continue
            if (pair := refined(here.frequency)) is None:
                break
            self._use(pair[0])
            before, step, slope, turned, kept, loud_until = agreed
            here, finer, slopes = self._sample(before.frequency), pair[1], slopes[:kept]
            turned += _principal(here.log_f - before.log_f).imag
        return Count(None)

    def _room(self, frequency: float) -> float:
        """The longest step that cannot pass over the resonance at a pole of h."""
        gaps = np.abs(complex(self._line, frequency) - self._factors[self._powers > 0])
        return 0.7 * float(gaps.min(initial=np.inf))

    def _is_resolved(self, sample: _Sample, finer: Characteristic) -> bool:
        if sample.frequency * self._widest < _TRUSTED_PHASE:
            return True
        z = complex(self._line, sample.frequency)
        return abs(_principal(self._log_h(finer, z) + self._log_factors(z) - sample.log_f)) < 0.05

    def _hints(self, slopes: list[tuple[float, complex]]) -> tuple[complex, ...]:
        """A Newton step from each place where the argument falls fastest, as it does beside a root."""
        falls = [0.0, *(slope.imag for _, slope in slopes), 0.0]
        return tuple(
            complex(self._line, frequency) - 1j / slope
            for k, (frequency, slope) in enumerate(slopes)
            if falls[k + 1] < min(falls[k], falls[k + 2], 0.0)
        )

    def root_from(self, hint: complex) -> complex | None:
        """An eigenvalue right of the line that is not yet known, if the secant method leads to one."""

        def log_f(z: complex) -> complex:
            return self._log_h(self._equation, z) + self._log_factors(z)

        size = abs(hint) + self._slowest
        root = root_near(log_f, hint, size, 1e-9, is_close=False)
        if root is None or root.real <= self._line:
            return None
        return complex(root.real) if root.imag < 1e-7 * size else root


def _principal(logarithm: complex) -> complex:
    return complex(logarithm.real, (logarithm.imag + math.pi) % (2 * math.pi) - math.pi)
