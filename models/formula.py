"""The formula parser. Text becomes a tree of whitelisted operations and is never executed."""

import math
import re
from collections.abc import Callable, Collection
from functools import reduce
from typing import NamedTuple

from models.errors import InputError, LimitError, suggest
from models.expression import COMPARISONS, CONDITIONS, Apply, Builtin, Expr, Name, Number, Text, apply, names

MAX_LENGTH = 4000
MAX_NESTING = 40
MAX_DEPTH = 200
"""Of the tree, in which each term of a long sum adds a level."""

BUILTINS = ("a", "a2", "t", "pi", "inf")
NAME = re.compile(r"[^\W\d]\w*")

# Each function's argument counts, and how to call it.
FUNCTIONS: dict[str, tuple[Collection[int], str]] = {
    **{name: ((1,), f"{name}(x)") for name in ("exp", "log", "sqrt", "sin", "cos", "abs")},
    **{name: (range(2, 100), f"{name}(x, y)") for name in ("min", "max")},
    "where": ((3,), "where(condition, x, y)"),
    "integral": ((1, 3), "integral(f) or integral(f, lo, hi)"),
    "outflow": ((1,), "outflow(f)"),
    "mix": ((2,), "mix(K, f)"),
    "new": ((1, 2), 'new(x) or new(x, "route")'),
}

_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{NAME.pattern})
    |(?P<text>"[^"]*"|'[^']*')|(?P<symbol>\*\*|<=|>=|[-+*/^(),<>−×·≤≥])|(?P<other>\S)""",
    re.VERBOSE,
)
_SPELLINGS = {"**": "^", "−": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">="}


class _Token(NamedTuple):
    kind: str
    text: str
    column: int


def parse(text: str, declared: Collection[str] = ()) -> Expr:
    """The tree of a formula. A name in `declared` hides the builtin of that name."""
    if len(text) > MAX_LENGTH:
        raise LimitError(f"The formula is longer than {MAX_LENGTH} characters. Split it into terms.")
    if not text.strip():
        raise InputError("The formula is empty. Write 0 for nothing.")
    expr = _Parser(text, declared).formula()
    _check_types(expr, "number")
    return expr


def parse_entry(text: str, declared: Collection[str], field: str) -> Expr:
    """`parse` for the entry `field` of a model or scenario, all of whose names must be declared."""
    try:
        expr = parse(text, declared)
    except InputError as error:
        raise type(error)(f"In {field}: {error.message}", field) from None
    for name in sorted(names(expr).difference(declared)):
        raise InputError(
            f"In {field}: the name '{name[:40]}' is unknown. {suggest(name, sorted(declared))}", field
        )
    return expr


def _check_types(expr: Expr, wanted: str) -> None:
    """Conditions belong in `where`, text in `new`, and numbers everywhere else."""
    op = expr.op if isinstance(expr, Apply) else ""
    found = "text" if isinstance(expr, Text) else "condition" if op in CONDITIONS else "number"
    if found != wanted:
        if wanted == "condition":
            raise InputError("A condition must compare two values, as in where(a < 5, x, y).")
        if found == "condition" and wanted == "number":
            raise InputError("A condition is not a number. Write where(condition, 1, 0).")
        raise InputError('Quoted text names a route, as in new(x, "route"), and has no other place.')
    if isinstance(expr, Apply):
        for position, arg in enumerate(expr.args):
            is_condition = op in ("and", "or") or (op, position) == ("where", 0)
            _check_types(
                arg, "condition" if is_condition else "text" if (op, position) == ("new", 1) else "number"
            )


