"""The formula parser. Text becomes a tree of whitelisted operations and is never executed."""

import math
import re
import unicodedata
from collections.abc import Callable, Collection
from functools import reduce
from typing import NamedTuple

from models.errors import InputError, LimitError, suggest
from models.formulas.distributions import DISTRIBUTIONS
from models.formulas.expression import (
    COMPARISONS,
    CONDITIONS,
    TIME,
    Apply,
    Builtin,
    Expr,
    Name,
    Number,
    Text,
    apply,
    names,
)

MAX_LENGTH = 4000
MAX_NESTING = 40
MAX_DEPTH = 200
"""Of the tree, in which each term of a long sum adds a level."""

BUILTINS = ("a", "a2", "t", "pi", "inf")
NAME = re.compile(r"[^\W\d][\w\u0300-\u036f]*")
"""Letters of any script, with digits, _ and accents such as a bar or a hat after the first."""

# Each function's argument counts, and how to call it.
FUNCTIONS: dict[str, tuple[Collection[int], str]] = {
    **{
        name: ((1,), f"{name}(x)")
        for name in ("exp", "log", "sqrt", "sin", "cos", "tanh", "erf", "abs", "floor")
    },
    **{name: (range(2, 100), f"{name}(x, y)") for name in ("min", "max")},
    "mod": ((2,), "mod(x, y)"),
    **{name: ((3,), f"{name}(x, mean, sd)") for name in DISTRIBUTIONS},
    "where": ((3,), "where(condition, x, y)"),
    "integral": ((1, 3), "integral(f) or integral(f, lo, hi)"),
    "outflow": ((1,), "outflow(f)"),
    "mix": ((2,), "mix(K, f)"),
    "past": ((2, 3), "past(x, tau) or past(x, tau, history)"),
    "new": ((1, 2), 'new(x) or new(x, "route")'),
}

_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{NAME.pattern})
    |(?P<text>"[^"]*"|'[^']*')|(?P<symbol>\*\*|<=|>=|[-+*/^(),<>−–×·⋅∗≤≥])|(?P<other>\S)""",
    re.VERBOSE,
)
_SPELLINGS = {"**": "^", "≤": "<=", "≥": ">="} | dict.fromkeys("−–", "-") | dict.fromkeys("×·⋅∗", "*")

# How to say, in this language, what other tools and papers say otherwise.
_INSTEAD = {
    foreign: ours
    for foreigns, ours in {
        "ln": "log(x), the natural logarithm",
        "log10 log2": "log(x)/log(base)",
        "pow power": "x^y",
        "tan": "sin(x)/cos(x)",
        "ceil ceiling": "-floor(-x)",
        "round": "floor(x + 0.5)",
        "rem fmod modulo": "mod(x, y)",
        "erfc": "1 - erf(x)",
        "delay lag lagvalue": "past(x, tau)",
        "dgamma gampdf": "gamma_density(x, mean, sd)",
        "dlnorm lognpdf lognormal": "lognormal_density(x, mean, sd)",
        "dweibull wblpdf weibull": "weibull_density(x, mean, sd)",
        "if ifelse piecewise heaviside step": "where(condition, x, y)",
        "int integrate sum total": "integral(f)",
        "maximum pmax": "max(x, y)",
        "minimum pmin": "min(x, y)",
    }.items()
    for foreign in foreigns.split()
}
_REMEDIES = {
    character: remedy
    for characters, remedy in {
        "=!": "Give the right-hand side alone, and compare with < <= > or >=.",
        ",": "Write decimals with a point.",
        "[]{}": "Use round brackets only.",
        "&|": "Join conditions with and, or.",
        "%": "Write mod(x, y) for a remainder, and a percentage as a proportion, as in 0.05.",
        "\\$": "Write plain text, as in beta*S/N, not LaTeX.",
        "∫": "Write integral(f).",
        "#": "Put the comment after the closing quotes.",
    }.items()
    for character in characters
}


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
        raise InputError(f"In {field}: the name '{name[:40]}' is unknown. {_meant(name, declared)}", field)
    return expr


def _meant(name: str, declared: Collection[str]) -> str:
    if name in FUNCTIONS:
        return f"Write {FUNCTIONS[name][1]}."
    if name == "e" and "E" not in declared:
        return "Write exp(x) for e^x."
    if name in ("age", "time"):
        return f"Write {name[0]} for {name}."
    if name[-1] in "²³" and name[:-1] in (*declared, *BUILTINS):
        return f"Write {name[:-1]}^{unicodedata.digit(name[-1])}."
    for cut in range(1, min(len(name), 60)):
        if name[:cut] in declared and name[cut:] in declared:
            return f"For a product, write {name[:cut]}*{name[cut:]}."
    if (nearest := suggest(name, sorted(declared))).endswith("?"):
        return nearest
    return f"Declare it under [parameters], [profiles] or [terms]. {nearest}"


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
        self.text, self.declared = text, declared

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
        if token.text == "if":
            remedy = "Write where(condition, x, y)."
        elif follows_value and (token.kind in ("number", "name") or token.text == "("):
            remedy = "Write products with *, as in 2*x."
        else:
            remedy = _REMEDIES.get(token.text, "Check the operators and brackets.")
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
        return self.reference(token.text)

    def reference(self, name: str) -> Expr:
        if name in self.declared:
            return Name(name)
        if name in (*BUILTINS, "π"):
            return Builtin("pi" if name == "π" else name)
        # Keyboards and PDFs give different characters for one letter: µ and μ, ϵ and ε, 𝛽 and β.
        plain = unicodedata.normalize("NFKC", name)
        alike = [known for known in self.declared if unicodedata.normalize("NFKC", known) == plain]
        return Name(alike[0] if len(alike) == 1 and not set(name) & set("²³") else name)

    def closed(self, expr: Expr) -> Expr:
        if not self.take(")"):
            raise self.unexpected()
        return expr

    def delay_ahead(self) -> str | None:
        """The text of tau, if the arguments that follow are those of u(t - tau) or u(a, t - tau)."""
        try:
            while True:
                first, argument = self.position, self.sum()
                later = self.text[self.tokens[first].column : self.next.column - 1].strip()
                match argument:
                    case Apply("-", (left, _)) if left == TIME and self.tokens[first].text == "t":
                        return later[1:].strip()
                    case Apply("+" | "-", _) if [t.text for t in self.tokens[first : first + 2]] == [
                        "t",
                        "-",
                    ]:
                        return f"-({later})"
                if not self.take(","):
                    return None
        except InputError:
            return None

    def call(self, name: str) -> Expr:
        if name not in FUNCTIONS and (name in self.declared or name in BUILTINS):
            if name in self.declared and (delay := self.delay_ahead()):
                raise InputError(
                    f"'{name}' is not a function. For its value at an earlier time, write "
                    f"past({name}, {delay[:60]}); for a product, {name}*(...)."
                )
            raise InputError(
                f"'{name}' is not a function. Write {name} alone, with no (a) or (t), "
                f"or {name}*(...) for a product."
            )
        if name not in FUNCTIONS:
            remedy = (
                f"Write {_INSTEAD[name.lower()]}." if name.lower() in _INSTEAD else suggest(name, FUNCTIONS)
            )
            raise InputError(f"There is no function '{name[:40]}'. {remedy}")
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
