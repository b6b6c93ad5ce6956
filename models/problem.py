"""A problem: a model with a scenario's values bound to it. This is what solvers take."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from models.catalog import built_in
from models.errors import InputError, suggest
from models.formulas.breaks import Breaks, Switch, locate, ridge_width, shapes, switches
from models.formulas.evaluation import Evaluator, Value
from models.formulas.expression import TIME, TOTALS, Apply, Expr, Number, names, rewrite, substitute
from models.formulas.operators import OverAxis, operators_in
from models.formulas.parser import parse_entry
from models.memo import Memo, Picker, new_picker
from models.model import Model
from models.model_file.checks import check_formulas, check_value
from models.model_file.lines import line_of
from models.model_file.period import declared_period
from models.model_file.pulse_rules import PulseRule, read_pulses
from models.model_file.reading import read_model
from models.model_file.schema import Preset, PulseEntry
from models.pulses import AgePulse, TimePulse, bound_pulse
from models.scenarios.replacements import curve_formula, matrix_formula, schedule_extremes, schedule_formula
from models.scenarios.scenario import CurveProfile, MatrixProfile, Scenario

Definitions = tuple[tuple[str, Expr], ...]

_SPANS = Memo[Mapping[str, tuple[float, float]]](64)
_PULSES = Memo[AgePulse | TimePulse](128)
_BREAKS, _RIDGES = Memo[Breaks](256, lambda found: found.points.size <= 1024), Memo[float](64)


@dataclass(frozen=True, eq=False)
class Form:
    """A problem's profiles and schedules. Problems that share them share this, which is quick to compare."""

    profiles: Definitions
    schedules: Definitions


_form = lru_cache(maxsize=128)(Form)

_NO_PRESET = Preset()