class _Parser:
    """Recursive descent, with Python's precedence."""

    def __init__(self, text: str, declared: Collection[str]) -> None:
        self.tokens = [
            _Token(match.lastgroup or "", _SPELLINGS.get(match[0], match[0]), match.start() + 1)
            for match in _TOKEN.finditer(text)
        ] + [_Token("end", "", len(text) + 1)]
        self.position = 0
        self.nesting = 0
        self.declared = declared

    def formula(self) -> Expr:
        expr = self.disjunction()
        if self.next.kind != "end":
            raise self.unexpected()
        return expr

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def take(self, *texts: str) -> str | None:
        if self.next.text not in texts:
            return None
        self.position += 1
        return self.tokens[self.position - 1].text

    def unexpected(self) -> InputError:
        token, before = self.next, self.tokens[self.position - 1]
        if token.kind == "end":
            return InputError("The formula ends too early. Add the missing value or ')'.")
        follows_value = self.position and (before.kind in ("number", "name") or before.text == ")")
        if follows_value and (token.kind in ("number", "name") or token.text == "("):
            remedy = "Write products with *, as in 2*x."
        elif token.text in ("=", "!"):
            remedy = "Give the right-hand side alone, and compare with < <= > or >=."
        elif token.text == ",":
            remedy = "Write decimals with a point."
        else:
            remedy = "Check the operators and brackets."
        return InputError(f"Unexpected '{token.text[:40]}' at character {token.column}. {remedy}")

    def node(self, op: str, *args: Expr) -> Expr:
        node = apply(op, *args)
        if node.depth > MAX_DEPTH:
            raise LimitError(f"The formula chains more than {MAX_DEPTH} operations. Split it into terms.")
        return node

    def chain(self, operand: Callable[[], Expr], *ops: str) -> Expr:
        expr = operand()
        while op := self.take(*ops):
            expr = self.node(op, expr, operand())
        return expr

    def disjunction(self) -> Expr:
        return self.chain(lambda: self.chain(self.comparison, "and"), "or")

    def comparison(self) -> Expr:
        left, links = self.sum(), []
        while op := self.take(*COMPARISONS):
            right = self.sum()
            links.append(self.node(op, left, right))
            left = right
        return reduce(lambda x, y: self.node("and", x, y), links) if links else left

    def sum(self) -> Expr:
        return self.chain(lambda: self.chain(self.signed, "*", "/"), "+", "-")

    def signed(self) -> Expr:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            raise LimitError(f"The formula nests more than {MAX_NESTING} levels deep. Split it into terms.")
        if sign := self.take("-", "+"):
            expr = self.node("neg", self.signed()) if sign == "-" else self.signed()
        else:
            expr = self.atom()
            if self.take("^"):
                expr = self.node("^", expr, self.signed())
        self.nesting -= 1
        return expr

    def atom(self) -> Expr:
        token = self.next
        if self.take("("):
            return self.closed(self.disjunction())
        if token.kind not in ("number", "name", "text") or token.text in ("and", "or"):
            raise self.unexpected()
        self.position += 1
        if token.kind == "text":
            return Text(token.text[1:-1])
        if token.kind == "number":
            if not math.isfinite(float(token.text)):
                raise InputError(f"The number {token.text[:40]} is too large. Keep it below 1e308.")
            return Number(float(token.text))
        if self.take("("):
            return self.call(token.text)
        is_builtin = token.text in BUILTINS and token.text not in self.declared
        return Builtin(token.text) if is_builtin else Name(token.text)

    def closed(self, expr: Expr) -> Expr:
        if not self.take(")"):
            raise self.unexpected()
        return expr

    def call(self, name: str) -> Expr:
        if name in self.declared and name not in FUNCTIONS:
            raise InputError(
                f"'{name}' is not a function. Write {name} alone, or {name}*(...) for a product."
            )
        if name not in FUNCTIONS:
            raise InputError(f"There is no function '{name[:40]}'. {suggest(name, FUNCTIONS)}")
        args = [self.disjunction()]
        while self.take(","):
            args.append(self.disjunction())
        self.closed(args[-1])
        counts, usage = FUNCTIONS[name]
        if len(args) not in counts:
            raise InputError(f"{name} cannot take {len(args)} argument(s). Write {usage}.")
        if name in ("min", "max"):
            return reduce(lambda x, y: self.node(name, x, y), args)
        return self.node(name, *args)
