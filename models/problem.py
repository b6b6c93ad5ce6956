"""A problem: a model with a scenario's values bound to it. This is what solvers take."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

from models.axes import axis_spans, check_delays, kernel_profiles, length_formulas
from models.catalog import built_in
from models.definitions import Definitions, definitions, pulse_rules_of
from models.errors import InputError
from models.formulas.breaks import Breaks, Switch, locate, ridge_width, shapes, switches
from models.formulas.evaluation import Evaluator, Value
from models.formulas.expression import TIME, Expr, Number, rewrite, substitute
from models.formulas.parser import parse_entry
from models.memo import Memo, Picker, new_picker
from models.model import Model
from models.model_file.checks import check_known, check_value
from models.model_file.period import declared_period
from models.model_file.pulse_rules import PulseRule
from models.model_file.reading import read_model
from models.model_file.schema import Preset
from models.pulses import AgePulse, TimePulse, bound_pulse
from models.scenarios.checks import check_profiles, check_schedules
from models.scenarios.replacements import curve_formula, matrix_formula, schedule_formula
from models.scenarios.scenario import CurveProfile, MatrixProfile, Scenario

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
        return _SPANS.get(
            (self.model, self.identity(length_formulas(self.model)), self.stretched), self._find_spans
        )

    def _find_spans(self) -> Mapping[str, tuple[float, float]]:
        value_of = self.evaluator()
        check_delays(self.model, value_of)
        stretched = {axis: (0.0, length) for axis, length in self.stretched}
        return axis_spans(self.model.transport_form, value_of) | stretched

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
        check_known([scenario.preset], model.file.presets, "preset", "")
        preset = model.file.presets[scenario.preset]
    for name, value in scenario.parameters.items():
        check_value(model, name, value, f"parameters.{name}")
    defaults = {name: parameter.value for name, parameter in model.parameters.items()}
    values = defaults | preset.parameters | scenario.parameters

    profiles, initial = preset.profiles | scenario.profiles, preset.initial | scenario.initial
    check_known(profiles, model.profiles, "profile", "profiles.")
    check_known(initial, model.states, "state", "initial.")
    replaced = tuple((name, _profile(model, values, name, profile)) for name, profile in profiles.items())
    starts = tuple(
        (name, parse_entry(text, model.declared, f"initial.{name}")) for name, text in initial.items()
    )
    t_end = scenario.t_end or preset.t_end or model.file.t_end
    rules = pulse_rules_of(model, replaced, tuple(scenario.pulses.items()))
    problem = Problem(model, scenario, values, *definitions(model, replaced, starts), t_end, rules)
    check_schedules(problem)
    check_profiles(problem)
    declared_period(model, values)
    _ = problem.spans if model.delays else None, problem.pulses  # these check themselves
    return problem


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
    spans = axis_spans(model, Evaluator({**values, **model.profiles, **model.terms}))
    return matrix_formula(given, spans[kernels[name]])
