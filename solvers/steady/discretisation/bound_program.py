"""A model's bytecode together with the values that go into it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from models.formulas.evaluation import Evaluator
from models.problem import Problem
from solvers.arrays import Floats, Integers
from solvers.steady.compiled import kernels
from solvers.steady.discretisation.bytecode import Program, program_of
from solvers.steady.discretisation.equations import Equations, equations_of
from solvers.steady.discretisation.lowering import PULL
from solvers.steady.results import AgeProfile


@dataclass(frozen=True, eq=False)
class BoundProgram:
    """A program with values for its inputs: the parameters, the time, and the levels of conserved totals."""

    program: Program
    problem: Problem
    extra: Mapping[str, float]
    counters: frozenset[str]
    """Running totals: scalars that no rate depends on at these values, their own included."""
    by_age: Mapping[str, AgeProfile] = field(default_factory=dict)
    """The weights of conserved totals that vary with age."""

    @classmethod
    def of(cls, problem: Problem, frozen: bool = False, time: float = 0.0) -> "BoundProgram":
        equations, value_of = equations_of(problem), Evaluator(problem.values, t=time)
        counters = frozenset(name for name, loss in equations.sinks.items() if value_of(loss) == 0)
        return cls(program_of(equations, frozen), problem, {"#t": time}, counters)

    @property
    def moving(self) -> frozenset[str]:
        """The states that a steady state constrains."""
        return frozenset(self.equations.model.states) - self.counters

    @property
    def invaders(self) -> frozenset[str]:
        return self.equations.focus - self.counters

    def is_neutral(self, eigenvalue: complex) -> bool:
        """Whether this is the eigenvalue that a pinned total has in place of its zero."""
        return PULL in self.extra and abs(eigenvalue / self.extra[PULL] + 1) < 1e-5

    @property
    def equations(self) -> Equations:
        return self.program.equations

    @property
    def time(self) -> float:
        return self.extra["#t"]

    @property
    def pace(self) -> float:
        """A slow rate, typical of the model. It sets first guesses and floors, never a result."""
        return 1 / self.problem.model.file.t_end

    @cached_property
    def _numbers(self) -> tuple[Integers, Floats]:
        """The registers that hold one number at all nodes, and those numbers."""
        bytecode, values = self.program.bytecode, {**self.problem.values, **self.extra}
        given = {register: values[name] for (name, axis), register in bytecode.inputs.items() if axis is None}
        given |= {register: value for value, register in bytecode.constants.items()}
        return np.array(list(given), np.int64), np.array(list(given.values()), float)[:, None]

    def registers(self, width: int, along: Mapping[str, Mapping[str, Floats]]) -> Floats:
        """Registers with each formula that needs no state worked out, from the inputs `along` each axis."""
        bytecode, registers = self.program.bytecode, np.empty((self.program.bytecode.size, width))
        registers[self._numbers[0]] = self._numbers[1]
        for (name, axis), register in bytecode.inputs.items():
            if axis and name in self.by_age:
                registers[register] = self.by_age[name](along[axis]["#a"])
            elif axis:
                registers[register] = along.get(axis, {}).get(name, np.nan)
        for (expr, axis), register in bytecode.quadratures.items():
            ages = along.get(axis, {}).get("#a", self.problem.spans[axis][0]) if axis else None
            registers[register] = Evaluator(self.problem.values, a=ages, t=self.time)(expr)
        kernels().run(self.program.fixed, registers, self.program.tables)
        return registers
