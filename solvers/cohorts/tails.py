"""What the oldest class of an open axis can carry.

That class has a total but no density, and its profiles keep their values at the end of the axis. This is
exact for terms that are linear in the densities, and meaningless for the others.
"""

import math
from functools import lru_cache

import numpy as np

from models.formulas.expression import Expr
from models.formulas.normal_form import Integral, Mixing, Polynomial, atoms_of, is_density, lower, pointwise
from models.model import Model
from models.problem import Problem

_NEGLIGIBLE = 1e-8
"""A source has vanished once it is this small beside its largest value."""


def check_tails(problem: Problem) -> None:
    """Refuses a term that an open axis cannot carry."""
    model = problem.model.transport_form
    if not any(axis.is_open for axis in model.axes.values()):
        return
    times = np.linspace(0, problem.t_end, 17)[:, None]
    for axis, field, source in _sources(model):
        size = np.abs(
            np.atleast_2d(problem.evaluate(source, a=np.linspace(*problem.spans[axis], 65), t=times))
        )
        if size[:, -1].max() > _NEGLIGIBLE * np.nanmax(size):
            raise model.error(
                f"In {field}: a term with no density in it does not vanish at the end of the open axis "
                f"'{axis}', so it would add up to infinity over all older ages. Make it zero there, or close "
                "the axis.",
                field,
            )
    for axis, *limits in lower(model).limits:
        end = problem.spans[axis][1]
        for limit in limits if model.axes[axis].is_open else ():
            if end < (age := float(np.max(problem.evaluate(limit, t=times)))) < math.inf:
                raise model.error(
                    f"An integral has a limit of {age:g}, but the open axis '{axis}' tells ages apart "
                    f"only up to {end:g}. Lengthen the axis, or use inf.",
                    f"ages.{axis}.to",
                )


@lru_cache(maxsize=64)
def _sources(model: Model) -> list[tuple[str, str, Expr]]:
    """The axis, the entry and the coefficient of each term on an open axis that holds no density."""
    found = []
    for axis, field, polynomial in _on_axes(model):
        for term in polynomial if model.axes[axis].is_open else ():
            factors = sum(is_density(model, atom) for atom in term.atoms)
            uses = sum(is_density(model, atom) for atom in pointwise(term.atoms))
            mixes = any(isinstance(atom, Mixing) for atom in pointwise(term.atoms))
            if uses > 1 or factors != uses or (mixes and not factors):
                raise model.error(
                    f"In {field}: a term is not linear in the densities on the open axis '{axis}', whose "
                    'oldest class has only a total. Set tail = "closed", and make the axis long enough.',
                    field,
                )
            if not factors:
                found.append((axis, field, term.coefficient))
    return found


def _on_axes(model: Model) -> list[tuple[str, str, Polynomial]]:
    """Every sum that is evaluated along an axis, with the entry that it comes from."""
    equations = lower(model)
    rates, boundaries, outputs = equations.rates, equations.boundaries, equations.outputs
    entries = {f"states.{name}.rate": rate for name, rate in rates.items()}
    found = [
        (state.axis, f"states.{name}.rate", rates[name]) for name, state in model.states.items() if state.axis
    ]
    entries |= {f"states.{name}.boundary": boundary for name, boundary in boundaries.items()}
    entries |= {f"outputs.{name}": output for name, output in outputs.items()}
    for field, polynomial in entries.items():
        atoms = atoms_of([polynomial])
        found += [(atom.axis, field, atom.body) for atom in atoms if isinstance(atom, Integral | Mixing)]
    return found
