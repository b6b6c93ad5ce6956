"""A route's work from request to bytes, and the choice of where it runs."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from agescope.server.admission import admit
from agescope.server.http import frames
from agescope.server.settings import settings
from agescope.server.workers import preparation
from agescope.server.workers.jobs import OnProgress
from agescope.server.workers.pools import custom_pool, heavy_pool
from agescope.server.workers.priority_lock import PriorityLock
from models.problem import model_of
from models.scenarios.scenario import Scenario
from solvers.simulation import OverAllowance, progress, work_allowance

PoolName = Literal["light", "behind", "heavy"]
KernelsNeeded = bool | Literal["simulation"]

_quick_work = PriorityLock(longest=0.05)
_PATIENCE_SECONDS = 2
_PAGE_WAIT_SECONDS = 0.5
_BRIEF_WORK = 3e8
"""In cell updates: a few tenths of a second, and far more than any slider asks for."""


@dataclass(frozen=True)
class Computation:
    """A route's handler and what it needs to run. It can be pickled and sent to another process."""

    handler: Callable[..., Any]
    takes_problem: bool
    kernels: KernelsNeeded
    public: bool
    pool: PoolName

    def __call__(self, request: Any) -> bytes:
        if not self.takes_problem:
            return pack(self.handler(request), self.public)
        return pack(self.handler(request, admit(request.scenario, kernels=False)), self.public)

    def in_its_pool(self, request: Any, scenarios: list[Scenario], on_progress: OnProgress) -> bytes:
        if self.kernels:
            for scenario in scenarios:
                self._require_kernels(scenario)
        if self.pool == "heavy":
            return heavy_pool().run(self, request)
        if self.kernels and any(scenario.model_text is not None for scenario in scenarios):
            answer = custom_pool().run(self._briefly, request)
        else:
            with _quick_work.take(_PATIENCE_SECONDS if self.pool == "behind" else 0):
                answer = self._briefly(request)
        return answer or heavy_pool().run(self._with_progress, request, on_progress=on_progress)

    def _require_kernels(self, scenario: Scenario) -> None:
        """Refuse until the model is compiled. This precedes the pool, so that retries occupy no process."""
        model = model_of(scenario)
        analysis = self.kernels != "simulation" or scenario.start != "initial"
        if preparation.is_ready(model, analysis):
            return
        admit(scenario, kernels=False)  # a mistake in the scenario is told before the wait, not after it
        if self.pool == "heavy":
            heavy_pool().warm_up()
        # A page shows that the model is being prepared; a script would rather just wait.
        patience = settings().heavy_seconds if self.public else _PAGE_WAIT_SECONDS
        preparation.require(model, patience, analysis)

    def _with_progress(self, request: Any, report: OnProgress) -> bytes:
        report(0.0)
        before = progress.set(report)
        try:
            return self(request)
        finally:
            progress.reset(before)

    def _briefly(self, request: Any) -> bytes | None:
        """The answer, computed in this thread, or None if one of its runs turns out to be a long one."""
        before = work_allowance.set(_BRIEF_WORK)
        try:
            return self(request)
        except OverAllowance:
            return None
        finally:
            work_allowance.reset(before)


def pack(result: Any, public: bool) -> bytes:
    """The body of the answer: JSON for a public route, and a frame for a page."""
    return json.dumps(frames.plain(result)).encode() if public else frames.encode(result)
