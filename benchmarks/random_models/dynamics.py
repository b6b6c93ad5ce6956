"""Holds the analysis to what runs do: outbreaks, rest, attraction and repulsion."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from benchmarks.random_models.cases import Case
from benchmarks.random_models.findings import Finding, Verdict, described, doubts, judged, listed
from benchmarks.random_models.parts import PARAMETERS
from models import LimitError
from models.formulas.expression import Value
from solvers import Run, simulate
from solvers.arrays import Floats
from solvers.cohorts.tabulation.start import InitialValues, Start
from solvers.steady.results import Analysis, Equilibrium

_PROBE_TOLERANCE, _PROBE_WORK = 1e-4, 1e8
_NUDGE = 0.01
_LONGEST = 5000
"""In infectious periods: a run that waits for a nudge to grow or fade is no longer."""


@dataclass(frozen=True)
class _Nudged:
    """An equilibrium with some states multiplied by a factor, and a share of another start added to them."""

    base: Equilibrium
    states: frozenset[str]
    factor: float
    added: Start
    share: float

    @property
    def values(self) -> dict[str, float]:
        return {
            name: self._mixed(name, x or 0.0, self.added.values.get(name) or 0.0)
            for name, x in self.base.values.items()
        }

    @property
    def tails(self) -> dict[str, float]:
        return {name: self._mixed(name, max(tail, 0.0), 0.0) for name, tail in self.base.tails.items()}

    def profile(self, state: str, ages: Floats) -> Floats:
        return self._mixed(state, self.base.profile(state, ages), self.added.profile(state, ages))

    def _mixed(self, state: str, own: Value, added: Value) -> Value:
        return self.factor * own + self.share * added if state in self.states else own


class Dynamics:
    def __init__(self, case: Case, analysis: Analysis) -> None:
        self.case, self.problem, self.analysis = case, case.problem, analysis
        states = self.problem.model.states
        self.infected = frozenset(name for name, state in states.items() if state.infected)
        self.focus = self.infected or frozenset(states)
        self.longest = _LONGEST * case.time_scale

    def findings(self) -> Iterator[Finding]:
        yield from self._threshold()
        for state in self.analysis.equilibria:
            yield self._at_rest(state)
            if state.stable is None:
                yield Finding("stability", Verdict.DOUBT, f"{state.kind}: left open")
            elif any(state.values[name] for name in self.focus):
                yield self._attracts_or_repels(state)
        yield self._rest_is_reported()

    def _threshold(self) -> Iterator[Finding]:
        r0, rate, free = self.analysis.r0, self.analysis.growth_rate, self.analysis.disease_free
        if not self.infected:
            return
        if r0 is None or rate is None or free is None:
            verdict = Verdict.DOUBT if r0 is not None or rate is not None else Verdict.REFUSED
            yield Finding(
                "threshold", verdict, f"R0 {r0}, growth rate {rate}. {' '.join(self.analysis.notes)}"
            )
            return
        agree = (r0 > 1) == (rate > 0) and not (free.stable and rate > 0)
        yield judged("threshold", agree, f"R0 {r0:.6g}, growth rate {rate:.6g}, stable: {free.stable}")
        yield self._outbreak(free, rate)

    def _outbreak(self, free: Equilibrium, rate: float) -> Finding:
        """Judges the slowest-falling infected state, once its slope has settled."""
        span = min((12 if rate > 0 else 6) / abs(rate), self.longest / 10)
        start = _Nudged(free, self.infected, 0.0, InitialValues(self.problem), 1e-12)
        if (run := self._probe(start, span, 13, _PROBE_TOLERANCE / 10)) is None:
            return Finding("outbreak", Verdict.UNTESTED)
        curves = [run.series[name] for name in self.infected]
        seen = [np.log(curve[6:]) for curve in curves if curve[6:].min() > 1e-3 * curve.max()]
        slopes = np.diff(max(seen, key=lambda logs: logs[-1] - logs[-3])) * 12 / span if seen else np.zeros(0)
        if not seen or np.ptp(slopes) > 0.02 * abs(slopes[-1]):
            return Finding("outbreak", Verdict.UNTESTED)
        holds = abs(slopes[-1] - rate) <= 0.02 * abs(rate) + 5 * np.ptp(slopes) + 1e-3 / span
        lengths = (end - start for start, end in self.problem.spans.values())
        if not holds and rate < slopes[-1] < 0 and span < max(lengths, default=0.0):
            # The first cases may fade more slowly than the dominant mode, until they leave the axis.
            return Finding("outbreak", Verdict.UNTESTED)
        return judged("outbreak", holds, f"it grows at {slopes[-1]:.5g}, not {rate:.5g}")

    def _at_rest(self, state: Equilibrium) -> Finding:
        growth = max((value.real for value in state.eigenvalues), default=0.0)
        span = min(10 * self.case.time_scale, 1 / growth if growth > 0 else np.inf)
        if (run := self._probe(state, span, 9)) is None:
            return Finding("at rest", Verdict.UNTESTED)
        drift = self._distances(run, state).max()
        return judged("at rest", drift < 10 * _PROBE_TOLERANCE, f"{described(state)} drifts by {drift:.2g}")

    def _attracts_or_repels(self, state: Equilibrium) -> Finding:
        """Each state in focus is raised by a hundredth, and one that is absent gets a trace."""
        check = "attracts" if state.stable else "repels"
        rate = abs(state.eigenvalues[0].real) if state.eigenvalues else 1 / self.problem.t_end
        present = min(
            value
            for name in self.focus
            if (value := state.values[name]) and value > 1e-12 * self.case.size_scale
        )
        start = _Nudged(
            state, self.focus, 1 + _NUDGE, InitialValues(self.problem), 1e-3 * present / self.case.size_scale
        )
        span = max((6 if state.stable else 20) / rate, 10 * self.case.time_scale)
        if span > self.longest or (run := self._probe(start, span, 201)) is None:
            return Finding(check, Verdict.UNTESTED)
        away = self._distances(run, state)
        if not state.stable:
            return judged(
                check, away.max() > 3 * _NUDGE, f"{described(state)} is left by {away.max():.2g} at most"
            )
        # A nudge changes a conserved total, so the run may settle beside the equilibrium.
        left = self._distances(run, {n: c[-1] for n, c in run.series.items()}) if state.neutral else away
        holds = left[150:].max() < 0.5 * left[:100].max() + 10 * _PROBE_TOLERANCE
        return judged(
            check, holds, f"{described(state)}: {left[:100].max():.2g} away, then {left[150:].max():.2g}"
        )

    def _rest_is_reported(self) -> Finding:
        rates = [value for name, value in self.case.values.items() if PARAMETERS[name].time < 0 and value > 0]
        lengths = [end - start for start, end in self.problem.spans.values()]
        span = 30 * max([1 / min(rates), *lengths])
        run = self._probe(None, span, 41, 1e-3) if span <= 100 * self.longest else None
        if run is None:
            return Finding("rest is reported", Verdict.UNTESTED)
        last = {name: curve[-1] for name, curve in run.series.items()}
        if self._distances(run, last)[20:].max() > 3e-3:
            return Finding("rest is reported", Verdict.UNTESTED)
        nearest = min((self._distances(run, state)[-1] for state in self.analysis.equilibria), default=np.inf)
        free = self.analysis.disease_free
        if free and free.neutral and all(last[name] < 1e-9 * self.case.size_scale for name in self.infected):
            nearest = 0.0  # one of a family, which differ in the total that the outbreak left
        detail = f"a run rests at {listed(last)}, {nearest:.2g} from the nearest equilibrium"
        if nearest > 0.05 and doubts("", self.analysis.notes):
            return Finding("rest is reported", Verdict.DOUBT, detail)
        return judged("rest is reported", nearest <= 0.05, detail)

    def _probe(
        self, start: Start | None, span: float, count: int, tolerance: float = _PROBE_TOLERANCE
    ) -> Run | None:
        try:
            times = np.linspace(0, span, count)
            return simulate(self.problem, times, start=start, tolerance=tolerance, work_limit=_PROBE_WORK)
        except LimitError:
            return None

    def _distances(self, run: Run, state: Equilibrium | Mapping[str, float]) -> Floats:
        """At each time, the largest relative distance of a state's total from its value in `state`."""
        values = state.values if isinstance(state, Equilibrium) else state
        gaps = [
            np.abs(curve - value) / (abs(value) + 1e-2 * curve.max() + 1e-12 * self.case.size_scale)
            for name, curve in run.series.items()
            if (value := values[name]) is not None
        ]
        return np.max(gaps, axis=0)
