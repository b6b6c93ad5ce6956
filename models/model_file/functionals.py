"""A model file's Lyapunov functionals and population bound, parsed and checked.

Their formulas may use parameters and profiles, and these further names:

    X_star         the equilibrium value of the state X
    w              an earlier weight of the same functional
    X_star_start   either of those at the start of its age axis; likewise w_start
    R0, imported   in hypotheses, which may also use the states; `imported` is 1 if infected people arrive
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

from models.errors import InputError, suggest
from models.formulas.definitions import bounded
from models.formulas.expression import NONLOCAL, Apply, Expr, names, variables, walk
from models.formulas.parser import NAME, parse_entry
from models.model import Model
from models.model_file.schema import FunctionalEntry, HypothesisEntry

Homes = Mapping[str, str | None]
"""Each usable name with the axis that it varies along, if any."""

ANALYSIS_NAMES = ("R0", "imported")


@dataclass(frozen=True)
class Weight:
    axis: str
    gain: Expr
    loss: Expr


@dataclass(frozen=True)
class Hypothesis:
    text: str
    holds: Expr | None
    """1 where it holds and 0 where it does not."""
    axis: str | None


@dataclass(frozen=True)
class Functional:
    entry: FunctionalEntry
    weights: Mapping[str, Weight]
    terms: Mapping[str, Expr]
    hypotheses: tuple[Hypothesis, ...]


@dataclass(frozen=True)
class PopulationBound:
    inflow: Mapping[str, Expr]
    loss: Mapping[str, Expr]


def star(state: str) -> str:
    return f"{state}_star"


def start(name: str) -> str:
    return f"{name}_start"


@lru_cache(maxsize=64)
def functionals(model: Model) -> dict[str, Functional]:
    return {
        name: _functional(model, entry, f"lyapunov.{name}") for name, entry in model.file.lyapunov.items()
    }


@lru_cache(maxsize=64)
def population_bound(model: Model) -> PopulationBound | None:
    if (entry := model.file.population_bound) is None:
        return None
    _check_states(entry.loss, model.states, "population_bound.loss")
    _check_states(entry.inflow, entry.loss, "population_bound.inflow")
    return PopulationBound(
        _by_state(model, entry.inflow, {}, "population_bound.inflow"),
        _by_state(model, entry.loss, {}, "population_bound.loss"),
    )


def check_functionals(model: Model) -> None:
    functionals(model)
    population_bound(model)


def _functional(model: Model, entry: FunctionalEntry, field: str) -> Functional:
    homes: dict[str, str | None] = {}

    def declare(name: str, axis: str | None) -> None:
        for added, home in [(name, axis), *([(start(name), None)] if axis else [])]:
            if added in model.declared or added in homes or not NAME.fullmatch(added):
                raise InputError(f"The functional cannot use the name '{added[:60]}'. Rename it.", field)
            homes[added] = home

    for state in model.states.values():
        declare(star(state.name), state.axis)
    weights = {}
    for name, weight in entry.weights.items():
        place = f"{field}.weights.{name}"
        _check_axis(model, weight.age, place)
        gain, loss = (_formula(model, text, homes, weight.age, place) for text in (weight.gain, weight.loss))
        weights[name] = Weight(weight.age, gain, loss)
        declare(name, weight.age)
    _check_states(entry.terms, model.states, f"{field}.terms")
    terms = _by_state(model, entry.terms, homes, f"{field}.terms")
    used = names(*terms.values(), *(part for w in weights.values() for part in (w.gain, w.loss)))
    for state in model.states.values():
        if state.axis and model.axes[state.axis].is_open and star(state.name) in used:
            message = (
                f"A weight cannot use {star(state.name)}, which is unknown past the end of an open axis."
            )
            raise InputError(f"{message} Close the axis.", field)
    along_run = {
        **homes,
        **{name: None for name in ANALYSIS_NAMES if name not in model.declared},
        **{name: state.axis for name, state in model.states.items()},
    }
    hypotheses = (_hypothesis(model, given, along_run, f"{field}.hypotheses") for given in entry.hypotheses)
    return Functional(entry, weights, terms, tuple(hypotheses))


def _hypothesis(model: Model, entry: HypothesisEntry, homes: Homes, field: str) -> Hypothesis:
    if entry.age is not None:
        _check_axis(model, entry.age, field)
    if entry.holds is None:
        return Hypothesis(entry.text, None, None)
    holds = _formula(model, f"where({entry.holds}, 1, 0)", homes, entry.age, field)
    return Hypothesis(entry.text, holds, entry.age)


def _by_state(model: Model, formulas: Mapping[str, str], homes: Homes, field: str) -> dict[str, Expr]:
    return {
        name: _formula(model, text, homes, model.states[name].axis, f"{field}.{name}")
        for name, text in formulas.items()
    }


def _formula(model: Model, text: str, homes: Homes, axis: str | None, field: str) -> Expr:
    """A formula, with its terms written out, that can be evaluated age by age on `axis`."""
    expr = bounded(model.expand(parse_entry(text, {*model.declared, *homes}, field)), field)
    used = names(expr)
    banned = [f"{node.op}()" for node in walk(expr) if isinstance(node, Apply) and node.op in NONLOCAL]
    banned += sorted(used & (model.states.keys() - homes.keys()) | variables(expr) & {"a2"})
    if banned:
        raise InputError(f"{field} cannot use {banned[0]}. Use parameters, profiles and X_star.", field)
    elsewhere = sorted(name for name in used if homes.get(name) not in (None, axis))
    if axis is None:
        elsewhere += sorted(variables(expr) & {"a"} | (used & model.profiles.keys() if model.axes else set()))
    if elsewhere:
        message = f"In {field}: {elsewhere[0]} varies along an age axis that this formula is not on."
        raise InputError(f"{message} Name the axis with age = ..., or use a value at its start.", field)
    return expr


def _check_axis(model: Model, axis: str, field: str) -> None:
    if axis not in model.axes:
        raise InputError(f"There is no table [ages.{axis[:60]}]. {suggest(axis, model.axes)}", field)


def _check_states(given: Iterable[str], known: Iterable[str], field: str) -> None:
    known = list(known)
    for name in given:
        if name not in known:
            raise InputError(f"'{name[:60]}' is not one of the states here. {suggest(name, known)}", field)
