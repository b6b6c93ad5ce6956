"""Pairs what one state gains with what another loses.

A gain is fed by a loss that has the same states as factors, if its coefficient is the loss's, or a share of
it. What is left of the losses leaves the model. A gain with no loss behind it comes from outside, or is
produced by the states that it depends on, as bacteria are shed or children born.
"""

import math
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

from models.display.flows.fingerprints import Fingerprints
from models.display.flows.pieces import Piece, Pieces, signed_sum
from models.formulas.expression import ONE, Apply, Expr, Name, apply, names
from models.model import Model

Kind = Literal["infection", "transfer", "production", "birth", "inflow", "exit", "pulse"]


@dataclass(frozen=True)
class Flow:
    kind: Kind
    source: str | None
    """None outside the model. The source of a production loses nothing by it."""
    target: str | None
    rate: Expr
    at_start: bool
    """Whether it enters its target at the start of the age axis."""
    ages_out: bool
    """Whether it is made of those who reach the end of the source's axis."""
    is_rest: bool
    """Whether it is only what other flows leave of `rate`."""
    infectors: tuple[str, ...]
    coefficients: tuple[Expr, ...]
    """The flow stops when all of these are zero."""
    is_delayed: bool = False


@dataclass(eq=False)
class _Entry:
    """One piece of one state's equation."""

    state: str
    formula: Expr
    place: int
    piece: Piece
    at_start: bool
    key: tuple[frozenset[tuple[str, int]], bool]
    symbols: Counter[str]
    size: float
    holders: tuple[str, ...]
    """The states without which it would vanish."""
    source: str | None = None
    takers: list["_Entry"] = field(default_factory=list)
    is_spent: bool = False

    @property
    def is_loss(self) -> bool:
        # Those who leave after a fixed time are counted by what brought them in, not by the state itself.
        own = self.state in self.holders or not self.piece.states or self.piece.is_delayed
        return self.piece.sign < 0 and own and not self.at_start


@lru_cache(maxsize=64)
def flows_of(model: Model) -> tuple[Flow, ...]:
    pieces = Pieces(model)
    entries = _entries(pieces)
    losses: dict[object, list[_Entry]] = {}
    for entry in entries:
        if entry.is_loss:
            losses.setdefault(entry.key, []).append(entry)
    births = _births(entries)
    # A counter repeats a flow: the new infections, and then the earlier states, have the first claim.
    order = list(model.states)
    for gain in sorted(entries, key=lambda e: (not e.piece.is_new, order.index(e.state), e.piece.sign < 0)):
        if not gain.is_loss and gain not in births:
            alike = losses.get(gain.key, [])
            _feed(gain, [loss for loss in alike if loss.piece.is_delayed == gain.piece.is_delayed])
            if gain.piece.is_delayed and gain.source is None:  # they waited in no state
                _feed(gain, [loss for loss in alike if not loss.piece.is_delayed])

    supplied = {e.state for e in entries if e.piece.sign > 0 and e.source is None}
    groups: dict[tuple[Kind, str | None, str | None, bool, bool, bool, bool], list[_Entry]] = {}
    for entry in entries:
        if not entry.is_spent:
            route = _route(entry, entry in births, entry.state in supplied)
            manner = entry.at_start, entry.piece.ages_out, bool(entry.takers), entry.piece.is_delayed
            groups.setdefault((*route, *manner), []).append(entry)
    return tuple(
        Flow(
            "birth" if kind == "inflow" and any(e.holders and e.piece.sign > 0 for e in group) else kind,
            source,
            target,
            _rate(pieces, group, -1 if kind == "exit" else 1),
            at_start,
            ages_out,
            is_rest,
            _infectors(model, group) if kind == "infection" else (),
            tuple(map(_coefficient, group)),
            is_delayed,
        )
        for (kind, source, target, at_start, ages_out, is_rest, is_delayed), group in groups.items()
    )


