"""One seed gives one case: a structure with its parameters, its profiles and its units drawn."""

import json
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from random import Random
from typing import Any

from benchmarks.random_models.parts import CONTACT_MATRIX, GRID, PARAMETERS, PROFILES
from models import Scenario, resolve
from models.formulas.evaluation import evaluate
from models.formulas.parser import parse
from models.problem import Problem
from models.scenarios.scenario import MatrixProfile

STRUCTURES: dict[str, dict[str, Any]] = tomllib.loads(
    Path(__file__).with_name("structures.toml").read_text("utf-8")
)
_NARROW_SHARE = 0.2
_WORD = re.compile(r"(?<![\w'])[A-Za-z]\w*")


@dataclass(frozen=True)
class Case:
    seed: int
    structure: str
    values: Mapping[str, float]
    profiles: Mapping[str, str]
    contacts: tuple[tuple[float, ...], ...] | None
    """The matrix that replaces the kernel, on the bands below x1, up to x2, and above."""
    tolerance: float
    time_scale: float = 1.0
    size_scale: float = 1.0
    """`values` hold these already: what one unit of `parts.py` measures in this case's units."""
    is_rearranged: bool = False
    """Whether its states come in reverse order and under other names."""

    def in_units(self, time: float, size: float) -> "Case":
        """The same system, with every duration multiplied by `time` and every amount by `size`."""
        values = {
            name: value * time ** PARAMETERS[name].time * size ** PARAMETERS[name].size
            for name, value in self.values.items()
        }
        return replace(
            self, values=values, time_scale=self.time_scale * time, size_scale=self.size_scale * size
        )

    def name_of(self, state: str) -> str:
        states = list(STRUCTURES[self.structure]["states"])
        return f"y{len(states) - states.index(state)}" if self.is_rearranged and state in states else state

    @property
    def t_end(self) -> float:
        return float(evaluate(parse(STRUCTURES[self.structure].get("t_end", "horizon")), self.values))

    @property
    def period(self) -> float | None:
        return self.values.get(STRUCTURES[self.structure].get("period", ""))

    @property
    def grid(self) -> float | None:
        """The length that divides all lengths and jumps, if the reference's uniform grid can solve this."""
        is_narrow = any(formula in PROFILES[name].narrow for name, formula in self.profiles.items())
        return None if is_narrow or STRUCTURES[self.structure]["rates"] == "wide" else GRID * self.time_scale

    @cached_property
    def scenario(self) -> Scenario:
        text = self._text(STRUCTURES[self.structure], self.profiles)
        profiles: dict[str, Any] = {}
        if self.contacts:
            ages = (0.0, self.values["x1"], self.values["x2"])
            profiles["kernel"] = MatrixProfile(ages=ages, values=self.contacts, per="age")
        return Scenario(model_text=text, profiles=profiles, tolerance=self.tolerance)

    @cached_property
    def problem(self) -> Problem:
        return resolve(self.scenario)

    @property
    def twin(self) -> Problem | None:
        """The ODE that the totals obey exactly, where the structure gives one."""
        if "twin" not in (structure := STRUCTURES[self.structure]):
            return None
        profiles = {name: re.sub(r"\ba\b", "t", formula) for name, formula in self.profiles.items()}
        return resolve(Scenario(model_text=self._text(structure["twin"], profiles)))

    def _text(self, equations: Mapping[str, Any], profiles: Mapping[str, str]) -> str:
        states = list(equations["states"].items())
        tables = {
            "parameters": self.values,
            "profiles": {name: "1" if text == CONTACT_MATRIX else text for name, text in profiles.items()},
            "terms": equations.get("terms", {}),
            **{f"ages.{name}": axis for name, axis in equations.get("ages", {}).items()},
            **{f"pulses.{name}": pulse for name, pulse in equations.get("pulses", {}).items()},
            **{f"states.{name}": state for name, state in (states[::-1] if self.is_rearranged else states)},
        }
        lines = [
            line
            for title, table in tables.items()
            if table
            for line in (f"\n[{title}]", *(f"{key} = {json.dumps(value)}" for key, value in table.items()))
        ]
        head = f'format = 1\ntitle = "Random model {self.seed}: {self.structure}"\nt_end = {self.t_end!r}\n'
        head += f'period = "{equations["period"]}"\n' if "period" in equations else ""
        return head + _WORD.sub(lambda word: self.name_of(word[0]), "\n".join(lines)) + "\n"


def draw(seed: int) -> Case:
    """Consecutive seeds take the structures in turn."""
    random, name = Random(seed), list(STRUCTURES)[seed % len(STRUCTURES)]
    used, profiles = {"horizon", "gamma", "N0", *_WORD.findall(json.dumps(STRUCTURES[name]))}, {}
    while waiting := [profile for profile in PROFILES if profile in used and profile not in profiles]:
        choices = PROFILES[waiting[0]]
        is_narrow = choices.narrow and random.random() < _NARROW_SHARE
        profiles[waiting[0]] = random.choice(choices.narrow if is_narrow else choices.usual)
        used.update(_WORD.findall(profiles[waiting[0]]))
    contacts = None
    if CONTACT_MATRIX in profiles.values():
        used |= {"x1", "x2"}
        # Zeros make groups that do not meet.
        contacts = tuple(tuple(random.choice([0, 0.3, 1, 3]) + (i == j) for j in range(3)) for i in range(3))
    is_wide = STRUCTURES[name]["rates"] == "wide"
    values = {
        key: ((is_wide and parameter.wide) or parameter.mild)(random)
        for key, parameter in PARAMETERS.items()
        if key in used
    }
    case = Case(seed, name, values, profiles, contacts, tolerance=random.choice([1e-3, 1e-3, 1e-4, 1e-5]))
    return case.in_units(time=10 ** random.uniform(-2, 2), size=10 ** random.uniform(0, 6))


def disguised(case: Case) -> Case:
    """The same system in other units, with its states in another order and under other names."""
    random = Random(f"disguise {case.seed}")
    return replace(
        case.in_units(10 ** random.uniform(-3, 3), 10 ** random.uniform(-6, 4)), is_rearranged=True
    )
