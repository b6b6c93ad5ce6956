"""What a scenario changes in its model, in words."""

from models.axes import kernel_profiles
from models.model_file.schema import PulseEntry
from models.problem import Problem
from models.scenarios.replacements import bands_outside
from models.scenarios.scenario import CurveProfile, MatrixProfile, Schedule, Season

_POINTS_TOLD = 6


def changes(problem: Problem) -> list[str]:
    """A short phrase for each change, the preset first."""
    scenario, file = problem.scenario, problem.model.file
    is_infection = any(state.infected for state in file.states.values())
    told = [file.presets[scenario.preset].label or scenario.preset] if scenario.preset else []
    told += [f"{name} = {value:.12g}" for name, value in scenario.parameters.items()]
    told += [_schedule(name, schedule, file.time_unit) for name, schedule in scenario.schedules.items()]
    told += [_pulse(name, pulse, file.time_unit) for name, pulse in scenario.pulses.items()]
    told += [_profile(name, profile) for name, profile in scenario.profiles.items()]
    if scenario.start == "endemic":
        return [*told, f"starts at the {'endemic equilibrium' if is_infection else 'steady state'}"]
    return told + [f"{name} starts at {formula}" for name, formula in scenario.initial.items()]


def scenario_notes(problem: Problem) -> list[str]:
    """A sentence on each contact matrix of which the model's axis leaves bands out."""
    notes = []
    for name, profile in problem.scenario.profiles.items():
        if isinstance(profile, MatrixProfile):
            low, high = span = problem.spans[kernel_profiles(problem.model)[name]]
            if outside := ", ".join(f"{age:g}" for age in bands_outside(profile, span)):
                notes.append(
                    f"The contact matrix {name} has bands outside the model's ages, {low:g} to {high:g}. "
                    f"They are left out, with their contacts: from {outside}."
                )
    return notes


def _schedule(name: str, schedule: Schedule, unit: str) -> str:
    if isinstance(schedule, Season):
        swing = f"±{100 * schedule.amplitude:g}%"
        return f"{name} swings {swing} with period {schedule.period:g} and a peak at {unit} {schedule.peak:g}"
    verb, when = ("=", "from") if schedule.kind == "steps" else ("ramps through", "at")
    points = [f"{y:g} {when} {unit} {t:g}" for t, y in zip(schedule.times, schedule.values, strict=True)]
    more = f" and {len(points) - _POINTS_TOLD} more" if len(points) > _POINTS_TOLD else ""
    return f"{name} {verb} {', '.join(points[:_POINTS_TOLD])}{more}"


def _pulse(name: str, pulse: PulseEntry, unit: str) -> str:
    words = {
        "age": "at age",
        "since": f"from {unit}",
        "time": f"at {unit}",
        "every": "and every",
        "until": "until",
    }
    when = [f"{word} {_tidy(text)}" for key, word in words.items() if (text := getattr(pulse, key))]
    action = f"moves {_tidy(pulse.share)} of {pulse.source} to {pulse.to}"
    if pulse.to is None:
        action = f"removes {_tidy(pulse.share)} of {pulse.source}"
    return f"{pulse.label or name} {action} {' '.join(when)}"


def _tidy(formula: str) -> str:
    """A whole number that came as 4.0 is told as 4."""
    return formula.removesuffix(".0")


def _profile(name: str, profile: str | CurveProfile | MatrixProfile) -> str:
    if isinstance(profile, str):
        return f"{name} = {profile}"
    if isinstance(profile, CurveProfile):
        table = f"a table of {len(profile.x)} ages"
    else:
        table = f"a contact matrix of {len(profile.ages)} bands"
    return f"{name} from {table}" + (f" ({profile.source})" if profile.source else "")
