"""Turns a country's figures into the tables that replace a model's profiles, in the model's unit of time."""

import math
import warnings
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from agescope.countries.reciprocity import reciprocal_contacts
from agescope.countries.statistics import DEFAULT_YEAR, Country, Credit, load_country
from agescope.tables.units import length_in
from models.axes import kernel_profiles, profile_axes
from models.errors import InputError, InputNote, NotApplicable
from models.formulas.expression import names
from models.model import Model
from models.model_file.schema import Role
from models.outputs import all_outputs
from models.problem import Problem, resolve
from models.scenarios.changes import scenario_notes
from models.scenarios.replacements import matrix_formula
from models.scenarios.scenario import CurveProfile, MatrixProfile
from solvers.arrays import Floats

Table = CurveProfile | MatrixProfile

_CONTACT_ROLES = ("contacts", "contact-pattern")
_SAMPLES = 400


@dataclass(frozen=True)
class Localised:
    problem: Problem
    """Its scenario holds the tables themselves, so no later release of the data can change it."""
    country: Country
    tables: dict[str, Table]
    credits: list[Credit]
    notes: list[str]

    def announced(self) -> Problem:
        """The problem, after a warning that gives the credits and the notes."""
        sources = " and ".join(f"{credit.source} ({credit.licence})" for credit in self.credits)
        credit = f"{self.country.name}, {self.country.year}: data from {sources}."
        warnings.warn(" ".join([credit, *self.notes]), InputNote, stacklevel=3)
        return self.problem


def roles_of(model: Model) -> dict[str, Role]:
    return {name: entry.role for name, entry in model.file.profiles.items() if entry.role}


def localise(problem: Problem, name: str, year: int | None = None, keep: Collection[str] = ()) -> Localised:
    """The problem with a country's data in each profile that has a role, except those to `keep`."""
    if not roles_of(problem.model):
        raise NotApplicable(
            "None of this model's profiles has a role, so a country's data have no place in it. "
            'Give one a role in the model file, as in mu = { formula = "0.02", role = "mortality" }.',
            "country",
        )
    roles = {profile: role for profile, role in roles_of(problem.model).items() if profile not in keep}
    country = load_country(name, year)
    tables = {profile: _table(problem, profile, role, country) for profile, role in roles.items()}
    changed = _with_profiles(problem, problem.scenario.profiles | tables)
    uses_contacts = any(role in _CONTACT_ROLES for role in roles.values())
    credits = [country.demography_credit, *[country.contacts_credit] * uses_contacts]
    notes = [note for profile, role in roles.items() for note in _notes(changed, profile, role, country)]
    notes += scenario_notes(changed)
    if country.year > DEFAULT_YEAR:
        notes.insert(0, f"The figures for {country.year} are the UN's medium projection.")
    if idle := sorted(_parameters_in_use(problem) - _parameters_in_use(changed)):
        labels = "; ".join(problem.model.parameters[name].label or name for name in idle)
        notes.append(f"With the tables in place, these parameters have no effect: {labels}.")
    return Localised(changed, country, tables, credits, list(dict.fromkeys(notes)))


def _with_profiles(problem: Problem, profiles: dict[str, str | Table]) -> Problem:
    return resolve(problem.scenario.model_copy(update={"profiles": profiles}), problem.model)


def _table(problem: Problem, name: str, role: Role, country: Country) -> Table:
    year = length_in("year", problem.model.file.time_unit)
    if role in _CONTACT_ROLES:
        return _contacts(problem, name, country, year, is_pattern=role == "contact-pattern")
    ages, per_year = {
        "mortality": (country.death_ages, country.death_rates),
        "population": (country.edges, np.append(country.people / np.diff(country.edges), 0.0)),
        "births": (np.zeros(1), np.array([country.birth_rate * country.people.sum()])),
        "birth-rate": (np.zeros(1), np.array([country.birth_rate])),
    }[role]
    return CurveProfile(
        x=tuple((ages * year).tolist()),
        y=_rounded(per_year / year),
        interpolation="steps",
        source=_source(country, country.demography_credit),
    )


