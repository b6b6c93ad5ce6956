"""What a plan may change. A *position* is a point of the unit cube, with one coordinate for each control.

A band's value grows faster than its coordinate. A rate soon reaches nearly everyone, so its effect lies at
the low end of its range, and on an even scale most starts would fall where nothing has a slope.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from models.axes import profile_axes
from models.errors import InputError, LimitError, suggest
from models.model_file.schema import Parameter
from models.problem import Problem, resolve
from models.scenarios.scenario import CurveProfile
from solvers.arrays import Floats
from solvers.optimisation.task import MAX_CONTROLS, PlanTask, VariedProfile
from solvers.sweeps.ranges import Points, Range, check_distinct, parameter_range

_SAMPLES = (np.arange(32) + 0.5) / 32
_BEND = 3.0
"""The middle of a band's coordinate is 18% of its range."""


class Controls:
    """`ranges` holds the parameters first, and then each profile's bands."""

    def __init__(self, problem: Problem, task: PlanTask) -> None:
        if not (task.parameters or task.profiles):
            raise InputError("Nothing may change yet. Choose a parameter, or a profile by age band.", "range")
        check_distinct([each.name for each in task.parameters] + [each.name for each in task.profiles])
        self.problem, self.profiles = problem, task.profiles
        self.parameters = [
            parameter_range(problem.model, each.name, each.low, each.high, each.log)
            for each in task.parameters
        ]
        self.edges = {profile.name: _edges(problem, profile) for profile in task.profiles}
        """By profile: the ends of its bands, from the start of the axis to its end."""
        prefix = "band"
        while any(name.startswith(prefix) for name in problem.model.declared):
            prefix += "_"
        self._bands = {
            profile.name: [
                Range(f"{prefix}{index}_{band}", profile.low, profile.high)
                for band in range(len(profile.bands))
            ]
            for index, profile in enumerate(task.profiles)
        }
        self.ranges = [*self.parameters, *(band for bands in self._bands.values() for band in bands)]
        if len(self.ranges) > MAX_CONTROLS:
            raise LimitError(f"A plan may have {MAX_CONTROLS} parameters and bands in all. Use wider bands.")
        self._lows, self._highs = np.array([(each.low, each.high) for each in self.ranges]).T
        self.is_band = np.arange(len(self.ranges)) >= len(self.parameters)

    def __len__(self) -> int:
        return len(self.ranges)

    def points(self, positions: Floats) -> Points:
        """Each control's values at positions given as [point, control]."""
        shares = np.where(self.is_band, np.expm1(_BEND * positions) / np.expm1(_BEND), positions)
        values = np.clip(self._lows * (1 - shares) + self._highs * shares, self._lows, self._highs)
        return {
            each.name: each.at(positions[:, k]) if each.log else values[:, k]
            for k, each in enumerate(self.ranges)
        }

    def values(self, position: Floats) -> dict[str, float]:
        return {name: float(value[0]) for name, value in self.points(position[None]).items()}

    def changes(self, position: Floats) -> tuple[dict[str, float], dict[str, CurveProfile]]:
        """The parameters and the profiles at a position, as a scenario holds them."""
        values = self.values(position)
        curves = {
            profile.name: CurveProfile(
                x=profile.bands,
                y=tuple(values[band.name] for band in self._bands[profile.name]),
                interpolation="steps",
                source="A plan by age band",
            )
            for profile in self.profiles
        }
        return {each.name: values[each.name] for each in self.parameters}, curves

    def problem_at(self, position: Floats) -> Problem:
        """The problem of the scenario that a user gets by adopting this plan."""
        (parameters, curves), scenario = self.changes(position), self.problem.scenario
        changed = {"parameters": scenario.parameters | parameters, "profiles": scenario.profiles | curves}
        return resolve(scenario.model_copy(update=changed), self.problem.model)

    def banded_at(self, position: Floats) -> Problem:
        """The same equations as `problem_at` gives, with each band's value as a parameter."""
        return self.banded.with_values(self.values(position))

    @cached_property
    def banded(self) -> Problem:
        """The problem with a parameter for each band, so that all plans share one set of equations."""
        model, scenario = self.problem.model, self.problem.scenario
        added = {band.name: Parameter(value=band.high) for band in self.ranges[len(self.parameters) :]}
        if not added:
            return self.problem
        file = model.file.model_copy(update={"parameters": model.file.parameters | added})
        # Models are told apart by their text.
        extended = replace(model, text=f"{model.text}\n# with {' '.join(added)}\n", file=file)
        steps = {
            profile.name: _steps(profile.bands, [band.name for band in self._bands[profile.name]])
            for profile in self.profiles
        }
        return resolve(scenario.model_copy(update={"profiles": scenario.profiles | steps}), extended)

    def band_means(self, name: str) -> Floats:
        """The mean in each band of a profile as the scenario has it today."""
        edges = self.edges[name]
        ages = edges[:-1, None] + np.diff(edges)[:, None] * _SAMPLES
        values = self.problem.evaluate(self.problem.profiles[name], a=ages, a2=ages, t=0.0)
        return np.asarray(np.broadcast_to(values, ages.shape).mean(axis=1))

    def today(self) -> Floats:
        """The position nearest to the scenario as it is."""
        values = [self.problem.values[each.name] for each in self.parameters]
        values += [mean for profile in self.profiles for mean in self.band_means(profile.name)]
        within = np.clip(np.nan_to_num(values), self._lows, self._highs)
        shares = np.array(
            [
                np.log(value / each.low) / np.log(each.high / each.low)
                if each.log
                else (value - each.low) / (each.high - each.low)
                for each, value in zip(self.ranges, within, strict=True)
            ]
        )
        return np.where(self.is_band, np.minimum(np.log1p(shares * np.expm1(_BEND)) / _BEND, 1), shares)

    def uniform(self, position: Floats, level: float) -> Floats:
        """The position with its parameters kept, and every band at one level."""
        return np.where(self.is_band, level, position)


def _edges(problem: Problem, profile: VariedProfile) -> Floats:
    name, bands, axes = profile.name, profile.bands, profile_axes(problem.model)
    if name not in axes:
        advice = "It is a parameter: vary it as one." if name in problem.values else suggest(name, axes)
        raise InputError(f"There is no profile '{name[:60]}'. {advice}", "profiles")
    if not axes[name]:
        raise InputError(f"No rate reads {name} along an age axis. Choose another profile.", "profiles")
    if not profile.low < profile.high:
        message = f"The range of {name} runs from {profile.low:g} to {profile.high:g}."
        raise InputError(f"{message} Give it an end above its start.", "range")
    if any(after <= before for before, after in pairwise(bands)):
        raise InputError(f"The bands of {name} must increase. Sort them and remove repeats.", "bands")
    starts, ends = zip(*(problem.spans[axis] for axis in axes[name]), strict=True)
    start, end = min(starts), max(ends)
    if bands[-1] >= end or (len(bands) > 1 and bands[1] <= start):
        raise InputError(
            f"A band of {name} lies outside its ages, {start:g} to {end:g}. "
            "Give only the lower end of each band: the last one runs to the end of the axis.",
            "bands",
        )
    return np.array([start, *bands[1:], end])


def _steps(ages: Sequence[float], names: Sequence[str]) -> str:
    """A formula that is `names[k]` from `ages[k]` on. It halves the list, so that its nesting is shallow."""
    if len(names) == 1:
        return names[0]
    half = len(names) // 2
    younger, older = _steps(ages[:half], names[:half]), _steps(ages[half:], names[half:])
    return f"where(a < {ages[half]!r}, {younger}, {older})"
