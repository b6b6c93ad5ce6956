"""The guesses at a step's unknowns: predicted from the last four steps, and compared with what is found.

A mixing kernel may have an unknown for each cell, so these routines work on vectors. They are written in the
part of Python that `solvers/jit/translation.py` compiles, and their parameters are fields of `Guesses`.
"""

from solvers.arrays import Floats
from solvers.jit.blocks import LANES, Block
from solvers.jit.lanes import lanes, largest, total


class Guesses(Block):
    """Each array has an entry for every unknown that must settle, and zeros up to a whole vector."""

    count: int
    guess: Floats
    found: Floats
    strictness: Floats  # 1 / the relative mismatch that it may keep
    highest: Floats  # its largest value so far
    last: Floats  # its values in the last four steps
    earlier: Floats
    earliest: Floats
    oldest: Floats
    owed: Floats  # what earlier steps found for it, but did not pass on
    may_owe: Floats  # 1, or 0 if the kernel has passed all on
    repaid: Floats  # the part of its guess that makes up for that

    second: float  # the weights of `earlier`, `earliest` and `oldest` in a prediction
    third: float
    fourth: float
    per_time: float  # the share of what is owed that is repaid in a unit of time
    floor: float  # this share of `highest` is added to the size of an unknown
    h: float
    keeps_debt: float  # 1 if even a debt that was too large to repay still stands
    measures: (
        Floats  # what `compare` gives: the largest relative change, that times its strictness, and a sum
    )

    predict: int  # the addresses of the routines
    compare: int
    renew: int
    remember: int


def predict(
    count: int,
    guess: Floats,
    last: Floats,
    earlier: Floats,
    earliest: Floats,
    oldest: Floats,
    owed: Floats,
    repaid: Floats,
    second: float,
    third: float,
    fourth: float,
    per_time: float,
) -> None:
    """Adding what is owed to a guess keeps the small mismatch of each step from building up."""
    for j in range(0, count, LANES):
        now = last[j : j + LANES]
        value = now + second * (earlier[j : j + LANES] - now) + third * (earliest[j : j + LANES] - now)
        value = value + fourth * (oldest[j : j + LANES] - now)
        value = now if ((value < 0.0) & (now >= 0.0)) | (now == 0.0) else value
        debt = owed[j : j + LANES] * per_time
        paid = debt if abs(debt) < 0.01 * abs(value) else 0.0
        repaid[j : j + LANES] = paid
        guess[j : j + LANES] = value + paid


def compare(
    count: int,
    guess: Floats,
    found: Floats,
    strictness: Floats,
    highest: Floats,
    repaid: Floats,
    floor: float,
    measures: Floats,
) -> None:
    changes = lanes(0.0)
    mismatches = lanes(0.0)
    sizes = lanes(0.0)
    for j in range(0, count, LANES):
        value = found[j : j + LANES]
        used = guess[j : j + LANES]
        size = abs(value) + abs(used) + floor * highest[j : j + LANES] + 1e-190
        change = abs(value - used + repaid[j : j + LANES]) / size
        mismatch = change * strictness[j : j + LANES]
        changes = change if change > changes else changes
        mismatches = mismatch if mismatch > mismatches else mismatches
        sizes = sizes + abs(value)
    measures[0] = largest(changes)
    measures[1] = largest(mismatches)
    measures[2] = total(sizes)


def renew(count: int, guess: Floats, found: Floats, repaid: Floats) -> None:
    """Makes what was found the guess for another iteration."""
    for j in range(0, count, LANES):
        value = found[j : j + LANES]
        paid = repaid[j : j + LANES] if abs(repaid[j : j + LANES]) < 0.1 * abs(value) else 0.0
        repaid[j : j + LANES] = paid
        guess[j : j + LANES] = value + paid


def remember(
    count: int,
    guess: Floats,
    found: Floats,
    highest: Floats,
    last: Floats,
    owed: Floats,
    may_owe: Floats,
    repaid: Floats,
    h: float,
    keeps_debt: float,
) -> None:
    """Notes the values of a step that stands."""
    for j in range(0, count, LANES):
        value = found[j : j + LANES]
        last[j : j + LANES] = value
        highest[j : j + LANES] = abs(value) if abs(value) > highest[j : j + LANES] else highest[j : j + LANES]
        unpaid = owed[j : j + LANES] if (repaid[j : j + LANES] != 0.0) | (keeps_debt > 0.0) else 0.0
        owed[j : j + LANES] = unpaid + may_owe[j : j + LANES] * h * (value - guess[j : j + LANES])


ROUTINES = predict, compare, renew, remember
