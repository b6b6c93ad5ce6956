"""Pulses in a run. They are data, so adding one compiles nothing.

A pulse at an age sits where a zone starts, and acts on the flow into that zone. A pulse at a time acts on the
cohorts between two steps, while the time loop is paused.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from models.formulas.expression import Expr, apply
from models.problem import Problem
from models.pulses import AgePulse, TimePulse
from solvers.arrays import Integers
from solvers.cohorts.layout import Cohorts, Layout
from solvers.cohorts.tabulation.coefficients import Coefficients
from solvers.cohorts.tabulation.mesh import Mesh
from solvers.cohorts.tabulation.tables import Rows


def _doses(problem: Problem) -> list[AgePulse]:
    """The pulses at an age, in the order of their zones. One that moves nobody needs no zone of its own."""
    axes = list(problem.model.axes)
    return sorted(
        problem.age_pulses, key=lambda p: (axes.index(p.axis or ""), -np.inf if p.is_idle else p.age)
    )


def with_pulses(layout: Layout, problem: Problem) -> Layout:
    """The kernel's layout, and after its own constants and outputs those of the pulses."""
    if not problem.pulses:
        return layout
    doses = _doses(problem)
    shares = tuple(apply("at", dose.share_in_run, dose.age_formula) for dose in doses)
    counts = tuple(pulse.count for pulse in (*doses, *problem.time_pulses))
    return _extended(layout, shares, tuple(dose.rate for dose in doses), counts)


@lru_cache(maxsize=64)
def _extended(
    layout: Layout, shares: tuple[Expr, ...], rates: tuple[str, ...], counts: tuple[str, ...]
) -> Layout:
    return replace(
        layout,
        constants=layout.constants + shares,
        outputs=layout.outputs + rates + counts,
        jumpy_outputs=layout.jumpy_outputs.union(rates),
    )


def dose_fields(problem: Problem, layout: Layout, mesh: Mesh, rows: Rows) -> dict[str, Integers]:
    """The fields of `Cohorts` for the pulses at an age."""
    doses, zones, sources, targets = _doses(problem), [], [], []
    for dose in doses:
        index = [axis.name for axis in layout.axes].index(dose.axis or "")
        offsets = [abs(zone.start - dose.age) for zone in mesh[index].zones]
        zones.append(rows.slots.shape.zones[index] + (0 if dose.is_idle else np.argmin(offsets)))
        places = [*layout.axes[index].densities, None]
        sources.append(places.index(dose.source))
        targets.append(places.index(dose.target))
    return {
        "doses": np.searchsorted(zones, np.arange(rows.slots.shape.firsts.size + 1)),
        "sources": np.array(sources),
        "targets": np.array(targets),
        "covers": np.arange(len(layout.constants) - len(doses), len(layout.constants)),
    }


def apply_campaign(
    pulse: TimePulse, t: float, coefficients: Coefficients, mesh: Mesh, rows: Rows, cohorts: Cohorts
) -> None:
    """Moves a pulse's share at time `t`, and adds those moved to its count."""
    problem, layout = coefficients.problem, coefficients.layout
    if pulse.axis is None:
        names, place = layout.scalars, slice(0, len(layout.scalars))
        values = rows.state[0, place, None]
        shares, weights = problem.evaluate(pulse.share, t=t), np.ones(1)
    else:
        index = [axis.name for axis in layout.axes].index(pulse.axis)
        names, where, slots = layout.axes[index].densities, rows.slots.axes[index], rows.slots
        rule = coefficients.quadrature(pulse.axis, mesh[index])
        by_cell = rule.averages(problem.evaluate(pulse.share, a=rule.ages, t=t)) + np.zeros(rule.firsts.size)
        table, phases, weights = by_cell[where.cell_of_table], np.zeros(slots.stride), cohorts.weights.copy()
        for zone in range(slots.shape.zones[index], slots.shape.zones[index + 1]):
            first, last, width = slots.shape.firsts[zone], slots.shape.lasts[zone], slots.widths[zone]
            if first < last:
                phases[first : last + 1] = phase = np.clip(t / width - cohorts.shifts[zone], 0, 1)
                weights[last] = (1 - phase) * width
        shares = table + phases[where.place] * np.diff(table, append=table[-1])
        values, weights = rows.state[:, where.place], weights[where.place]
    moved = np.clip(shares, 0.0, 1.0) * values[names.index(pulse.source)]
    count = float(moved @ weights)
    for name, sign in ((pulse.source, -1), (pulse.target, 1)):
        if name is not None:
            values[names.index(name)] += sign * moved
            rows.totals[layout.states.index(name)] += sign * count
    output = layout.outputs.index(pulse.count)
    cohorts.shown[output] = cohorts.outputs[output] = cohorts.outputs[output] + count