@dataclass(frozen=True, eq=False)
class Problem:
    model: Model
    scenario: Scenario
    values: Mapping[str, float]
    """Every parameter's base value, before any schedule."""
    profiles: Mapping[str, Expr]
    """Written out: formulas of parameters, `a`, `a2` and `t` alone. So are the `initial` values,
    which include those of the delay lines."""
    initial: Mapping[str, Expr]
    t_end: float
    pulse_rules: tuple[PulseRule, ...] = ()
    """The file's pulses and the scenario's, as formulas."""
    stretched: tuple[tuple[str, float], ...] = ()
    """Lengths that a solver has put in place of some delays, by their axes."""

    @cached_property
    def schedules(self) -> Mapping[str, Expr]:
        """Each scheduled parameter as a formula of `t`."""
        return {
            name: schedule_formula(plan, self.values[name]) for name, plan in self.scenario.schedules.items()
        }

    @cached_property
    def form(self) -> Form:
        return _form(tuple(self.profiles.items()), tuple(self.schedules.items()))

    def identity(self, exprs: tuple[Expr, ...]) -> Hashable:
        """Stands for some formulas with all that they read: profiles, schedules and parameters' values."""
        pick = _picker(exprs, self.form)
        return pick, pick(self.values)

    @cached_property
    def spans(self) -> Mapping[str, tuple[float, float]]:
        """The ends of each axis, the delays' included."""
        return _SPANS.get((self.model, self.identity(_lengths(self.model)), self.stretched), self._find_spans)

    def _find_spans(self) -> Mapping[str, tuple[float, float]]:
        value_of = self.evaluator()
        _check_delays(self.model, value_of)
        stretched = {axis: (0.0, length) for axis, length in self.stretched}
        return _spans(self.model.transport_form, value_of) | stretched

    @cached_property
    def pulses(self) -> tuple[AgePulse | TimePulse, ...]:
        """At these values, in the order in which they act."""
        return tuple(map(self._pulse, self.pulse_rules))

    def _pulse(self, rule: PulseRule) -> AgePulse | TimePulse:
        read = self.identity((rule.share, *rule.timing.values()))
        return _PULSES.get(
            (self.model, rule, read, self.t_end, *self.spans.values()), bound_pulse, self, rule
        )

    @property
    def age_pulses(self) -> tuple[AgePulse, ...]:
        return (
            tuple([pulse for pulse in self.pulses if isinstance(pulse, AgePulse)]) if self.pulse_rules else ()
        )

    @property
    def time_pulses(self) -> tuple[TimePulse, ...]:
        return (
            tuple([pulse for pulse in self.pulses if isinstance(pulse, TimePulse)])
            if self.pulse_rules
            else ()
        )

    @property
    def steady_pulse_rules(self) -> tuple[PulseRule, ...]:
        """The pulses that a steady state has: those at an age, as if they had always been there."""
        return tuple(replace(rule, since=None) for rule in self.pulse_rules if rule.age is not None)

    def _repr_latex_(self) -> str:
        from models.display.notebook import as_latex

        return as_latex(self)

    def evaluator(self, *, a: Value = None, a2: Value = None, t: Value = None, **overrides: Any) -> Evaluator:
        """Evaluates formulas of parameters and profiles. Schedules apply only when `t` is given."""
        if t is None:
            return Evaluator({**self.values, **self.profiles}, a=a, a2=a2, **overrides)
        return Evaluator({**self.values, **self.profiles, **self.schedules}, a=a, a2=a2, t=t, **overrides)

    def evaluate(self, expr: Expr, *, a: Value = None, a2: Value = None, t: Value = None) -> Value:
        return self.evaluator(a=a, a2=a2, t=t)(expr)

    def written_out(self, expr: Expr) -> Expr:
        """`expr` with its profiles and schedules substituted."""
        return substitute(substitute(expr, self.profiles), self.schedules)

    def breaks(
        self, exprs: Iterable[Expr], axis: str, *, t: float | None = None, variable: str = "a"
    ) -> Breaks:
        """The ages on `axis` at which formulas of parameters and profiles jump, kink or change quickly."""
        sources, span = _sources_of_breaks(tuple(exprs), self.form.profiles, (), variable), self.spans[axis]

        def value_at(expr: Expr, at: Value) -> Value:
            return self.evaluate(expr, t=t, **{variable: at})

        key = sources, sources.pick(self.values), span, t, t is not None and self.form
        return _BREAKS.get(key, locate, sources.switches, value_at, *span, sources.shapes, variable)

    def breaks_in_time(self, exprs: Iterable[Expr], t_end: float) -> Breaks:
        sources = _sources_of_breaks(tuple(exprs), self.form.profiles, self.form.schedules, "t")

        def value_at(expr: Expr, at: Value) -> Value:
            return self.evaluate(expr, t=at)

        key = sources, sources.pick(self.values), t_end
        return _BREAKS.get(key, locate, sources.switches, value_at, 0.0, t_end, sources.shapes, "t")

    def ridge_width(self, exprs: Iterable[Expr], axis: str, moving_with: str) -> float:
        """The width in age of the narrowest feature that moves with `a2` or `t`; inf if there is none."""
        exprs, ages = tuple(exprs), self.spans[axis]
        others = (0.0, self.t_end) if moving_with == "t" else ages
        return _RIDGES.get(
            (self.identity(exprs), moving_with, ages, others),
            ridge_width,
            _written_out(exprs, self.form.profiles, self.form.schedules),
            moving_with,
            lambda other, expr, at: self.evaluate(expr, a=at, **{moving_with: other}),
            ages,
            others,
        )

    def with_values(self, changes: Mapping[str, float]) -> "Problem":
        for name, value in changes.items():
            check_value(self.model, name, value, f"parameters.{name}")
        scenario = self.scenario.model_copy(update={"parameters": {**self.scenario.parameters, **changes}})
        if any(isinstance(profile, MatrixProfile) for profile in scenario.profiles.values()):
            return resolve(scenario, self.model)  # its last band may end where a parameter says
        return replace(self, scenario=scenario, values={**self.values, **changes})

    def frozen_at(self, t: float) -> "Problem":
        """The problem with schedules, profiles and pulses at an age held as they are at that time."""

        def hold(node: Expr) -> Expr:
            return Number(t) if node == TIME else node

        now = {name: float(self.evaluate(expr, t=t)) for name, expr in self.schedules.items()}
        scenario = self.scenario.model_copy(
            update={"schedules": {}, "parameters": self.scenario.parameters | now}
        )
        profiles = {name: rewrite(expr, hold) for name, expr in self.profiles.items()}
        shares = {pulse.name: rewrite(pulse.share_in_run, hold) for pulse in self.age_pulses}
        rules = tuple(
            replace(rule, share=shares[rule.name], since=None)
            for rule in self.pulse_rules
            if rule.name in shares
        )
        values = {**self.values, **now}
        return replace(self, scenario=scenario, values=values, profiles=profiles, pulse_rules=rules)


