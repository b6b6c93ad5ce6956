"""A pulse at an age as a rate: to move the share p is to leave at the rate -log(1 - p) / w for a time w.

Here w is a billionth of the axis, which changes no figure in its first seven digits. The mesh has an edge at
each jump, so that window gets elements of its own, and every analysis treats the pulse as any other flow.
"""

from itertools import pairwise

from models.formulas.algebra import add, build, times
from models.formulas.expression import AGE, ONE, ZERO, Expr, Number

_WIDTH = 1e-9
_PARTS = 3
"""The window is this many elements, so that each has a decay that its polynomial can follow."""
_LEAST_LEFT = Number(1e-16)


def pulse_rate(age: Expr, share: Expr, length: Expr, rank: int) -> Expr:
    """The rate for each person, as a formula of `a`. A pulse of higher `rank` at the same age acts later."""
    offsets = (Number(_WIDTH * (rank + part / _PARTS)) for part in range(_PARTS + 1))
    ends = [add(age, times(offset, length)) for offset in offsets]
    # Each part is divided by its width as rounded, so that its area is exact.
    window = (
        build(
            "where",
            build("and", build(">=", AGE, low), build("<", AGE, high)),
            build("/", ONE, build("-", high, low)),
            ZERO,
        )
        for low, high in pairwise(ends)
    )
    left = build("max", build("-", ONE, share), _LEAST_LEFT)
    return times(build("/", build("log", left), Number(-float(_PARTS))), add(*window))
