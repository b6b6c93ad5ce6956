"""Formulas as a list of vector instructions, which one compiled kernel runs for every model.

A register holds a formula's value at every node. Instructions that need no state run once for each mesh;
the others run for each trial state, in the order: links, rates, Jacobian, routes, outputs.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from models.formulas.distributions import DISTRIBUTIONS
from models.formulas.expression import Apply, Builtin, Curve, Expr, Name, Number, apply, rewrite, variables
from solvers.arrays import Integers
from solvers.steady.discretisation.conditions import FRONT
from solvers.steady.discretisation.equations import Entries, Equations
from solvers.steady.discretisation.lowering import BY_AGE, GAIN, IN_TAIL, INLET
from solvers.steady.kernels.opcodes import Op

_OPS = {
    "+": Op.ADD,
    "-": Op.SUBTRACT,
    "*": Op.MULTIPLY,
    "/": Op.DIVIDE,
    "^": Op.POWER,
    "<": Op.LESS,
    "<=": Op.AT_MOST,
    "and": Op.MIN,
    "or": Op.MAX,
    **{name: Op[name.upper()] for name in ("min", "max", "abs", "exp", "log", "sqrt", "sin", "cos", "where")},
    **{name: Op[name.upper()] for name in ("tanh", "erf", "floor")},
}


class Bytecode:
    """The first registers are the unknowns, in the order given. `inputs` are filled from outside.

    `amounts` are the unknowns that only an error of the method can make negative.
    """

    def __init__(self, unknowns: list[str], amounts: frozenset[str]) -> None:
        self._amounts = amounts
        self.size = len(unknowns)
        self.inputs: dict[tuple[str, str | None], int] = {}
        self.constants: dict[float, int] = {}
        self.quadratures: dict[tuple[Expr, str | None], int] = {}
        """Integrals of known functions, and distributions, which are worked out outside."""
        self.tables: list[float] = []
        self.fixed: list[tuple[int, ...]] = []
        self.live: list[tuple[int, ...]] = []
        self.moving = set(range(self.size))
        self._unknowns = {name: register for register, name in enumerate(unknowns)}
        self._known: dict[object, int] = {}

    def register(self, expr: Expr, axis: str | None) -> int:
        if (expr, axis) not in self._known:
            self._known[expr, axis] = self._compile(expr, axis)
        return self._known[expr, axis]

    def _fresh(self) -> int:
        self.size += 1
        return self.size - 1

    def _input(self, name: str, axis: str | None) -> int:
        if (name, axis) not in self.inputs:
            self.inputs[name, axis] = self._fresh()
        return self.inputs[name, axis]

    def _constant(self, value: float) -> int:
        if value not in self.constants:
            self.constants[value] = self._fresh()
        return self.constants[value]

    def _compile(self, expr: Expr, axis: str | None) -> int:
        match expr:
            case Number(value):
                return self._constant(value)
            case Name(name) if name in self._unknowns:
                return self._unknowns[name]
            case Name(name) if name.startswith(FRONT):
                self.moving.add(register := self._input(name, axis))
                return register
            case Name(name):
                is_by_age = name in (INLET, IN_TAIL) or name.startswith(BY_AGE)
                return self._input(name, axis if is_by_age else None)
            case Builtin("pi" | "inf" as name):
                return self._constant(getattr(math, name))
            case Builtin(name):
                return self._input(f"#{name}", axis if name == "a" else None)
            case Apply("mod", (x, y)):
                return self.register(apply("-", x, apply("*", y, apply("floor", apply("/", x, y)))), axis)
            case Apply(op, _) if op == "quadrature" or op in DISTRIBUTIONS:
                return self.quadratures.setdefault(
                    (expr, axis if "a" in variables(expr) else None), self._fresh()
                )
            case Curve():
                return self._table(expr, self.register(Builtin(expr.variable), axis))
            case Apply("at", (Curve() as curve, age)):
                return self._table(curve, self.register(age, axis))
        assert isinstance(expr, Apply)
        args = [self.register(arg, axis) for arg in expr.args]
        if expr.op == "neg":
            return self._emit(Op.SUBTRACT, self._constant(0.0), *args)
        if expr.op in (">", ">="):
            return self._emit(_OPS[expr.op.replace(">", "<")], *args[::-1])
        if expr.op == "^" and expr.args[1] in (Number(2.0), Number(3.0)):
            square = self._emit(Op.MULTIPLY, args[0], args[0])
            return square if expr.args[1] == Number(2.0) else self._emit(Op.MULTIPLY, square, args[0])
        if expr.op in ("^", "sqrt"):
            # A density that has died out may be a hair below zero, which must not make its root NaN.
            under_root = self.register(rewrite(expr.args[0], self._as_size), axis)
            args = [*args, under_root] if expr.op == "^" else [under_root]
        return self._emit(_OPS[expr.op], *args)

    def _as_size(self, node: Expr) -> Expr:
        """A rule of rewriting that puts each amount's absolute value in its place, once."""
        match node:
            case Name(name) if name in self._amounts:
                return apply("abs", node)
            case Apply("abs", (Apply("abs", _) as inner,)):
                return inner
        return node

    def _table(self, curve: Curve, at: int) -> int:
        start = self._constant(len(self.tables))
        self.tables += [*curve.x, *curve.y]
        return self._emit(Op.STEPS if curve.steps else Op.LINES, at, start, self._constant(len(curve.x)))

    def _emit(self, op: Op, *args: int) -> int:
        if (op, args) not in self._known:
            target = self._known[op, args] = self._fresh()
            moves = not self.moving.isdisjoint(args)
            (self.live if moves else self.fixed).append((op, target, *(*args, 0, 0)[:3]))
            if moves:
                self.moving.add(target)
        return self._known[op, args]


