"""Translates a generated kernel from a small part of Python into LLVM's language.

Generated code is plain arithmetic in a few loops, and says itself what is done on vectors. It needs neither
type inference nor a vectoriser, so this takes a small share of the time that numba would.

The source is one function, whose parameters are fields of a block. It may use assignments, `for` over
`range`, arithmetic, comparisons, `&`, `|`, `x if test else y`, `abs`, `math`, and:

    array[k]               one value
    array[k:]              the array from there on
    array[k : k + LANES]   a vector; a number that meets a vector acts on each of its lanes
    lanes(x)               a vector with x in every lane
    total(v), largest(v)   the sum and the greatest of a vector's lanes
"""

import ast
import math
from collections.abc import Callable, Mapping
from typing import Any

from llvmlite import ir

from solvers.arrays import Floats, Integers
from solvers.jit.blocks import LANES, Block

_FLOAT, _INTEGER, _BIT, _INDEX = ir.DoubleType(), ir.IntType(64), ir.IntType(1), ir.IntType(32)
_VECTOR = ir.VectorType(_FLOAT, LANES)
_FIELDS = {float: _FLOAT, int: _INTEGER, Floats: _FLOAT.as_pointer(), Integers: _INTEGER.as_pointer()}
_ARITHMETIC = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "div"}
_COMPARISONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_FLAGS = ("contract", "nsz")  # NaN and inf keep their meaning, since callers rely on seeing them


def translate(sources: Mapping[str, str], block: type[Block]) -> str:
    """A module with a function of each name, which takes the address of a `block` and returns nothing."""
    module = ir.Module()
    for name, source in sources.items():
        _add_function(module, name, source, block)
    return str(module)


def _add_function(module: Any, name: str, source: str, block: type[Block]) -> None:
    (definition,) = ast.parse(source).body
    assert isinstance(definition, ast.FunctionDef)
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), [ir.IntType(8).as_pointer()]), name)
    translator = _Translator(function)
    builder = translator.builder
    for field in (parameter.arg for parameter in definition.args.args):
        place = builder.gep(function.args[0], [_INTEGER(block.offsets[field])])
        kind = _FIELDS[block.kinds[field]]
        translator.assign(field, builder.load(builder.bitcast(place, kind.as_pointer())))
    for statement in definition.body:
        translator.run(statement)
    builder.ret_void()


def _is_vector(value: Any) -> bool:
    return isinstance(value.type, ir.VectorType)


def _element(value: Any) -> Any:
    return value.type.element if _is_vector(value) else value.type


