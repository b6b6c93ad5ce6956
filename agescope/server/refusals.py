"""Every way in which a request can go unanswered, in the one shape that clients see."""

from dataclasses import dataclass
from typing import Literal

from pydantic import ValidationError

from models.errors import InputError, LimitError, NotApplicable
from models.model_file.schema import Section
from models.model_file.validation import plain_error

Kind = Literal["input", "not-applicable", "limit", "preparing", "busy", "internal"]


@dataclass(frozen=True)
class Refusal:
    kind: Kind
    message: str
    field: str | None = None
    line: int | None = None
    retry_after: float | None = None


class Refused(Exception):
    """Carries a refusal up the stack, also from one process to another."""

    def __init__(self, refusal: Refusal) -> None:
        super().__init__(refusal)
        self.refusal = refusal

    def __str__(self) -> str:
        return self.refusal.message


def busy(message: str, retry_after: float = 1.0) -> Refused:
    return Refused(Refusal("busy", message, retry_after=retry_after))


INTERNAL = Refusal(
    "internal", "AgeScope failed on this request, through no fault of yours. The server's log has the cause."
)


def refusal_of(error: Exception) -> Refusal | None:
    """What to tell the user, or None if the error is a fault of ours."""
    if isinstance(error, Refused):
        return error.refusal
    if isinstance(error, InputError):
        kinds: dict[type, Kind] = {NotApplicable: "not-applicable", LimitError: "limit"}
        return Refusal(kinds.get(type(error), "input"), error.message, error.field, error.line)
    if isinstance(error, ValidationError):
        return refusal_of(plain_error(error, Section))
    if isinstance(error, MemoryError):
        return Refusal("limit", "This needs more memory than is allowed. Ask for less at once.")
    return None
