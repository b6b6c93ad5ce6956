"""The period of a problem: that of its file, its `season` schedules and its repeating pulses together."""

import math
from dataclasses import replace
from fractions import Fraction

from models.errors import NotApplicable
from models.formulas.periodicity import first_mismatch
from models.model_file.period import declared_period, timed_rates
from models.problem import Problem
from models.pulses import MAX_INSTANTS
from models.scenarios.scenario import Season

MAX_MULTIPLE = 60
"""A common period is at most this many times the longest of those that it joins."""


def period_of(problem: Problem) -> float | None:
    """The least common period of all that repeats for ever; None if nothing does.

    Other schedules and pulses are left out, as in every analysis. Raises NotApplicable if what repeats has no
    common period, or if the rates do not have it at these values.
    """
    periods = _periods(problem)
    if not periods:
        return None
    period = _common_period(periods)
    if period > MAX_INSTANTS * periods[fastest := min(periods, key=periods.__getitem__)]:
        raise NotApplicable(
            f"There is no periodic R0: {fastest} would repeat more than {MAX_INSTANTS:,} times in the common "
            f"period, {period:g}. Replace it with a steady rate."
        )
    shares = (rule.share for rule in repeating_part(problem).pulse_rules)
    rates = timed_rates(problem.model, tuple(problem.profiles.items()), tuple(shares))
    if (time := first_mismatch(rates, problem.values, period, problem.t_end)) is not None:
        raise NotApplicable(
            f"The rates do not repeat with the period {period:g}: they differ between t = {time:.4g} and "
            f"t = {time + period:.4g}. So there is no periodic R0. If they have another period, state it at "
            "the top of the model file, as in period = 365."
        )
    return period


def repeating_part(problem: Problem) -> Problem:
    """The problem with only its seasons and the pulses that go on for ever, all of them under way."""
    lasting = {pulse.name for pulse in problem.age_pulses}
    lasting |= {pulse.name for pulse in problem.time_pulses if pulse.repeats and not pulse.is_idle}
    seasons = {name: plan for name, plan in problem.scenario.schedules.items() if isinstance(plan, Season)}
    return replace(
        problem,
        scenario=problem.scenario.model_copy(update={"schedules": seasons}),
        pulse_rules=tuple(replace(rule, since=None) for rule in problem.pulse_rules if rule.name in lasting),
    )


def _periods(problem: Problem) -> dict[str, float]:
    """The period of each thing that repeats, by its description."""
    declared = declared_period(problem.model, problem.values)
    periods = {"the model's rates": declared} if declared else {}
    for name, plan in problem.scenario.schedules.items():
        if isinstance(plan, Season):
            periods[f"the season of {name}"] = plan.period
    for pulse in problem.time_pulses:
        if pulse.every and pulse.repeats and not pulse.is_idle:
            periods[f"the pulse {pulse.name}"] = pulse.every
    return periods


def _common_period(periods: dict[str, float]) -> float:
    longest = max(periods.values())
    ratios = [longest / period for period in periods.values()]
    fractions = [Fraction(ratio).limit_denominator(MAX_MULTIPLE) for ratio in ratios]
    multiple = math.lcm(*(fraction.denominator for fraction in fractions))
    is_exact = all(math.isclose(x, y, rel_tol=1e-9) for x, y in zip(ratios, fractions, strict=True))
    if multiple > MAX_MULTIPLE or not is_exact:
        listed = ", ".join(f"{period:g} for {what}" for what, period in periods.items())
        raise NotApplicable(
            f"The periods ({listed}) have no common multiple within {MAX_MULTIPLE} times the longest, so "
            "there is no periodic R0. Make one a simple multiple of the other."
        )
    return multiple * longest
