"""A model: a file's equations, parsed and checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from typing import TYPE_CHECKING

from models.errors import InputError
from models.formulas.expression import TOTALS, Apply, Expr, Name, names, substitute
from models.model_file.lines import line_of
from models.model_file.schema import ModelFile, Parameter

if TYPE_CHECKING:
    from models.formulas.operators import Past


@dataclass(frozen=True)
class Axis:
    name: str
    start: Expr
    end: Expr
    is_open: bool

    @property
    def is_delay(self) -> bool:
        """Whether this is the hidden axis of a delay; see `models.delays`."""
        return self.name.startswith("#")


@dataclass(frozen=True)
class State:
    """A scalar, or a density when it has an `axis`. Labels are in `Model.file.states`."""

    name: str
    axis: str | None
    infected: bool
    rate: Expr
    boundary: Expr
    initial: Expr
    signed: bool = False
    """Whether it may be negative."""

    @property
    def is_delay_line(self) -> bool:
        """Whether this is the hidden density of a delay; see `models.delays`."""
        return self.name.startswith("#")


@dataclass(frozen=True, eq=False)
class Model:
    """Formulas are as written. `expand` writes out their terms; a scenario binds the profiles."""

    text: str
    file: ModelFile
    axes: Mapping[str, Axis]
    profiles: Mapping[str, Expr]
    terms: Mapping[str, Expr]
    states: Mapping[str, State]
    outputs: Mapping[str, Expr]
    """Those that the file declares; `models.outputs.all_outputs` adds the automatic ones."""
    period: Expr | None = None

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        return self.file.parameters

    @cached_property
    def digest(self) -> str:
        return sha256(self.text.encode()).hexdigest()

    @cached_property
    def declared(self) -> frozenset[str]:
        """Every name that a formula may use."""
        return frozenset([*self.parameters, *self.profiles, *self.terms, *self.states])

    @cached_property
    def delays(self) -> tuple[tuple[str, "Past"], ...]:
        """Each `past` with its terms written out, after the entry in which it stands."""
        from models.delays import written_delays

        return tuple(written_delays(self))

    @cached_property
    def transport_form(self) -> "Model":
        """The model as solvers take it, with a hidden axis and density for each delay."""
        from models.delays import transport_form

        return transport_form(self)

    def __hash__(self) -> int:
        return hash(self.digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and other.digest == self.digest

    def __repr__(self) -> str:
        return f"<Model {self.file.title!r} with the states {', '.join(self.states)}>"

    def _repr_latex_(self) -> str:
        from models.display.notebook import as_latex

        return as_latex(self)

    def expand(self, expr: Expr) -> Expr:
        return substitute(expr, {name: self._expanded_term(name) for name in names(expr) & self.terms.keys()})

    def _expanded_term(self, name: str) -> Expr:
        if name not in self._expanded:
            self._expanded[name] = self.expand(self.terms[name])
        return self._expanded[name]

    @cached_property
    def _expanded(self) -> dict[str, Expr]:
        return {}

    def axis_of(self, expr: Expr) -> str | None:
        """The axis that an integrand lives on: that of its densities, or else the model's only one."""
        axes = self.local_axes(self.expand(expr)) or set(self.file.ages)
        return axes.pop() if len(axes) == 1 else None

    def local_axes(self, expr: Expr) -> set[str]:
        """The axes of the densities that an expanded formula uses outside any integral or outflow."""
        if isinstance(expr, Name) and expr.name in self.states:
            axis = self.states[expr.name].axis
            return {axis} if axis else set()
        if isinstance(expr, Apply) and expr.op not in TOTALS:
            return set().union(*map(self.local_axes, expr.args))
        return set()

    def error(self, message: str, field: str, kind: type[InputError] = InputError) -> InputError:
        """An error that points at the line of the entry `field`, such as `states.S.rate`."""
        return kind(message, field, line_of(self.text, field))
