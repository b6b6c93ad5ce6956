"""What would it take when the rates repeat: the values of one parameter at which the periodic R0 is 1.

Each value takes a whole analysis, so only the slider's range and the present value are sampled. The time
between campaigns must keep in step with the seasons, so it is tried at whole periods of those.
"""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from models.errors import NotApplicable
from models.formulas.expression import names
from models.periods import period_of
from models.problem import Problem
from solvers.arrays import Floats
from solvers.periodic.seasons import has_arrivals
from solvers.sweeps.measurement import measure
from solvers.sweeps.ranges import Range, parameter_range
from solvers.sweeps.target import PERIODIC, Crossing, Limit, ThresholdSearch

_SAMPLES, _SAMPLES_WITH_AGES, _MOST_MULTIPLES = 33, 9, 12


def find_periodic_threshold(problem: Problem, parameter: str) -> ThresholdSearch:
    slider, value = parameter_range(problem.model, parameter), problem.values[parameter]
    multiples = _whole_periods(problem, slider)
    spaced = (
        slider.spaced(_SAMPLES_WITH_AGES if problem.spans else _SAMPLES) if multiples is None else multiples
    )
    values = np.union1d(spaced, [value])
    found = measure(problem, [PERIODIC], {parameter: values})
    if (present := int(np.searchsorted(values, value))) in found.gaps:
        raise NotApplicable(found.gaps[present])
    samples = [
        Limit(float(at), float(r0)) for at, r0 in zip(values, found.values[PERIODIC], strict=True) if r0 >= 0
    ]

    def excess(at: float) -> float:
        return float(measure(problem, [PERIODIC], {parameter: [at]}).values[PERIODIC][0]) - 1

    crossings = []
    for low, high in (pair for pair in pairwise(samples) if (pair[0].r0 > 1) != (pair[1].r0 > 1)):
        is_rising = high.r0 > 1
        crossing = Crossing(low.at if is_rising else high.at, is_rising, between=(low.at, high.at))
        with suppress(ValueError, RuntimeError):  # there is no periodic R0 somewhere in between
            if multiples is None:
                root = brentq(excess, low.at, high.at, xtol=1e-7 * (high.at - low.at), rtol=1e-7)
                crossing = Crossing(root, is_rising, abs(excess(root)) > 1e-3)
        crossings.append(crossing)
    return ThresholdSearch(
        parameter,
        value,
        float(found.values[PERIODIC][present]),
        r0_is_threshold=not has_arrivals(problem),
        crossings=tuple(sorted(crossings, key=lambda crossing: abs(crossing.value - value))),
        limits=(samples[0], samples[-1]),
        closest=min(samples, key=lambda sample: abs(sample.r0 - 1)),
        output=PERIODIC,
    )


def _whole_periods(problem: Problem, slider: Range) -> Floats | None:
    """The values to try if the parameter spaces campaigns, and something else repeats too."""
    others = tuple(
        rule
        for rule in problem.pulse_rules
        if "every" not in rule.timing or slider.name not in names(rule.timing["every"])
    )
    if len(others) == len(problem.pulse_rules):
        return None
    if (period := period_of(replace(problem, pulse_rules=others))) is None:
        return None
    every = next(rule.timing["every"] for rule in problem.pulse_rules if rule not in others)
    # The parameter may be in other units than the model's time, as in every = "365*years".
    step = period * problem.values[slider.name] / float(problem.evaluate(every))
    if step <= 0:
        return None
    multiples = step * (max(math.ceil(slider.low / step - 1e-9), 1) + np.arange(float(_MOST_MULTIPLES)))
    return multiples[multiples < slider.high + 1e-9 * step]
