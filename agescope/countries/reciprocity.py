"""Contacts are reciprocal when band i meets band j as often as j meets i:  N_i C_ij = N_j C_ji.

Surveys and projected matrices never quite are. The usual remedy replaces both totals by their mean.
"""

import math
from dataclasses import dataclass

import numpy as np

from agescope.countries.statistics import Country
from agescope.tables.units import length_in
from models.axes import kernel_profiles
from models.errors import InputError, suggest
from models.problem import Problem
from models.scenarios.scenario import MatrixProfile
from solvers.arrays import Floats

FAR_FROM_RECIPROCAL = 0.1
"""A share of all contacts. Past it, an upload gets a note."""
_SAMPLES_IN_A_BAND = 64


@dataclass(frozen=True, eq=False)
class Reciprocal:
    contacts: Floats
    unmatched: float
    """The share of the given contacts that the other band did not report."""


def made_reciprocal(contacts: Floats, people: Floats) -> Reciprocal:
    """`contacts[i, j]` are those of one person in band i. Contacts of or with an empty band stay as given."""
    both = np.outer(people > 0, people > 0)
    totals = np.where(both, people[:, None] * contacts, 0.0)
    mean = (totals + totals.T) / 2
    unmatched = np.abs(totals - mean).sum() / (totals.sum() or 1.0)
    return Reciprocal(np.divide(mean, people[:, None], out=contacts.copy(), where=both), float(unmatched))


def reciprocal_contacts(country: Country) -> Floats:
    """A country's daily contacts, made reciprocal for its population in the chosen year."""
    people = country.people_between(np.append(country.contact_ages, math.inf))
    return made_reciprocal(country.contacts, people).contacts


def reciprocal_upload(
    problem: Problem, name: str, matrix: MatrixProfile, country: Country | None
) -> Reciprocal:
    """A matrix for the kernel `name`, made reciprocal for a country, or else for the initial population."""
    kernels = kernel_profiles(problem.model)
    if name not in kernels:
        raise InputError(f"There is no mixing kernel '{name[:60]}'. {suggest(name, kernels)}", "profile")
    edges = np.array([*matrix.ages, math.inf])
    on_axis = np.clip(edges, *problem.spans[kernels[name]])
    if country:
        people = country.people_between(edges / length_in("year", problem.model.file.time_unit))
    else:
        people = _initial_people(problem, kernels[name], on_axis)
    widths = np.diff(on_axis)
    per_band = np.where(widths > 0, widths, 1.0) if matrix.per == "age" else 1.0
    found = made_reciprocal(np.array(matrix.values) * per_band, people * (widths > 0))
    return Reciprocal(found.contacts / per_band, found.unmatched)


def _initial_people(problem: Problem, axis: str, edges: Floats) -> Floats:
    """The total of all densities on the axis at the start, between each two edges."""
    widths = np.diff(edges)
    ages = edges[:-1, None] + widths[:, None] * (np.arange(_SAMPLES_IN_A_BAND) + 0.5) / _SAMPLES_IN_A_BAND
    densities = (problem.initial[name] for name, state in problem.model.states.items() if state.axis == axis)
    total = sum(problem.evaluator(a=ages, t=0.0).each(densities), np.zeros_like(ages))
    return np.nan_to_num(total.mean(axis=1) * widths)