def as_code(instructions: list[tuple[int, ...]], width: int = 5) -> Integers:
    return np.array(instructions, dtype=np.int64).reshape(-1, width)


@dataclass(frozen=True, eq=False)
class Program:
    """Equations on bytecode. The unknowns are the `border` (scalars, links, gain), then the densities."""

    equations: Equations
    border: list[str]
    densities: list[str]
    index: dict[str, int]
    bytecode: Bytecode
    fixed: Integers
    live: Integers
    tables: NDArray[np.float64]
    stops: dict[str, int]
    """How much of `live` must run for the rates, the jacobian, the routes or the outputs."""
    rows: Integers
    """The register of each unknown's formula."""
    rates: Integers
    """The same, but a zero for the links that only outputs use."""
    entries: Integers
    """(row, column, register) of the Jacobian."""
    routes: dict[str, Integers]
    outputs: dict[str, int]
    fronts: list[tuple[str, int, int, int, int]]
    """Each front's axis, and the registers of its level, its step, its spike and its point."""

    @cached_property
    def in_focus(self) -> NDArray[np.bool_]:
        return np.array([name in self.equations.focus for name in self.index])

    @cached_property
    def is_signed(self) -> NDArray[np.bool_]:
        return np.array([name in self.equations.signed for name in self.index])

    @cached_property
    def code(self) -> dict[str, Integers]:
        """The instructions up to each of the `stops`."""
        return {name: self.live[:stop] for name, stop in self.stops.items()}

    @cached_property
    def on_axis(self) -> dict[str, tuple[Integers, int]]:
        """For each axis, the registers of its densities and then integrands, and the count of densities."""
        found = {}
        for axis in self.equations.model.axes:
            here = [name for name, unknown in self.equations.unknowns.items() if unknown.axis == axis]
            densities = [self.index[name] for name in here if name in self.densities]
            integrands = {
                int(self.rows[self.index[name]])
                for name in here
                if name not in {*self.densities, *self.equations.diluting}
            }
            found[axis] = np.array([*densities, *sorted(integrands)]), len(densities)
        return found


@lru_cache(maxsize=64)
def program_of(equations: Equations, frozen: bool = False) -> Program:
    unknowns = equations.unknowns
    densities = [name for name, unknown in unknowns.items() if unknown.role == "density"]
    border = [name for name in unknowns if name not in densities]
    index = {name: position for position, name in enumerate(border + densities)}
    bytecode, rows, stops = Bytecode(list(index), equations.amounts), np.zeros(len(index), np.int64), {}
    fronts: dict[str, tuple[str, int, int, int, int]] = {}
    assert border[-1] == GAIN

    def write(names: list[str]) -> None:
        for name in names:
            for front in equations.fronts_in(name):
                parts = front.level, Name(front.step), Name(front.spike), Name(front.point)
                level, step, spike, point = (bytecode.register(part, front.axis) for part in parts)
                fronts[front.step] = front.axis, level, step, spike, point
            rows[index[name]] = bytecode.register(unknowns[name].formula, unknowns[name].axis)
            if name in equations.links:
                bytecode.live.append((Op.GATHER, index[name], rows[index[name]], 0, 0))

    def matrix(entries: Entries) -> Integers:
        placed = [
            (index[row], index[column], bytecode.register(entry, unknowns[row].axis))
            for (row, column), entry in entries.items()
        ]
        return as_code(list(placed), 3)

    needed = equations.reads(equations.model.states)
    write([*(link for link in equations.links if link in needed), *equations.model.states, GAIN])
    stops["rates"] = len(bytecode.live)
    rates = np.where(
        [name in equations.links and name not in needed for name in index], rows[index[GAIN]], rows
    )
    jacobian, by_route = equations.frozen if frozen else (equations.jacobian, equations.routes)
    entries = matrix(jacobian)
    stops["jacobian"] = len(bytecode.live)
    routes = {route: matrix(part) for route, part in by_route.items()}
    stops["routes"] = len(bytecode.live)
    write([link for link in equations.links if link not in needed])
    outputs = {name: bytecode.register(expr, None) for name, expr in equations.outputs.items()}
    stops["outputs"] = len(bytecode.live)
    code = as_code(bytecode.fixed), as_code(bytecode.live), np.array(bytecode.tables, dtype=float)
    return Program(
        equations, border, densities, index, bytecode, *code, stops, rows, rates, entries, routes, outputs,
        list(fronts.values()),
    )  # fmt: skip
