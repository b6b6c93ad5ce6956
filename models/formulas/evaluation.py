"""The plain NumPy reading of a formula."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any, get_args

import numpy as np

from models.formulas.arithmetic import OPERATIONS
from models.formulas.expression import (
    BOUND_AGE,
    Apply,
    Builtin,
    Curve,
    Expr,
    Matrix,
    Name,
    Number,
    Value,
    names,
    variables,
)
from models.formulas.quadrature import integrate

_FORMULAS = frozenset(get_args(Expr))
_CONSTANTS = {"pi": math.pi, "inf": math.inf, BOUND_AGE: math.nan}


class Evaluator:
    """Evaluates formulas at one set of values, working out each shared part once.

    `bindings` gives each name a value or a formula. `operator` is called for `integral`, `outflow` and
    `mix`, which need a discretisation. A value may be inf or NaN (see `arithmetic`): the caller judges.
    """

    def __init__(
        self,
        bindings: Mapping[str, Value],
        *,
        a: Value = None,
        a2: Value = None,
        t: Value = 0.0,
        operator: Callable[[Apply], Value] | None = None,
    ) -> None:
        self._bindings = bindings
        self._builtins = {"a": a, "a2": a2, "t": t, **_CONSTANTS}
        self._operator = operator
        self._known: dict[Expr, Value] = {}

    def __call__(self, expr: Expr) -> Value:
        with np.errstate(all="ignore"):
            return self._value(expr)

    def each(self, exprs: Iterable[Expr]) -> list[Value]:
        with np.errstate(all="ignore"):
            return [self._value(expr) for expr in exprs]

    def _value(self, expr: Expr) -> Value:
        if isinstance(expr, Apply):
            if (value := self._known.get(expr)) is None:
                value = self._known[expr] = self._applied(expr)
            return value
        if isinstance(expr, Number):
            return expr.value
        if isinstance(expr, Name):
            bound = self._bindings[expr.name]
            return self._value(bound) if type(bound) in _FORMULAS else bound
        if isinstance(expr, Builtin):
            return self._builtins[expr.name]
        if isinstance(expr, Curve):
            at = self._builtins[expr.variable]
            return np.asarray(expr.y)[_band(expr.x, at)] if expr.steps else np.interp(at, expr.x, expr.y)
        assert isinstance(expr, Matrix)
        rows, columns = (_band(expr.ages, self._builtins[age]) for age in ("a", "a2"))
        return np.asarray(expr.values)[rows, columns]

    def _applied(self, expr: Apply) -> Value:
        if operation := OPERATIONS.get(expr.op):
            return operation(*map(self._value, expr.args))
        if expr.op == "new":
            return self._value(expr.args[0])
        if expr.op == "at":
            # Not part of the language: at(f, age) lets a formula with no age of its own read a profile.
            return evaluate(expr.args[0], self._bindings, a=self._value(expr.args[1]), t=self._builtins["t"])
        if expr.op == "quadrature":
            return self._quadrature(*expr.args)
        assert self._operator is not None, f"{expr.op} needs a discretisation"
        return self._operator(expr)

    def _quadrature(self, integrand: Expr, *limits: Expr) -> Value:
        """One integration for each distinct set of the values that the integrand uses."""
        used = tuple(sorted(names(integrand)))
        time = self._builtins["t"] if "t" in variables(integrand) else 0.0
        inputs = np.stack(np.broadcast_arrays(time, *(self._value(Name(name)) for name in used)), axis=-1)
        cases, case_of = np.unique(inputs.reshape(-1, 1 + len(used)), axis=0, return_inverse=True)
        case_of, low, high = np.broadcast_arrays(
            case_of.reshape(inputs.shape[:-1]), *map(self._value, limits)
        )
        result = np.empty(low.shape)
        for index, case in enumerate(cases.tolist()):
            here = case_of == index
            ends = tuple(low[here].tolist()), tuple(high[here].tolist())
            integral = _remembered_integral if len(ends[0]) == 1 else _integral
            result[here] = integral(integrand, used, tuple(case), *ends)
        return result[()]


def _integral(
    integrand: Expr, used: tuple[str, ...], case: tuple[float, ...], low: Value, high: Value
) -> Value:
    values = dict(zip(used, case[1:], strict=True))
    return integrate(integrand, low, high, lambda expr, ages: evaluate(expr, values, a=ages, t=case[0]))


_remembered_integral = lru_cache(maxsize=256)(_integral)


def _band(lower_ends: tuple[float, ...], at: Value) -> Value:
    return np.searchsorted(lower_ends[1:], at, side="right")


def evaluate(expr: Expr, bindings: Mapping[str, Value], **point: Any) -> Value:
    """One formula's value; `point` is as for `Evaluator`."""
    return Evaluator(bindings, **point)(expr)
