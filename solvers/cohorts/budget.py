"""The work that a run may do, and how far along it is."""

from collections.abc import Callable
from dataclasses import dataclass


class OutOfWork(Exception):
    """The run would need more work than is left."""


@dataclass
class Budget:
    """Work is counted in updates of one density in one cell."""

    limit: float
    report: Callable[[float], None] | None = None
    """Is told the share of the work that is done, which never falls."""
    spent: float = 0.0
    has_run_out: bool = False
    _reported: float = 0.0

    def require(self, work: float) -> None:
        if work > self.limit - self.spent:
            self.has_run_out = True
            raise OutOfWork

    def tell(self, remaining: float) -> None:
        """Reports progress, given the work that is thought to remain."""
        if self.report:
            self._reported = max(self._reported, self.spent / (self.spent + remaining))
            self.report(self._reported)
