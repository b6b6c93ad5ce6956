"""A pulse in TeX, for the equations and the flow diagram."""

from models.display.symbols import text
from models.display.tex import PRODUCT, Notation, Tex, bracketed, product, width
from models.formulas.parser import parse
from models.model_file.schema import PulseEntry

_LONGEST_SHARE = 14
"""A longer share gets a line of its own."""


def _formula(notation: Notation, written: str) -> Tex:
    return notation(parse(written, notation.model.declared))


def pulse_share(notation: Notation, pulse: PulseEntry) -> Tex:
    return _formula(notation, pulse.share)


def pulse_instant(notation: Notation, pulse: PulseEntry) -> str:
    """`a = 1`, `t = 10`, or `t = 10 + 4 n` for one that repeats."""
    if pulse.age is not None:
        return f"a = {_formula(notation, pulse.age).source}"
    first = f"t = {_formula(notation, pulse.time or '0').source}"
    if pulse.every is None:
        return first
    return f"{first} + {product(_formula(notation, pulse.every), Tex(_counter(notation))).source}"


def _counter(notation: Notation) -> str:
    """A letter for the number of repeats that the model does not use."""
    return next((letter for letter in "nkjm" if letter not in notation.symbols.values()), r"\ell")


def pulse_lines(notation: Notation, pulse: PulseEntry) -> tuple[str, ...]:
    """When it acts, and then each state just after it."""
    when = [text("at ") + pulse_instant(notation, pulse)]
    if pulse.every is not None:
        when.append(rf"{_counter(notation)} = 0, 1, 2, \ldots")
    for relation, limit in ((r"\ge", pulse.since), (r"\le", pulse.until)):
        when += [] if limit is None else [f"t {relation} {_formula(notation, limit).source}"]
    share, lines = pulse_share(notation, pulse), [r", \quad ".join(when)]
    if width(share.source.replace(" ", "")) > _LONGEST_SHARE:
        lines.append(f"{text('share')} = {share.source}")
        share = Tex(text("share"))

    def value(state: str, side: str) -> Tex:
        return Tex(f"{{{notation.symbols[state]}}}^{{{side}}}")

    before, kept = value(pulse.source, "-"), Tex(bracketed(f"1 - {share.at_least(PRODUCT)}"))
    lines.append(f"{value(pulse.source, '+').source} = {product(kept, before).source}")
    if pulse.to is not None:
        gain = product(share, before).at_least(PRODUCT)
        lines.append(f"{value(pulse.to, '+').source} = {value(pulse.to, '-').source} + {gain}")
    return tuple(lines)
