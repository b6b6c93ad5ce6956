"""What all parts of a kernel share while it is written."""

from collections.abc import Hashable

from models.formulas.expression import COMPARISONS, Expr, Name
from models.formulas.normal_form import (
    Atom,
    Function,
    Integral,
    Mixing,
    NormalForm,
    Outflow,
    Polynomial,
    atoms_of,
    is_local,
)
from solvers.cohorts.codegen.reactions import find_donors
from solvers.cohorts.codegen.source import Code, Reader


class SymbolTable:
    """The places of unknowns, constants and switches, and the body of the iteration."""

    def __init__(self, equations: NormalForm, flat: frozenset[Expr]) -> None:
        self.equations, self.model, self.flat = equations, equations.model, flat
        self.scalars = [Name(name) for name, state in self.model.states.items() if state.axis is None]
        self.signed = {Name(name) for name, state in self.model.states.items() if state.signed}
        self.unknowns: dict[Hashable, int] = {state: k for k, state in enumerate(self.scalars)}
        self.switches: dict[tuple[Polynomial, ...], int] = {}
        """Each comparison of scalars and integrals, by its two sides."""
        self.shares: dict[Atom, str] = {}
        """For each of them, the code for the share of the step in which it holds."""
        for atom in equations.atoms():
            if isinstance(atom, Integral | Outflow | Mixing):
                self.unknowns.setdefault(as_unknown(atom), len(self.unknowns))
            elif isinstance(atom, Function) and atom.op in COMPARISONS and not is_local(self.model, atom):
                self.shares[atom] = self._share(atom)
        self.in_switches = atoms_of(side for sides in self.switches for side in sides)
        self.donors = find_donors(equations.rates, self.shares, self.signed)
        self.watched: set[int] = set()
        self.constants: dict[Hashable, int] = {}
        self.code = Code("s")
        old = {state: self.code.let(f"old[{k}]") for k, state in enumerate(self.scalars)}
        self.reader = Reader(self.code, self.constant, self.guess, old, self.shares)
        self.means: dict[Name, str] = {}
        self.at_end: dict[Atom, str] = {}
        """The scalars, and the integrals that switches read, at the end of the step."""
        self.momentary: dict[Atom, str] = {}
        """Outflows for display. Those that balance mass are a staircase while steps are shorter
        than cells."""

    def _share(self, comparison: Function) -> str:
        """All comparisons of the same two sides share one switch, so that their shares add up."""
        is_turned = comparison.args[::-1] in self.switches
        switch = self.switches.setdefault(comparison.args[:: -1 if is_turned else 1], len(self.switches))
        is_above = (comparison.op in (">", "<=")) != is_turned
        share = f"shares[{2 * switch + (not is_above)}]"
        return share if comparison.op in ("<", ">") else f"1.0 - {share}"

    def constant(self, key: Hashable) -> str:
        return f"rates[{self.constants.setdefault(key, len(self.constants))}]"

    def guess(self, unknown: Hashable) -> str:
        self.watched.add(self.unknowns.setdefault(unknown, len(self.unknowns)))
        return f"guess[{self.unknowns[unknown]}]"


def as_unknown(atom: Atom) -> Atom:
    return Integral(atom.axis, atom.body) if isinstance(atom, Mixing) else atom
