"""What arithmetic means in a formula: that of floating point, with three rules for empty populations.

    0 * x = 0  and  0 / x = 0   for every x, even one that is infinite or undefined
    x / 0 = inf with the sign of x, since zero has no sign; likewise 0^x = inf for x < 0
    x^0 = 1                      for every x

So I/N is 0 where nobody is left, and 1/(1 + K/I) is 0 at I = 0. What remains undefined, such as inf - inf,
inf/inf or the root of a negative number, is NaN. It passes through min and max, and fails every comparison.
The compiled evaluators repeat these rules, and a test holds them to `OPERATIONS`.
"""

import math
import operator
from collections.abc import Callable

import numpy as np

from models.formulas.distributions import DISTRIBUTIONS
from models.formulas.expression import Value


def _is_ordinary(x: Value) -> bool:
    """Whether this is one finite number other than zero, for which no rule applies."""
    return isinstance(x, float) and 0 < abs(x) < math.inf


def _multiply(x: Value, y: Value) -> Value:
    product = x * y
    if _is_ordinary(x) or _is_ordinary(y) or not np.isnan(product).any():
        return product
    return np.where((x == 0) | (y == 0), 0.0, product)[()]


def _divide(x: Value, y: Value) -> Value:
    if _is_ordinary(y):
        return x / y
    quotient = np.divide(x, y)
    if np.isfinite(quotient).all():
        return quotient
    return np.where(x == 0, 0.0, np.divide(x, y + 0.0))[()]  # -0.0 + 0.0 is 0.0


def _power(base: Value, exponent: Value) -> Value:
    if isinstance(exponent, float) and exponent >= 0:
        # NumPy knows squares, but sends cubes through pow() at twenty times the cost.
        return base * base * base if exponent == 3 else np.power(base, exponent)
    return np.power(base + 0.0, exponent)


def _mod(x: Value, y: Value) -> Value:
    """x - y*floor(x/y) by the rules above: it has the sign of y, and mod(x, 0) is x."""
    return x - _multiply(y, np.floor(_divide(x, y)))


def _erf(x: Value) -> Value:
    from scipy.special import erf  # slow to load, and few models need it

    return erf(x)


OPERATIONS: dict[str, Callable[..., Value]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": _multiply,
    "/": _divide,
    "^": _power,
    "neg": operator.neg,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tanh": np.tanh,
    "erf": _erf,
    "abs": np.abs,
    "floor": np.floor,
    "mod": _mod,
    "min": np.minimum,
    "max": np.maximum,
    "where": np.where,
    **DISTRIBUTIONS,
}
