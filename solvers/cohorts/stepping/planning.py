"""The plan of the steps, which the coarsest run makes and the finer ones follow.

A planned step is the longest step divided by a power of two. It ends on a multiple of its own length, or on a
break. Each finer run cuts every planned step into equal parts, however short a break has made it, so that the
errors of the runs are in proportion and can be extrapolated away.
"""

import math

from solvers.arrays import Floats
from solvers.cohorts.layout import STIFFNESS, Cohorts
from solvers.cohorts.stepping import inner
from solvers.jit.blocks import Block

PLAN_SIZE = 4096

FLOOR = 0.05
"""A total counts as no smaller than this share of its peak, unless it may grow out of its trough."""

_CURVATURE = 0.25
"""The coarsest run keeps h^2 |u''| below this share of each total u."""


class Plan(Block):
    is_open: int  # whether the run in progress makes the plan
    count: int
    starts: Floats  # by entry: from this time on,
    steps: Floats  # steps have this length
    entry: int  # the one in force
    breaks: Floats  # they end with the end of the run
    next_break: int

    step: float  # the present length
    longest: float
    shortest_for_losses: float  # a loss that would need a shorter step is left to the scheme's stability
    last_step: float
    slopes: Floats  # of the totals, in the last step
    highest: Floats  # each total so far
    rising_floors: Floats  # for each total, FLOOR or zero
    falling_floors: Floats


@inner
def planned_end(plan: Plan, t: float) -> float:
    """The end of the planned step that starts at `t`."""
    limit = math.inf
    if not plan.is_open:
        while plan.entry + 1 < plan.count and plan.starts[plan.entry + 1] <= t * (1 + 2e-15):
            plan.entry += 1
        plan.step = plan.steps[plan.entry]
        if plan.entry + 1 < plan.count:
            limit = plan.starts[plan.entry + 1]
    while plan.breaks[plan.next_break] <= t:
        plan.next_break += 1
    slack = 1e-9 * plan.step + 2e-15 * t
    end = min((math.floor((t + slack) / plan.step) + 1) * plan.step, limit)
    return plan.breaks[plan.next_break] if plan.breaks[plan.next_break] <= end + slack else end


@inner
def strain(plan: Plan, cohorts: Cohorts, totals: Floats) -> float:
    """How the step just tried compares with the longest that would do: past 1 it is too long, and twice its
    length would have four times the strain."""
    h, largest = cohorts.h, 0.0
    for k in range(cohorts.states):
        before, after = totals[k], cohorts.totals[k]
        # Even a step that is refused shows the scale of a state that starts from nothing.
        plan.highest[k] = max(plan.highest[k], abs(after))
        floor = plan.rising_floors[k] if after > before else plan.falling_floors[k]
        size = max(abs(before), abs(after)) + floor * plan.highest[k] + 1e-190
        bend = abs(after - before - h * plan.slopes[k]) * 2 * h / (h + plan.last_step)
        largest = max(largest, bend / (size * _CURVATURE))
    # A loss with h L > 2 leaves an error of first order.
    excess = cohorts.checks[STIFFNESS] / 2
    return max(largest, excess * excess) if h >= excess * plan.shortest_for_losses else largest


@inner
def note_step(plan: Plan, cohorts: Cohorts, totals: Floats, start: float) -> None:
    """A full plan can only shorten its last step, so that memory does not grow with the span."""
    last, plan.last_step = plan.count - 1, cohorts.h
    for k in range(cohorts.states):
        plan.slopes[k] = (cohorts.totals[k] - totals[k]) / cohorts.h
    if plan.count == 0 or (plan.step != plan.steps[last] and plan.count < PLAN_SIZE):
        plan.starts[plan.count], plan.steps[plan.count] = start, plan.step
        plan.count += 1
    else:
        plan.steps[last] = min(plan.steps[last], plan.step)