def _contacts(problem: Problem, name: str, country: Country, year: float, is_pattern: bool) -> MatrixProfile:
    if name not in (kernels := kernel_profiles(problem.model)):
        message = f"{name} has a role of contacts, but is not the kernel of a mix(). Remove its role."
        raise problem.model.error(message, f"profiles.{name}")
    daily = reciprocal_contacts(country)

    def table(factor: float) -> MatrixProfile:
        return MatrixProfile(
            ages=tuple((country.contact_ages * year).tolist()),
            values=tuple(map(_rounded, daily * factor)),
            source=_source(country, country.contacts_credit, country.demography_credit),
        )

    if not is_pattern:
        return table(1 / length_in("day", problem.model.file.time_unit))
    span = problem.spans[kernels[name]]
    kernel = matrix_formula(table(1.0), span)
    shares = np.diff([*kernel.ages, span[1]]) / (span[1] - span[0])
    return table(_own_mean(problem, name, span) / float(shares @ np.array(kernel.values) @ shares))


def _own_mean(problem: Problem, name: str, span: tuple[float, float]) -> float:
    """The mean over both ages of the kernel that the model or its preset gives, at time zero."""
    own = _with_profiles(
        problem, {key: given for key, given in problem.scenario.profiles.items() if key != name}
    )
    ages = np.linspace(*span, 2 * _SAMPLES + 1)[1::2]
    mean = float(np.mean(own.evaluate(own.profiles[name], a=ages[:, None], a2=ages)))
    if not 0 < mean < math.inf:
        message = f"The mean of {name} is {mean:g}, so a country's contacts cannot be scaled to it."
        raise InputError(f"{message} Choose values at which it is positive.", f"profiles.{name}")
    return mean


def _rounded(values: Iterable[float] | Floats) -> tuple[float, ...]:
    """To seven digits: the data have no more, and a link holds a table of short numbers."""
    return tuple(float(f"{value:.7g}") for value in values)


def _source(country: Country, *credits: Credit) -> str:
    """The sidebar reads the country and the year back from the start of this."""
    return f"{country.name}, {country.year}: " + "; ".join(f"{c.source}, {c.licence}" for c in credits)


def _notes(problem: Problem, name: str, role: Role, country: Country) -> list[str]:
    """What was assumed, and what is done where the model's ages and the data's do not end together."""
    model, year = problem.model, length_in("year", problem.model.file.time_unit)
    axes = profile_axes(model)[name] or list(model.axes)
    end = max((problem.spans[axis][1] / year for axis in axes), default=math.inf)
    notes, oldest = [], country.ages[-1]
    if role == "mortality" and end > oldest:
        notes.append(f"The death rate of those aged {oldest:g} and over holds at all older ages.")
    if role == "population" and end > oldest:
        notes.append(f"Those aged {oldest:g} and over are spread evenly up to {country.edges[-1]:g} years.")
    if role == "population" and end < country.edges[-1]:
        share = country.people_between(np.array([end, math.inf]))[0] / country.people.sum()
        notes.append(f"The ages end at {end:.4g} years, which leaves out {100 * share:.2g}% of the people.")
    if role in _CONTACT_ROLES:
        notes.append(
            "The published contacts are the same for every year, and are made reciprocal for this one."
        )
        if end > (last := country.contact_ages[-1]):
            notes.append(f"Contacts with those aged {last:g} and over are spread evenly up to the last age.")
    if role == "contact-pattern":
        notes.append("Only their pattern is used: they are scaled to keep the model's own mean.")
    return notes


def _parameters_in_use(problem: Problem) -> set[str]:
    model = problem.model
    equations = (
        model.expand(expr) for state in model.states.values() for expr in (state.rate, state.boundary)
    )
    used = names(
        *equations, *all_outputs(model).values(), *problem.profiles.values(), *problem.initial.values()
    )
    return used & model.parameters.keys()
