"""How much of a run's error in time is taken away by steps that were cut short.

A step also ends where cohorts move up a cell. After a break those moves fall anywhere in a step, and
elsewhere on each level. If the error lies in a few such steps, as in a brief window, it is then no clean
multiple of h^2, and extrapolation leaves some of it.
"""

from solvers.arrays import Floats
from solvers.cohorts.stepping import inner
from solvers.jit.blocks import Block


class Evenness(Block):
    """A step's error is taken to go as the cube of a total's relative change in it."""

    states: int  # or zero, in a run that has no need of this
    made: Floats  # by state: the sum of those errors
    meant: Floats  # and what it would be, had no step been cut short


@inner
def weigh_step(evenness: Evenness, before: Floats, after: Floats, shortening: float) -> None:
    """The step was meant to be `shortening` times as long."""
    for k in range(evenness.states):
        change = abs(after[k] - before[k]) / (abs(after[k]) + abs(before[k]) + 1e-190)
        evenness.made[k] += change**3
        evenness.meant[k] += change**3 * shortening**2