@lru_cache(maxsize=256)
def _written_out(exprs: tuple[Expr, ...], profiles: Definitions, schedules: Definitions) -> list[Expr]:
    return [substitute(substitute(expr, dict(profiles)), dict(schedules)) for expr in exprs]


@lru_cache(maxsize=1024)
def _picker(exprs: tuple[Expr, ...], form: Form) -> Picker:
    return new_picker(*_written_out(exprs, form.profiles, ()))  # a schedule's formula holds only numbers


@dataclass(frozen=True, eq=False)
class _Sources:
    """The parts of some formulas that can cause breaks. A constant factor is none of them."""

    switches: list[Switch]
    shapes: list[Expr]
    pick: Picker


@lru_cache(maxsize=256)
def _sources_of_breaks(
    exprs: tuple[Expr, ...], profiles: Definitions, schedules: Definitions, variable: str
) -> _Sources:
    written = _written_out(exprs, profiles, schedules)
    found, curved = switches(written, variable), shapes(written, variable)
    return _Sources(found, curved, new_picker(*curved, *(switch.branch for switch in found)))


@lru_cache(maxsize=64)
def _lengths(model: Model) -> tuple[Expr, ...]:
    """The formulas that decide a problem's `spans`."""
    full = model.transport_form
    ends = (full.expand(end) for axis in full.axes.values() for end in (axis.start, axis.end))
    return *ends, *(past.delay for _, past in model.delays)


def model_of(scenario: Scenario) -> Model:
    if scenario.model_text is not None:
        return read_model(scenario.model_text)
    if scenario.model is None:
        raise InputError("The scenario names no model. Give it a model or a model_text.", "model")
    return built_in(scenario.model)


def resolve(scenario: Scenario, model: Model | None = None) -> Problem:
    """Bind a scenario to its model, and check all that can be known before solving.

    Parameters
    ----------
    scenario : Scenario
        The model's name or text, and what to change in it.
    model : Model, optional
        From `load_model` or `read_model`. It takes the place of the scenario's own.

    Returns
    -------
    Problem
        What the solvers take. `values` holds every parameter's value, and `with_values` changes some.

    Raises
    ------
    InputError
        If a name is unknown, a value is outside its domain, or a formula is faulty.
    """
    model = model or model_of(scenario)
    preset = _NO_PRESET
    if scenario.preset is not None:
        _check_known([scenario.preset], model.file.presets, "preset", "")
        preset = model.file.presets[scenario.preset]
    for name, value in scenario.parameters.items():
        check_value(model, name, value, f"parameters.{name}")
    defaults = {name: parameter.value for name, parameter in model.parameters.items()}
    values = defaults | preset.parameters | scenario.parameters

    profiles, initial = preset.profiles | scenario.profiles, preset.initial | scenario.initial
    _check_known(profiles, model.profiles, "profile", "profiles.")
    _check_known(initial, model.states, "state", "initial.")
    replaced = tuple((name, _profile(model, values, name, profile)) for name, profile in profiles.items())
    starts = tuple(
        (name, parse_entry(text, model.declared, f"initial.{name}")) for name, text in initial.items()
    )
    t_end = scenario.t_end or preset.t_end or model.file.t_end
    rules = _pulse_rules(model, replaced, tuple(scenario.pulses.items()))
    problem = Problem(model, scenario, values, *_definitions(model, replaced, starts), t_end, rules)
    _check_schedules(problem)
    _check_profiles(problem)
    declared_period(model, values)
    _ = problem.spans if model.delays else None, problem.pulses  # these check themselves
    return problem


