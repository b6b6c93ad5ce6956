"""What all parts of a kernel share while it is written."""

from collections.abc import Hashable

from models.formulas.expression import Name
from models.formulas.normal_form import Atom, Integral, Mixing, NormalForm, Outflow
from solvers.cohorts.codegen.reactions import find_donors
from solvers.cohorts.codegen.source import Code, Reader


class SymbolTable:
    """The places of unknowns and constants, and the body of the iteration."""

    def __init__(self, equations: NormalForm) -> None:
        self.equations, self.model = equations, equations.model
        self.donors = find_donors(equations.rates)
        self.scalars = [Name(name) for name, state in self.model.states.items() if state.axis is None]
        self.unknowns: dict[Hashable, int] = {state: k for k, state in enumerate(self.scalars)}
        for atom in equations.atoms():
            if isinstance(atom, Integral | Outflow | Mixing):
                self.unknowns.setdefault(as_unknown(atom), len(self.unknowns))
        self.stiffness = self.unknowns.setdefault("stiffness", len(self.unknowns))
        self.watched: set[int] = set()
        self.constants: dict[Hashable, int] = {}
        self.code = Code("s")
        old = {state: self.code.let(f"old[{k}]") for k, state in enumerate(self.scalars)}
        self.reader = Reader(self.code, self.constant, self.guess, old)
        self.means: dict[Name, str] = {}
        self.momentary: dict[Atom, str] = {}
        """Outflows for display. Those that balance mass are a staircase while steps are shorter
        than cells."""

    def constant(self, key: Hashable) -> str:
        return f"rates[{self.constants.setdefault(key, len(self.constants))}]"

    def guess(self, unknown: Hashable) -> str:
        self.watched.add(self.unknowns.setdefault(unknown, len(self.unknowns)))
        return f"guess[{self.unknowns[unknown]}]"


def as_unknown(atom: Atom) -> Atom:
    return Integral(atom.axis, atom.body) if isinstance(atom, Mixing) else atom
