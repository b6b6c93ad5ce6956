"""Which of a step's guesses can upset the balance of mass, and which flows are put right afterwards."""

from collections.abc import Iterator

from models.formulas.expression import Name
from models.formulas.normal_form import Atom, Integral, Outflow, atoms_of, is_density, parts, pointwise
from solvers.cohorts.codegen.reactions import may_drain
from solvers.cohorts.codegen.symbol_table import SymbolTable, as_unknown


def made_good(symbols: SymbolTable) -> set[tuple[Atom, ...]]:
    """The totals that only feed scalars and boundaries in proportion, as the recoveries along an axis do. An
    iteration ends by adding what the guess at such a total lacked."""
    rates, boundaries = symbols.equations.rates, symbols.equations.boundaries
    to_densities = [t for name, rate in rates.items() if Name(name) not in symbols.scalars for t in rate]
    to_others = [t for state in symbols.scalars for t in rates[state.name]]
    to_others += [t for boundary in boundaries.values() for t in boundary]
    linear: set[tuple[Atom, ...]] = {
        t.atoms for t in to_others if len(t.atoms) == 1 and isinstance(t.atoms[0], Integral | Outflow)
    }
    elsewhere = atoms_of([(*to_densities, *(term for term in to_others if term.atoms not in linear))])
    elsewhere += atoms_of(part for (total,) in linear for part in parts(total))
    return set() if symbols.switches else linear - {(as_unknown(atom),) for atom in elsewhere}


def transfers(symbols: SymbolTable) -> frozenset[int]:
    """The unknowns whose guesses may carry mass between states. A term that drains a state is balanced
    whatever its other factors are guessed to be."""
    rates, boundaries = symbols.equations.rates, symbols.equations.boundaries
    drains = {t.atoms for name, rate in rates.items() for t in rate if t.sign < 0 and Name(name) in t.atoms}
    balanced = drains | made_good(symbols)
    others = tuple(
        t for each in (*rates.values(), *boundaries.values()) for t in each if t.atoms not in balanced
    )
    slots = {symbols.unknowns.get(as_unknown(atom)) for atom in atoms_of([others])}
    slots |= {symbols.unknowns.get(("lagged", state)) for state in _lagged_transfers(symbols)}
    return frozenset(slot for slot in symbols.watched if slot in slots)


def _lagged_transfers(symbols: SymbolTable) -> Iterator[Name]:
    """The densities in terms that one state takes from the last iteration and another does not."""
    equations = symbols.equations
    integrands = {t.atoms for atom in equations.atoms() if isinstance(atom, Integral) for t in atom.body}
    for name, rate in equations.rates.items():
        for term in rate:
            if donor := symbols.donors.get(term.atoms):
                is_balanced = donor in term.atoms and (term.sign > 0 or donor == Name(name))
            else:
                is_loss = term.sign < 0 and may_drain(term, Name(name), symbols.shares)
                is_balanced = not is_loss and term.atoms not in integrands
            if not is_balanced:
                atoms = pointwise(term.atoms)
                yield from (a for a in atoms if isinstance(a, Name) and is_density(symbols.model, a))
