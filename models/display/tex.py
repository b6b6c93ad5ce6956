"""One formula in TeX, in the order in which its author wrote it.

Only the commands of MathJax's base and AMS packages appear: the dashboard's offline copy has no others.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from models.display.symbols import number, symbol, symbols, text
from models.formulas.distributions import DISTRIBUTIONS
from models.formulas.expression import (
    Apply,
    Builtin,
    Curve,
    Expr,
    Matrix,
    Name,
    Number,
    Text,
    apply,
    names,
    variables,
    walk,
)
from models.formulas.operators import past_of
from models.model import Model

OR, AND, COMPARISON, SUM, SIGNED, PRODUCT, FRACTION, POWER, ATOM = range(9)
_RELATIONS = {"<": r"\lt", "<=": r"\le", ">": r"\gt", ">=": r"\ge"}
_CONSTANTS = {"pi": r"\pi", "inf": r"\infty"}


class Tex(NamedTuple):
    source: str
    binding: int = ATOM

    def at_least(self, binding: int) -> str:
        return self.source if self.binding >= binding else bracketed(self.source)


_AGE, _NOW = Tex("a"), Tex("t")


def bracketed(source: str) -> str:
    return rf"\left({source}\right)"


def width(source: str) -> int:
    """Roughly how many characters wide the typeset formula is."""
    unseen = r"\\(?:left|right|mathrm|text|frac|underbrace|begin\{\w+\}|end\{\w+\})|\\[,;]|[{}_^&]"
    return len(re.sub(r"\\[A-Za-z]+", "x", re.sub(unseen, "", source)))


@dataclass(frozen=True)
class Notation:
    """How the names of one model are written, at one age."""

    model: Model
    symbols: Mapping[str, str]
    arguments: Mapping[str, tuple[str, ...]]
    """Which of `a`, `a2` and `t` each name is written with."""
    age: Tex = _AGE
    spell_densities: bool = False
    """A density is plain `i` in its own equation, but `i(a, t)` under an integral."""
    time: Tex = _NOW
    """Under a delay this is `t - tau`, and all that changes with time is written with it."""

    @classmethod
    def of(cls, model: Model, profiles: Mapping[str, Expr] | None = None) -> "Notation":
        """`profiles` holds a scenario's profiles, written out."""
        given = {**model.profiles, **(profiles or {})}
        mixes = [
            node
            for node in walk(*model.terms.values(), *(state.rate for state in model.states.values()))
            if isinstance(node, Apply) and node.op == "mix"
        ]
        kernels = {node.args[0].name for node in mixes if isinstance(node.args[0], Name)}
        arguments: dict[str, tuple[str, ...]] = {}
        for name, expr in given.items():
            used = variables(expr) | ({"a"} if model.axes else set()) | ({"a2"} if name in kernels else set())
            arguments[name] = tuple(sorted(used))
        arguments |= {name: ("a", "t") for name, state in model.states.items() if state.axis}
        for name in model.terms:
            if "a" in (used := _free_variables(model.expand(Name(name)), arguments)):
                arguments[name] = tuple(sorted(used))
        return cls(model, symbols(model.declared, model.profiles if model.axes else ()), arguments)

    def __call__(self, expr: Expr) -> Tex:
        if isinstance(expr, Number):
            written = number(expr.value)
            return Tex(written, SIGNED if expr.value < 0 else PRODUCT if "^" in written else ATOM)
        if isinstance(expr, Name):
            return Tex(self.name(expr.name))
        if isinstance(expr, Builtin):
            return {"a": self.age, "t": self.time}.get(expr.name) or Tex(_CONSTANTS.get(expr.name, "a'"))
        if isinstance(expr, Text):
            return Tex(text(expr.value))
        if isinstance(expr, Curve):
            return Tex(text(f"a table of {len(expr.x)} {'steps' if expr.steps else 'points'}"))
        if isinstance(expr, Matrix):
            return Tex(text(f"a contact matrix of {len(expr.ages)} age bands"))
        if past := past_of(expr):
            earlier = Tex(f"{self.time.source} - {self(past.delay).at_least(PRODUCT)}", SUM)
            return replace(self, time=earlier)(past.body)
        return (
            self._arithmetic(expr) or self._condition(expr) or self._over_ages(expr) or self._function(expr)
        )

    def name(self, name: str) -> str:
        written, used = self.symbols.get(name) or symbol(name), self.arguments.get(name, ())
        if self.time != _NOW and self._changes(name):
            used = tuple(sorted({*used, "t"}))
        elif not used or (name in self.model.states and not self.spell_densities):
            return written
        return f"{written}({', '.join(self(Builtin(variable)).source for variable in used)})"

    def _changes(self, name: str) -> bool:
        """Whether a state, term or profile changes with time."""
        formula = self.model.expand(self.model.profiles.get(name, Name(name)))
        return "t" in variables(formula) or not names(formula).isdisjoint(self.model.states)

    def at(self, age: Tex) -> "Notation":
        return replace(self, age=age, spell_densities=True)

    def summands(self, expr: Expr) -> list[str]:
        """The parts of a sum, all but the first with their signs: the places where a line may break."""
        if not (isinstance(expr, Apply) and expr.op in ("+", "-")):
            return [self(expr).at_least(SUM)]
        return [*self.summands(expr.args[0]), f"{expr.op} {self(expr.args[1]).at_least(PRODUCT)}"]

    def integral(self, body: Tex, axis: str | None, limits: tuple[Expr, ...] = (), over: str = "a") -> Tex:
        if limits:
            low, high = (self(limit).source for limit in limits)
        elif axis is None:
            low = high = ""
        else:
            ends = self.model.axes[axis]
            low, high = self(ends.start).source, r"\infty" if ends.is_open else self(ends.end).source
        return Tex(rf"\int_{{{low}}}^{{{high}}} {body.at_least(SIGNED)} \, \mathrm{{d}}{over}", PRODUCT)

    def _arithmetic(self, expr: Apply) -> Tex | None:
        if expr.op in ("+", "-"):
            return Tex(" ".join(self.summands(expr)), SUM)
        if expr.op == "neg":
            return Tex(f"-{self(expr.args[0]).at_least(PRODUCT)}", SIGNED)
        if expr.op not in ("*", "/", "^"):
            return None
        top, bottom = expr.args
        if expr.op == "/" and isinstance(top, Apply) and top.op == "*" and _has_fraction(top.args[0]):
            return product(self(top.args[0]), self(apply("/", top.args[1], bottom)))
        left, right = self(top), self(bottom)
        if expr.op == "*":
            return product(left, right)
        if expr.op == "/":
            return Tex(rf"\frac{{{left.source}}}{{{right.source}}}", FRACTION)
        return Tex(f"{{{left.at_least(ATOM)}}}^{{{right.source}}}", POWER)

    def _condition(self, expr: Apply) -> Tex | None:
        if expr.op in _RELATIONS:
            left, right = map(self, expr.args)
            return Tex(f"{left.source} {_RELATIONS[expr.op]} {right.source}", COMPARISON)
        if expr.op in ("and", "or"):
            binding = AND if expr.op == "and" else OR
            return Tex(text(f" {expr.op} ").join(self(arg).at_least(binding) for arg in expr.args), binding)
        if expr.op != "where":
            return None
        rows = []
        rest: Expr = expr
        while isinstance(rest, Apply) and rest.op == "where":
            rows.append(rf"{self(rest.args[1]).source} & \text{{if }} {self(rest.args[0]).source}")
            rest = rest.args[2]
        rows.append(rf"{self(rest).source} & \text{{otherwise}}")
        return Tex(r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}", SUM)

    def _over_ages(self, expr: Apply) -> Tex | None:
        if expr.op == "integral":
            body = expr.args[0]
            return self.integral(self.at(_AGE)(body), self.model.axis_of(body), expr.args[1:])
        if expr.op == "mix":
            kernel, body = expr.args
            weighted = product(self(kernel), self.at(Tex("a'"))(body))
            return self.integral(weighted, self.model.axis_of(body), over="a'")
        if expr.op == "outflow" and (axis := self.model.axis_of(expr.args[0])):
            return self.at(self(self.model.axes[axis].end))(expr.args[0])
        return None

    def _function(self, expr: Apply) -> Tex:
        args = [self(arg) for arg in expr.args]
        first = args[0].source
        if expr.op == "new":
            route = r"\text{new: }" + args[1].source if args[1:] else r"\text{new}"
            return Tex(rf"\underbrace{{{args[0].at_least(PRODUCT)}}}_{{{route}}}", PRODUCT)
        if expr.op == "sqrt":
            return Tex(rf"\sqrt{{{first}}}", POWER)
        if expr.op == "abs":
            return Tex(rf"\left|{first}\right|")
        if expr.op == "floor":
            return Tex(rf"\left\lfloor {first} \right\rfloor")
        if expr.op in DISTRIBUTIONS:
            family, kind = expr.op.split("_")
            head = ("f" if kind == "density" else "h") + f"_{{{text(family.replace('wei', 'Wei'))}}}"
            moments = f"{text('mean ')}{args[1].source}, {text(' sd ')}{args[2].source}"
            return Tex(head + bracketed(rf"{first};\, {moments}"), POWER)
        if expr.op == "exp" and r"\frac" not in first and width(first) < 16 and "e" not in self.symbols:
            return Tex(rf"\mathrm{{e}}^{{{first}}}", POWER)
        name = "ln" if expr.op == "log" else expr.op
        listed = bracketed(", ".join(arg.source for arg in args))
        return Tex(rf"\operatorname{{{name}}}{listed}", POWER)


def product(left: Tex, right: Tex) -> Tex:
    first, second = left.at_least(SIGNED), right.at_least(PRODUCT)
    # Side by side, 2 and 3 would read as 23, and 2 and a fraction as a mixed number.
    needs_dot = second.lstrip("{")[0].isdigit() or (first[-1].isdigit() and second.startswith(r"\frac"))
    gap = r" \cdot " if needs_dot else r" \, "
    return Tex(first + gap + second, SIGNED if left.binding == SIGNED else PRODUCT)


def _has_fraction(expr: Expr) -> bool:
    """Whether a product has a fraction among its factors."""
    return isinstance(expr, Apply) and (
        expr.op == "/" or (expr.op == "*" and any(map(_has_fraction, expr.args)))
    )


def _free_variables(expr: Expr, arguments: Mapping[str, tuple[str, ...]]) -> set[str]:
    if isinstance(expr, Name):
        return set(arguments.get(expr.name, ()))
    if not isinstance(expr, Apply):
        return variables(expr)
    inner = set().union(*(_free_variables(arg, arguments) for arg in expr.args))
    if expr.op in ("integral", "outflow", "past"):
        return inner - {"a"}
    return inner - {"a2"} if expr.op == "mix" else inner