def _entries(pieces: Pieces) -> list[_Entry]:
    model = pieces.model
    prints = Fingerprints(model)
    entries = []
    for name, state in model.states.items():
        formulas = [(pieces.opened(state.rate), False)]
        if state.axis:
            formulas.append((state.boundary, True))
        if state.axis and not model.axes[state.axis].is_open:
            formulas.append((apply("neg", apply("outflow", Name(name))), False))
        for formula, at_start in formulas:
            for place, piece in enumerate(pieces(formula)):
                key = frozenset(prints.symbols(piece.states).items()), piece.ages_out
                held = names(*(factor for factor in piece.states if not _is_divisor(factor)))
                holders = tuple(other for other in model.states if other in held)
                size = piece.sign * prints.value(piece.coefficient)
                symbols = prints.symbols(piece.constants)
                entries.append(_Entry(name, formula, place, piece, at_start, key, symbols, size, holders))
    return entries


def _is_divisor(factor: Expr) -> bool:
    return isinstance(factor, Apply) and factor.op == "/" and factor.args[0] == ONE


def _births(entries: list[_Entry]) -> set[_Entry]:
    """Gains in proportion to the state itself, and their like from other states: `mu*N` recycles no dead."""

    def family(entry: _Entry) -> object:
        return entry.state, entry.at_start, frozenset(entry.symbols.items())

    linear = [e for e in entries if len(e.holders) == 1 and not (e.is_loss or e.piece.is_new)]
    fertile = {family(e) for e in linear if e.holders == (e.state,) and not e.piece.ages_out}
    return {entry for entry in linear if family(entry) in fertile}


def _feed(gain: _Entry, candidates: list[_Entry]) -> None:
    """Finds the loss behind a gain. Within one state, only a return to the start of the axis is a flow."""
    losses = [loss for loss in candidates if loss.state != gain.state or gain.at_start]
    if gain.piece.sign > 0:
        losses = [loss for loss in losses if not loss.is_spent]
    else:  # as in `gamma*I - q*gamma*I`, where the second term gives back part of the first
        losses = [loss for loss in losses if any(taker.state == gain.state for taker in loss.takers)]

    def is_shared(loss: _Entry) -> bool:
        # A bare number, or a constant flow, is too common a factor to prove a share.
        may_be_split = gain.piece.ages_out or (loss.symbols and gain.piece.states)
        return loss.symbols <= gain.symbols if may_be_split else loss.symbols == gain.symbols

    if shared := [loss for loss in losses if is_shared(loss)]:
        loss = max(shared, key=lambda loss: (loss.symbols.total(), math.isclose(-loss.size, gain.size)))
        loss.takers.append(gain)
        loss.is_spent = math.isclose(-loss.size, sum(taker.size for taker in loss.takers))
        gain.source = loss.state
        return
    parts = [loss for loss in losses if gain.symbols <= loss.symbols and not loss.takers]
    if len({part.state for part in parts}) == 1 and math.isclose(-sum(p.size for p in parts), gain.size):
        for part in parts:
            part.is_spent = True
        gain.source = parts[0].state


def _route(entry: _Entry, is_birth: bool, is_supplied: bool) -> tuple[Kind, str | None, str | None]:
    piece, state = entry.piece, entry.state
    if piece.is_new and not entry.takers:
        return "infection", entry.source, state
    if entry.source:
        return "transfer", entry.source, state
    is_written_negative = piece.sign * piece.hidden_sign < 0
    # A loss that does not depend on the state, such as infected newborns, only lessens what comes in.
    lessens_inflow = entry.at_start or (is_supplied and piece.states and state not in entry.holders)
    if entry.takers or (is_written_negative and not lessens_inflow):
        return "exit", state, None
    if len(entry.holders) == 1 and not (is_birth or is_written_negative or state in entry.holders):
        return "production", entry.holders[0], state
    return "inflow", None, state


def _rate(pieces: Pieces, group: list[_Entry], direction: int) -> Expr:
    sign, rate = pieces.written(group[0].formula, [entry.place for entry in group])
    return rate if sign == direction else apply("neg", rate)


def _infectors(model: Model, group: list[_Entry]) -> tuple[str, ...]:
    held = {holder for entry in group for holder in entry.holders if holder != entry.source}
    return tuple(name for name, state in model.states.items() if name in held and state.infected)


def _coefficient(entry: _Entry) -> Expr:
    return signed_sum([(e.piece.sign, e.piece.coefficient) for e in (entry, *entry.takers)])[1]
