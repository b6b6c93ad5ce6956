"""Lets a search pause, and go on in another process.

SciPy's optimisers cannot be saved halfway, but they are deterministic. So a search writes what each solve
gave into a journal. To resume, it runs again from the start, and reads the journal in place of solving.
A search in pieces therefore takes exactly the path of an unbroken one.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from models.errors import InputError
from solvers.arrays import Floats

Entry = tuple[int, Sequence[float | None]]
"""How deeply a step is nested in others, and its result, with None for NaN."""


class Paused(Exception):
    """The journal's time is up. Its `entries` let the search go on."""


@dataclass(frozen=True)
class Progress:
    stage: str
    share: float
    position: Floats | None = None
    """The best plan so far."""


Report = Callable[[Progress], None]


class Journal:
    """`report` is told of each advance in `progress`."""

    def __init__(
        self,
        entries: Sequence[Entry] = (),
        seconds: float = math.inf,
        report: Report | None = None,
    ) -> None:
        self._steps = [(depth, np.array(values, dtype=float)) for depth, values in entries]
        self._deadline, self._report = time.monotonic() + seconds, report
        self._next = self._depth = 0
        self._has_advanced = False
        self.progress = Progress("Starting", 0.0)

    @property
    def entries(self) -> list[Entry]:
        return [
            (depth, [value if math.isfinite(value) else None for value in values.tolist()])
            for depth, values in self._steps
        ]

    def note(self, progress: Progress) -> None:
        self.progress = progress
        if self._report:
            self._report(progress)

    def step(self, compute: Callable[[], Floats], *shape: int) -> Floats:
        """What `compute` returns, or returned before. Its result replaces the steps nested in it."""
        index = self._next
        if index < len(self._steps) and self._steps[index][0] <= self._depth:
            depth, values = self._steps[index]
            if depth < self._depth or values.size != math.prod(shape):
                raise InputError("This progress belongs to another search. Start the search again.")
        else:
            if self._has_advanced and time.monotonic() > self._deadline:
                raise Paused
            self._depth += 1
            values = np.array(compute(), dtype=float).ravel()
            values[~np.isfinite(values)] = np.nan
            self._depth -= 1
            self._steps[index:], self._has_advanced = [(self._depth, values)], True
        self._next = index + 1
        return values.reshape(shape).copy()