class _Translator:
    def __init__(self, function: Any) -> None:
        entry, body = function.append_basic_block(), function.append_basic_block()
        self.builder, self._entry = ir.IRBuilder(body), ir.IRBuilder(entry)
        self._entry.position_before(self._entry.branch(body))
        self._variables: dict[str, Any] = {}

    def assign(self, name: str, value: Any) -> None:
        if name not in self._variables:
            self._variables[name] = self._entry.alloca(value.type)
        self.builder.store(value, self._variables[name])

    def run(self, statement: ast.stmt) -> None:
        match statement:
            case ast.Assign([ast.Name(name)], value):
                self.assign(name, self.value(value))
            case ast.Assign([ast.Subscript() as target], value):
                place, number = self._place(target), self._number(self.value(value))
                self.builder.store(self._spread(number) if _is_slice(target) else number, place, align=8)
            case ast.For(ast.Name(name), ast.Call(ast.Name("range"), [start, stop, step]), body):
                self._loop(name, self.value(start), self.value(stop), self.value(step), body)
            case ast.Expr(ast.Constant(str())):  # a docstring
                pass
            case _:
                raise SyntaxError(ast.unparse(statement))

    def _loop(self, name: str, start: Any, stop: Any, step: Any, body: list[ast.stmt]) -> None:
        builder = self.builder
        test, inside, after = (builder.append_basic_block() for _ in range(3))
        self.assign(name, start)
        builder.branch(test)
        builder.position_at_end(test)
        index = builder.load(self._variables[name])
        builder.cbranch(builder.icmp_signed("<", index, stop), inside, after)
        builder.position_at_end(inside)
        for statement in body:
            self.run(statement)
        self.assign(name, builder.add(index, step))
        builder.branch(test)
        builder.position_at_end(after)

    def value(self, node: ast.expr) -> Any:
        builder = self.builder
        match node:
            case ast.Constant(number):
                return _INTEGER(number) if isinstance(number, int) else _FLOAT(number)
            case ast.Attribute(attr="inf") | ast.Name("inf"):
                return _FLOAT(math.inf)
            case ast.Name("LANES"):
                return _INTEGER(LANES)
            case ast.Name(name):
                return builder.load(self._variables[name])
            case ast.Subscript(slice=ast.Slice(upper=None)):
                return self._place(node)
            case ast.Subscript():
                return builder.load(self._place(node), align=8)
            case ast.UnaryOp(ast.USub(), operand):
                return builder.fneg(self._number(self.value(operand)))
            case ast.BinOp(left, operator, right):
                return self._binary(operator, self.value(left), self.value(right))
            case ast.Compare(left, [operator], [right]):
                compare = builder.fcmp_unordered if isinstance(operator, ast.NotEq) else builder.fcmp_ordered
                return compare(_COMPARISONS[type(operator)], *self._numbers(*map(self.value, (left, right))))
            case ast.IfExp(test, body, orelse):
                holds, choices = self._truth(self.value(test)), (self.value(body), self.value(orelse))
                return builder.select(*self._alike(holds, *self._numbers(*choices)))
            case ast.Call(ast.Name(name) | ast.Attribute(attr=name), [argument]):
                return self._function(name, self._number(self.value(argument)))
        raise SyntaxError(ast.unparse(node))

    def _place(self, node: ast.Subscript) -> Any:
        index = node.slice.lower if isinstance(node.slice, ast.Slice) else node.slice
        assert index is not None
        place = self.builder.gep(self.value(node.value), [self.value(index)])
        return self.builder.bitcast(place, _VECTOR.as_pointer()) if _is_slice(node) else place

    def _binary(self, operator: ast.operator, x: Any, y: Any) -> Any:
        builder = self.builder
        if isinstance(operator, ast.BitAnd | ast.BitOr):
            return (builder.and_ if isinstance(operator, ast.BitAnd) else builder.or_)(*self._alike(x, y))
        if isinstance(operator, ast.Pow):
            return self._power(self._number(x), self._number(y))
        name = _ARITHMETIC[type(operator)]
        if x.type == y.type == _INTEGER:
            return getattr(builder, name)(x, y)
        return getattr(builder, f"f{name}")(*self._numbers(x, y), flags=_FLAGS)

    def _power(self, base: Any, exponent: Any) -> Any:
        """A power is a slow call for each lane. An exponent that is a parameter is often 1, which needs
        none."""
        builder = self.builder
        if _is_vector(exponent):
            return self._intrinsic("pow", *self._alike(base, exponent))
        result = self._entry.alloca(base.type)
        builder.store(base, result)
        with builder.if_then(builder.fcmp_unordered("!=", exponent, _FLOAT(1.0))):
            builder.store(self._intrinsic("pow", *self._alike(base, exponent)), result)
        return builder.load(result)

    def _function(self, name: str, x: Any) -> Any:
        builder = self.builder
        if name == "lanes":
            return self._spread(x)
        if name == "total":
            return self._fold(x, builder.fadd)
        if name == "largest":
            return self._fold(x, lambda p, q: builder.select(builder.fcmp_ordered(">", p, q), p, q))
        if name == "exp" and _is_vector(x):
            return self._exp(x)
        if name in ("tanh", "erf"):
            return self._from_c_library(name, x)
        return self._intrinsic("fabs" if name == "abs" else name, x)

    def _from_c_library(self, name: str, x: Any) -> Any:
        """A function that LLVM lacks, called for one lane at a time."""
        builder, module = self.builder, self.builder.module
        function = module.globals.get(name) or ir.Function(module, ir.FunctionType(_FLOAT, [_FLOAT]), name)
        if not _is_vector(x):
            return builder.call(function, [x])
        for lane in map(_INDEX, range(LANES)):
            x = builder.insert_element(x, builder.call(function, [builder.extract_element(x, lane)]), lane)
        return x

    def _exp(self, x: Any) -> Any:
        """exp(x) = 2^k exp(r) with |r| <= log(2)/2, by Taylor's series: the C library has none for
        vectors."""
        builder = self.builder

        def each(number: float, kind: Any = _FLOAT) -> Any:
            return ir.VectorType(kind, LANES)([kind(number)] * LANES)

        def times_plus(p: Any, q: Any, r: Any) -> Any:
            return self._intrinsic("fmuladd", p, q, r)

        rounder = each(1.5 * 2**52 + 1023)  # adding it leaves the exponent of 2^k in the lowest bits
        shifted = times_plus(x, each(1 / math.log(2)), rounder)
        k = builder.fsub(shifted, rounder)
        r = times_plus(k, each(-1.9082149292705877e-10), times_plus(k, each(-0.6931471803691238), x))
        terms, power = [each(1 / math.factorial(n)) for n in range(13)], r
        while len(terms) > 1:  # Estrin's scheme, whose operations need not wait for one another
            pairs = [times_plus(high, power, low) for low, high in zip(terms[::2], terms[1::2], strict=False)]
            terms, power = pairs + terms[2 * len(pairs) :], builder.fmul(power, power)
        (series,) = terms
        bits = builder.shl(builder.bitcast(shifted, ir.VectorType(_INTEGER, LANES)), each(52, _INTEGER))
        result = builder.fmul(series, builder.bitcast(bits, _VECTOR))
        result = builder.select(builder.fcmp_ordered("<", x, each(-708.0)), each(0.0), result)
        return builder.select(builder.fcmp_ordered(">", x, each(709.4)), each(math.inf), result)

    def _intrinsic(self, name: str, *args: Any) -> Any:
        module, kind = self.builder.module, args[0].type
        name = f"llvm.{name}.{f'v{LANES}' if _is_vector(args[0]) else ''}f64"
        if name not in module.globals:
            ir.Function(module, ir.FunctionType(kind, [kind] * len(args)), name)
        return self.builder.call(module.globals[name], args)

    def _fold(self, vector: Any, combine: Callable[[Any, Any], Any]) -> Any:
        for distance in (LANES >> shift for shift in range(1, LANES.bit_length())):
            order = ir.VectorType(_INDEX, LANES)([_INDEX(lane ^ distance) for lane in range(LANES)])
            vector = combine(vector, self.builder.shuffle_vector(vector, vector, order))
        return self.builder.extract_element(vector, _INDEX(0))

    def _spread(self, value: Any) -> Any:
        if _is_vector(value):
            return value
        blank = ir.VectorType(value.type, LANES)(ir.Undefined)
        first = self.builder.insert_element(blank, value, _INDEX(0))
        return self.builder.shuffle_vector(first, blank, ir.VectorType(_INDEX, LANES)([_INDEX(0)] * LANES))

    def _alike(self, *values: Any) -> list[Any]:
        return [self._spread(value) for value in values] if any(map(_is_vector, values)) else list(values)

    def _number(self, value: Any) -> Any:
        """A truth value counts as 0 or 1."""
        if _element(value) == _FLOAT:
            return value
        return self.builder.uitofp(value, _VECTOR if _is_vector(value) else _FLOAT)

    def _numbers(self, *values: Any) -> list[Any]:
        return self._alike(*map(self._number, values))

    def _truth(self, value: Any) -> Any:
        if _element(value) == _BIT:
            return value
        return self.builder.fcmp_unordered("!=", *self._numbers(value, _FLOAT(0.0)))


def _is_slice(node: ast.Subscript) -> bool:
    return isinstance(node.slice, ast.Slice) and node.slice.upper is not None