def _check_known(given: Iterable[str], known: Mapping[str, Any], what: str, prefix: str) -> None:
    for name in given:
        if name not in known:
            field = f"{prefix}{name}" if prefix else what
            raise InputError(f"There is no {what} '{name[:60]}'. {suggest(name, known)}", field)


def _profile(
    model: Model, values: Mapping[str, float], name: str, given: str | CurveProfile | MatrixProfile
) -> Expr:
    if isinstance(given, str):
        return parse_entry(given, model.declared, f"profiles.{name}")
    if isinstance(given, CurveProfile):
        return curve_formula(given)
    if name not in (kernels := kernel_profiles(model)):
        message = f"{name} is not the kernel of a mix(), so it cannot be a contact matrix. Give it a curve."
        raise InputError(message, f"profiles.{name}")
    spans = _spans(model, Evaluator({**values, **model.profiles, **model.terms}))
    return matrix_formula(given, spans[kernels[name]])


@lru_cache(maxsize=64)
def _over_axes(model: Model) -> list[OverAxis]:
    formulas = [expr for state in model.states.values() for expr in (state.rate, state.boundary)]
    found = operators_in(*map(model.expand, [*formulas, *model.outputs.values()]))
    return [operator for operator in found if isinstance(operator, OverAxis)]


def _uses(model: Model) -> list[tuple[Expr, str]]:
    """Each expanded formula that has an age, with its axis."""
    found = [(model.expand(state.rate), state.axis) for state in model.states.values() if state.axis]
    found += [(part, over.axis(model)) for over in _over_axes(model) for part in (over.kernel, over.body)]
    for rule in _pulse_rules(model, (), ()):
        found += [(rule.share, axis)] if (axis := model.states[rule.source].axis) else []
    return found


def kernel_profiles(model: Model) -> dict[str, str]:
    """The profiles that stand in the kernel of a `mix`, each with its axis."""
    return {
        name: over.axis(model)
        for over in _over_axes(model)
        for name in names(over.kernel) & model.profiles.keys()
    }


@lru_cache(maxsize=64)
def profile_axes(model: Model) -> dict[str, list[str]]:
    """The axes on which each profile is used, directly or through another profile."""

    def local(expr: Expr) -> set[str]:
        if isinstance(expr, Apply):
            return set() if expr.op in TOTALS else set().union(*map(local, expr.args))
        direct = names(expr) & model.profiles.keys()
        return direct.union(*(local(model.expand(model.profiles[name])) for name in direct))

    used = {(name, axis) for use, axis in _uses(model) for name in local(use)}
    return {name: [axis for axis in model.axes if (name, axis) in used] for name in model.profiles}


@lru_cache(maxsize=128)
def _definitions(
    model: Model, replaced: Definitions, starts: Definitions
) -> tuple[dict[str, Expr], dict[str, Expr]]:
    profiles = {**model.profiles, **dict(replaced)}
    initial = {name: state.initial for name, state in model.states.items()} | dict(starts)
    try:
        return check_formulas(model, profiles, initial)
    except InputError as error:
        # The model passed these checks, so the fault lies with what the scenario put in.
        section, name, *key = (error.field or ".").split(".")
        if key == ["initial"] and starts:
            error.field = f"initial.{name if name in dict(starts) else starts[0][0]}"
        elif replaced and (section != "profiles" or name not in dict(replaced)):
            error.field = f"profiles.{replaced[-1][0]}"
        raise


def file_profiles(model: Model) -> Mapping[str, Expr]:
    """The model's own profiles, written out."""
    return _definitions(model, (), ())[0]


@lru_cache(maxsize=128)
def _pulse_rules(
    model: Model, replaced: Definitions, added: tuple[tuple[str, PulseEntry], ...]
) -> tuple[PulseRule, ...]:
    entries = model.file.pulses | dict(added)
    return read_pulses(model, entries, _definitions(model, replaced, ())[0]) if entries else ()


