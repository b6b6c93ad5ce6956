"""Thresholds on scalars and integrals, as in where(I > limit, ...) or where(S > 0, doses, 0).

A switch is above its threshold for a share s of a step. With g(s) for how far above it the step then ends,

    s = 1 and g > 0,    or s = 0 and g <= 0,    or 0 < s < 1 and g = 0.

The last is Filippov's sliding: each side drives the state towards the other, so it stays on the threshold.
The time loop shortens the steps around each change between the three, which locates it.
"""

from solvers.arrays import Floats
from solvers.cohorts.stepping import inner
from solvers.cohorts.stepping.step import NOT_FINITE, UNSETTLED, Stepper, attempt
from solvers.jit.blocks import Block


class Switches(Block):
    count: int
    kept: Floats  # `Cohorts.shares` in the last step that was accepted
    event_step: float  # a change is located to within this time


@inner
def _gap(stepper: Stepper, outcome: int, switch: int) -> float:
    return stepper.cohorts.gaps[switch] if outcome != NOT_FINITE and outcome != UNSETTLED else float("nan")


@inner
def _try(stepper: Stepper, middle: float, switch: int, above: float, below: float) -> int:
    stepper.cohorts.shares[2 * switch], stepper.cohorts.shares[2 * switch + 1] = above, below
    return attempt(stepper, middle)


@inner
def _choose(stepper: Stepper, middle: float, switch: int) -> int:
    """Finds one switch's share, with the others held. A side on which the step fails gives way to the
    other."""
    was_above = stepper.cohorts.shares[2 * switch] > 0.5
    at_low = _gap(stepper, _try(stepper, middle, switch, 0.0, 1.0), switch)
    outcome = _try(stepper, middle, switch, 1.0, 0.0)
    at_high = _gap(stepper, outcome, switch)
    if not at_low > 0 > at_high:
        if at_low == 0 and at_high == 0:  # neither above nor below
            return _try(stepper, middle, switch, 0.0, 0.0)
        if at_low != at_low or (at_high >= 0 and (at_low > 0 or (was_above and at_high > 0))):
            return outcome
        return _try(stepper, middle, switch, 0.0, 1.0)
    low, high, enough = 0.0, 1.0, 1e-12 * (at_low - at_high)
    for _ in range(12):  # regula falsi, on a function that is nearly straight
        share = low + (high - low) * at_low / (at_low - at_high)
        outcome = _try(stepper, middle, switch, share, 1 - share)
        gap = _gap(stepper, outcome, switch)
        if not abs(gap) > enough or min(share - low, high - share) < 1e-10:
            break
        if gap > 0:
            low, at_low = share, gap
        else:
            high, at_high = share, gap
    return outcome


@inner
def settle(switches: Switches, stepper: Stepper, middle: float) -> int:
    """Tries the step with shares that agree with where it ends. Returns as `attempt` does."""
    shares = stepper.cohorts.shares
    for k in range(2 * switches.count):
        shares[k] = switches.kept[k]
    outcome = attempt(stepper, middle)
    for _ in range(min(4 * switches.count - 3, 12)):
        moved = 0.0
        for switch in range(switches.count):
            above, below, gap = shares[2 * switch], shares[2 * switch + 1], _gap(stepper, outcome, switch)
            if not (above == 1 if gap > 0 else below == 1 if gap < 0 else gap == above == below == 0):
                outcome = _choose(stepper, middle, switch)
                moved += abs(shares[2 * switch] - above)
        if moved < 1e-9:
            break
    return outcome


@inner
def has_changed(switches: Switches, shares: Floats) -> bool:
    """Whether a switch has gone from one side to the other, or has begun or ceased to slide."""
    changed = False
    for k in range(2 * switches.count):
        changed |= (shares[k] > 0) != (switches.kept[k] > 0)
    return changed
