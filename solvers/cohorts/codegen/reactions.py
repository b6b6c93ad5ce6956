"""Writes the code that advances the states of one cohort, or the scalars, through one step.

For u' = P - L u, with z = h L and y = max(z, 2),

    mean = (u + (1 - 1/y) h P) / max(1 + z/2, z)
    new  = max(1 - z/2, 0) mean + h P / y  =  u + h (P - L mean).

Up to z = 2 this is the implicit midpoint rule. Past that it leans on the end of the step by just enough to
keep the factor of the mean at zero, so `new` is non-negative at any rate. Every term is taken at the means,
so what one state loses another gains. A term is implicit in its donor, the state that it drains, and takes
its other factors from the last iteration.

The *mild* form is the midpoint rule alone, in less than half the operations, for a caller that checks z.
It leaves vanishing values as they are.
"""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from models.formulas.expression import COMPARISONS, Name
from models.formulas.normal_form import Atom, Function, Polynomial, Term, pointwise
from solvers.cohorts.codegen.source import Code, Reader
from solvers.cohorts.layout import VANISHING
from solvers.graphs import strong_components

Donors = Mapping[tuple[Atom, ...], Name]


def find_donors(
    rates: Mapping[str, Polynomial], switches: Container[Atom], signed: Container[Name]
) -> Donors:
    """For each product of atoms, the state that it drains, or else a state that it alone multiplies."""
    donors: dict[tuple[Atom, ...], Name] = {}
    terms = [(Name(name), term) for name, rate in rates.items() for term in rate]
    for sign in (-1, 1):
        for state, term in terms:
            if term.sign == sign and state in term.atoms:
                donors.setdefault(term.atoms, state)
    for state, term in terms:
        tests = (a for a in _read(term.atoms, switches) if isinstance(a, Function) and a.op in COMPARISONS)
        if term.sign < 0 and state not in signed and state in pointwise(tests):
            donors.setdefault(term.atoms, state)
    return donors


def may_drain(term: Term, state: Name, switches: Container[Atom]) -> bool:
    """Whether a loss without the factor `state` may still vanish with it, as min(u, k) does with u.

    A flow out of another state, whose rate has `state` only in a divisor, does not.
    """
    is_anothers = any(isinstance(atom, Name) for atom in term.atoms)
    atoms = (a for a in term.atoms if not (is_anothers and isinstance(a, Function) and a.op == "reciprocal"))
    return state in _read(atoms, switches)


def _read(atoms: Iterable[Atom], switches: Container[Atom]) -> Iterator[Atom]:
    """The atoms and those inside their functions, but nothing in a switch or under an integral sign."""
    for atom in (atom for atom in atoms if atom not in switches):
        yield atom
        if isinstance(atom, Function):
            yield from _read((inner for arg in atom.args for term in arg for inner in term.atoms), switches)


def with_donors(reader: Reader, term: Term, donors: Donors, means: Mapping[Name, str]) -> str:
    """A term with its donor at this iteration's mean, if that is known: the very flow that the donor lost."""
    donor = donors.get(term.atoms)
    return reader.term(term, donor, means[donor]) if donor and donor in means else reader.term(term)


@dataclass
class _Equation:
    old: str
    gains: list[str]
    """The terms of P that are known."""
    losses: list[str] = field(default_factory=list)
    """The terms of -L."""
    links: dict[Name, list[str]] = field(default_factory=dict)
    """The factors of the other states' means in P."""


def advance(
    reader: Reader,
    rates: Mapping[Name, Polynomial],
    inflow: Mapping[Name, str],
    donors: Donors,
    means: dict[Name, str],
    signed: Container[Name],
    is_mild: bool = False,
) -> dict[Name, str]:
    """Writes one step for the states in `rates`. Adds their means to `means`, and returns their new
    values."""
    equations = {
        state: _Equation(reader.old[state], [inflow[state]] if state in inflow else []) for state in rates
    }
    for state, equation in equations.items():
        for term in rates[state]:
            donor = donors.get(term.atoms)
            if (state in term.atoms and (term.sign < 0 or donor == state)) or (
                term.sign < 0 and state not in signed and may_drain(term, state, reader.shares)
            ):
                equation.losses.append(reader.term(term, state))
            elif term.sign > 0 and donor and donor in rates:
                equation.links.setdefault(donor, []).append(reader.term(term, donor))
            else:
                equation.gains.append(with_donors(reader, term, donors, means))
    new: dict[Name, str] = {}
    for group in strong_components({state: equation.links for state, equation in equations.items()}):
        new |= _solve(reader.code, {state: equations[state] for state in group}, means, is_mild)
    return new


def _solve(
    code: Code, group: Mapping[Name, _Equation], means: dict[Name, str], is_mild: bool
) -> dict[Name, str]:
    """Writes the step of states that feed one another."""
    let, times = code.let, code.product

    def gain(equation: _Equation) -> str:
        known = [
            times(code.sum(link), means[state]) for state, link in equation.links.items() if state in means
        ]
        return code.sum(equation.gains + known)

    from_gain, mean_of, new_of = {}, {}, {}
    for state, equation in group.items():
        z = let(f"-h * {code.sum(equation.losses)}")
        code.losses.append(z)
        midpoint = let(f"1.0 + 0.5 * {z}")
        divisor = midpoint if is_mild else let(f"{midpoint} if {midpoint} > {z} else {z}")
        # Growth too fast for the step would flip the sign; an infinity has the step refused instead.
        inverse = let(f"1.0 / (0.0 if {divisor} < 0.0 else {divisor})")
        late = times("h", "0.5" if is_mild else let(f"{inverse} if {inverse} < 0.5 else 0.5"))  # h / y
        from_gain[state] = let(f"(h - {late}) * {inverse}")
        mean_of[state] = code.sum([times(inverse, equation.old), times(from_gain[state], gain(equation))])
        left = let(f"2.0 - {midpoint}")
        new_of[state] = let(f"{left} if {left} > 0.0 else 0.0"), late
    links = {
        state: {
            j: times(from_gain[state], code.sum(link)) for j, link in equation.links.items() if j in group
        }
        for state, equation in group.items()
    }
    means |= _eliminate(code, mean_of, links)
    new = {}
    for state, (left, late) in new_of.items():
        value = code.sum([times(left, means[state]), times(late, gain(group[state]))])
        mild = f"2.0 * {means[state]} - {group[state].old}"
        new[state] = let(mild if is_mild else f"0.0 if abs({value}) < {VANISHING} else {value}")
    return new


def _eliminate(code: Code, known: dict[Name, str], links: dict[Name, dict[Name, str]]) -> dict[Name, str]:
    """Solves x = known + links @ x. Flows between states make an M-matrix, which needs no pivoting."""
    order = list(known)
    for position, k in enumerate(order):
        if k in links[k]:
            scale = code.let(f"1.0 / (1.0 - {links[k].pop(k)})")
            known[k] = code.product(scale, known[k])
            links[k] = {j: code.product(scale, link) for j, link in links[k].items()}
        for i in order[position + 1 :]:
            if (share := links[i].pop(k, None)) is not None:
                known[i] = code.sum([known[i], code.product(share, known[k])])
                for j, link in links[k].items():
                    links[i][j] = code.sum([links[i].get(j, "0.0"), code.product(share, link)])
    for k in reversed(order):
        known[k] = code.sum([known[k], *(code.product(link, known[j]) for j, link in links[k].items())])
    return known
