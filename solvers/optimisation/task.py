"""What a search for a plan is asked: what may change, what to make best, and within which limits."""

import re
from typing import Literal

from pydantic import Field

from models.errors import InputError
from models.model_file.schema import Section

MAX_CONTROLS = 60
DEFAULT_STARTS = 4
_LIMIT = re.compile(r"([^<>=≤≥]+)(<=?|>=?|≤|≥)([^<>=]+)")
_COST = re.compile(r"dose|cost|budget|_moved$", re.IGNORECASE)


class VariedParameter(Section):
    """What is not given comes from the parameter's slider."""

    name: str
    low: float | None = None
    high: float | None = None
    log: bool | None = None


class VariedProfile(Section):
    """A profile with one value in each age band. `bands` are lower ends; the last runs to the axis's end."""

    name: str
    low: float
    high: float
    bands: tuple[float, ...] = Field(min_length=1, max_length=MAX_CONTROLS)


class Limit(Section):
    quantity: str
    relation: Literal["<=", ">="] = "<="
    value: float

    @property
    def sign(self) -> float:
        """1 for an upper limit and -1 for a lower one."""
        return 1.0 if self.relation == "<=" else -1.0

    def is_met(self, value: float) -> bool:
        return self.sign * value <= self.sign * self.value

    def __str__(self) -> str:
        return f"{self.quantity} {self.relation} {self.value:g}"


class PlanTask(Section):
    objective: str
    maximize: bool = False
    limits: tuple[Limit, ...] = Field((), max_length=8)
    parameters: tuple[VariedParameter, ...] = Field((), max_length=MAX_CONTROLS)
    profiles: tuple[VariedProfile, ...] = Field((), max_length=8)
    starts: int = Field(DEFAULT_STARTS, ge=1, le=32)

    @property
    def sign(self) -> float:
        """The factor that makes the objective one to minimise."""
        return -1.0 if self.maximize else 1.0

    @property
    def quantities(self) -> list[str]:
        """The objective first, then each other quantity that has a limit."""
        return list(dict.fromkeys([self.objective, *(limit.quantity for limit in self.limits)]))


def read_limit(text: str) -> Limit:
    """The limit in a text such as `r0<=1`."""
    try:
        if parts := _LIMIT.fullmatch(text):
            relation: Literal["<=", ">="] = "<=" if parts[2][0] in "<≤" else ">="
            value = float(parts[3].replace("−", "-"))
            return Limit(quantity=parts[1].strip(), relation=relation, value=value)
    except ValueError:
        pass
    message = f"A limit is written OUTPUT<=NUMBER or OUTPUT>=NUMBER, such as r0<=1, not '{text[:60]}'."
    raise InputError(message, "limits")


def names_a_cost(output: str) -> bool:
    """Whether an output's name speaks of doses or cost, or counts those whom a pulse moves."""
    return bool(_COST.search(output))