def _check_delays(model: Model, value_of: Evaluator) -> None:
    for field, past in model.delays:
        if not 0 <= (delay := float(value_of(past.delay))) < math.inf:
            used = sorted(names(past.delay))
            remedy = f"Change {' or '.join(used)}." if used else "For x(t - 2), write past(x, 2)."
            raise InputError(
                f"In {field}: the delay of past() is {delay:g}, but it must be zero or more. {remedy}",
                f"parameters.{used[0]}" if used else field,
                line_of(model.text, field),
            )


@lru_cache(maxsize=64)
def _ends_of_axes(model: Model) -> dict[str, tuple[Expr, Expr]]:
    return {name: (model.expand(axis.start), model.expand(axis.end)) for name, axis in model.axes.items()}


def _spans(model: Model, value_of: Evaluator) -> dict[str, tuple[float, float]]:
    spans = {}
    for name, ends in _ends_of_axes(model).items():
        low, high = (float(end.value if isinstance(end, Number) else value_of(end)) for end in ends)
        spans[name] = low, high
        if not (math.isfinite(high - low) and high - low > 1e-9 * abs(high)):
            used = sorted(names(*ends) & model.parameters.keys())
            raise InputError(
                f"The age axis '{name}' runs from {low:g} to {high:g}. It needs a finite end above its start"
                + (
                    f": change {' or '.join(used)}."
                    if used
                    else '. For ages with no limit, set tail = "open".'
                ),
                f"parameters.{used[0]}" if used else f"ages.{name}",
            )
    return spans


def _check_schedules(problem: Problem) -> None:
    model = problem.model
    for name, schedule in problem.scenario.schedules.items():
        field = f"schedules.{name}"
        _check_known([name], model.parameters, "parameter", "schedules.")
        for value in schedule_extremes(schedule, problem.values[name]):
            if objection := model.parameters[name].objection(value):
                raise InputError(
                    f"The schedule takes {name} to {value:g}, but it must be {objection}.", field
                )
        if any(name in names(past.delay) for _, past in model.delays):
            message = f"{name} sets a delay, which cannot change during a run."
            raise InputError(f"{message} Compare two scenarios instead.", field)
        for axis in model.axes.values():
            if name in names(
                *(substitute(model.expand(end), problem.profiles) for end in (axis.start, axis.end))
            ):
                message = f"{name} sets an end of the age axis '{axis.name}', which cannot move during a run."
                raise InputError(f"{message} Compare two scenarios instead.", field)


_INTERIOR = (np.arange(64) + 0.5) / 64


@lru_cache(maxsize=128)
def _parameters_in(profile: Expr) -> tuple[str, ...]:
    return tuple(names(profile))


@lru_cache(maxsize=256)  # a slider leaves most profiles as they were
def _first_age_not_finite(
    profile: Expr, values: tuple[tuple[str, float], ...], low: float, high: float
) -> float | None:
    ages = low + (high - low) * _INTERIOR
    value_of = Evaluator(dict(values), a=ages[:, None], a2=ages[None, ::8] + 1e-3 * (high - low))
    if (is_finite := np.isfinite(value_of(profile))).all():
        return None
    return float(ages[np.argmin(np.broadcast_to(is_finite, (64, 8)).all(axis=1))])


def _check_profiles(problem: Problem) -> None:
    """Catches most profiles that are not finite by name; solvers check the points that they use."""
    for name, axes in profile_axes(problem.model).items():
        formula = problem.profiles[name]
        values = tuple((used, problem.values[used]) for used in _parameters_in(formula))
        for axis in axes:
            if (age := _first_age_not_finite(formula, values, *problem.spans[axis])) is not None:
                raise InputError(
                    f"The profile {name} is not finite at age {age:.4g}. "
                    "Look for a division by zero, an overflow, or the log or root of a negative number.",
                    f"profiles.{name}",
                )
