"""mix(K, f) on a mesh, as spread.T @ (gather @ f): as few moments of f as the kernel needs.

A contact matrix needs one for each band. A formula is tabulated on the nodes and compressed by cross
approximation. Where it jumps or kinks along a curve such as a2 = a, or has a narrow ridge, each row is
integrated piece by piece against the polynomials of the elements, which keeps the full order.
"""

from collections.abc import Callable

import numpy as np

from models.errors import LimitError
from models.formulas.breaks import ridge_width
from models.formulas.expression import COMPARISONS, ZERO, Apply, Expr, Matrix, apply, variables, walk
from solvers.arrays import Floats
from solvers.steady.discretisation.axes.element import Element
from solvers.steady.discretisation.mesh import AxisMesh

MAX_NODES = 1200
_NEGLIGIBLE = 1e-12
_BISECTIONS, _MOST_PIECES = 44, 1e6

KernelAt = Callable[[Expr, Floats, Floats], Floats]


def moments(
    kernel: Expr, value_at: KernelAt, edges: Floats, shape: Element, ages: Floats, weights: Floats
) -> tuple[Floats, Floats]:
    """`gather` and `spread`, each with a row for each moment. `ages` and `weights` include an open tail."""
    if isinstance(kernel, Matrix):
        band = np.searchsorted(kernel.ages[1:], ages, side="right")
        return np.array(kernel.values)[:, band] * weights, np.eye(len(kernel.ages))[:, band]
    if len(ages) > MAX_NODES:
        raise LimitError(
            f"The kernel of mix() would need more than {MAX_NODES} ages to be resolved. "
            "Make it and the other profiles smoother, or give it as a contact matrix."
        )
    table = np.array(np.broadcast_to(value_at(kernel, ages[:, None], ages), (len(ages), len(ages))))
    cuts = _moving_breaks(kernel, value_at, _across_ridges(kernel, value_at, edges, len(ages)), ages)
    if cuts.shape[1] > len(edges):
        inside = (len(edges) - 1) * len(shape.nodes)
        table[:, :inside] = _piecewise(kernel, value_at, edges, shape, ages, cuts) / weights[:inside]
    columns, rows = _compress(table)
    return rows * weights, columns


def _across_ridges(kernel: Expr, value_at: KernelAt, edges: Floats, rows: int) -> Floats:
    """The edges, with more between them where a ridge of the kernel could fall between two nodes."""
    span = float(edges[0]), float(edges[-1])
    ridge = ridge_width(
        [kernel], "a2", lambda other, expr, ages: value_at(expr, ages, np.array(other)), span, span
    )
    if ridge > np.diff(edges).max() / 2:
        return edges
    if rows * (span[1] - span[0]) / ridge > _MOST_PIECES:
        raise LimitError(
            "The kernel of mix() has a ridge that is too narrow to be resolved. Widen it, or put the "
            "contacts between people of one age into the rate itself."
        )
    return AxisMesh(edges, edges).no_wider_than(0.9 * ridge).edges


def _moving_breaks(kernel: Expr, value_at: KernelAt, edges: Floats, ages: Floats) -> Floats:
    """For each age, the edges and the values of a2 at which the kernel changes branch, sorted."""
    cuts = np.tile(edges, (len(ages), 1))
    for node in walk(kernel):
        is_switch = isinstance(node, Apply) and node.op in (*COMPARISONS, "min", "max", "abs")
        if isinstance(node, Apply) and is_switch and variables(node) >= {"a", "a2"}:
            test = apply("<", *(*node.args, ZERO)[:2])
            samples = np.sort(np.hstack([cuts, np.tile(ages, (len(ages), 1))]), axis=1)
            holds = value_at(test, ages[:, None], samples)
            row, column = np.nonzero(holds[:, 1:] != holds[:, :-1])
            before, after, first = samples[row, column], samples[row, column + 1], holds[row, column]
            for _ in range(_BISECTIONS if row.size else 0):
                middle = (before + after) / 2
                unchanged = value_at(test, ages[row], middle) == first
                before, after = np.where(unchanged, middle, before), np.where(unchanged, after, middle)
            rank = np.arange(len(row)) - np.searchsorted(row, row)
            found = np.full((len(ages), rank.max(initial=-1) + 1), edges[-1])
            found[row, rank] = after
            cuts = np.sort(np.hstack([cuts, found]), axis=1)
    return cuts


def _piecewise(
    kernel: Expr, value_at: KernelAt, edges: Floats, shape: Element, ages: Floats, cuts: Floats
) -> Floats:
    """The integral of each row of the kernel against each basis polynomial."""
    count, order = len(edges) - 1, len(shape.nodes)
    row, piece = np.nonzero(np.diff(cuts, axis=1) > 0)
    left, width = cuts[row, piece], cuts[row, piece + 1] - cuts[row, piece]
    home = np.searchsorted(edges[1:-1], left + width / 2)
    points = left[:, None] + width[:, None] * shape.nodes
    parts = value_at(kernel, ages[row, None], points) * width[:, None] * shape.weights
    sizes = np.abs(parts).sum(axis=1)
    matters = ~(sizes < 1e-18 * sizes.max())
    row, home, width, points, parts = (array[matters] for array in (row, home, width, points, parts))
    (split,) = np.nonzero(width < np.diff(edges)[home])
    local = (points[split] - edges[home[split], None]) / np.diff(edges)[home[split], None]
    parts[split] = np.einsum("sq,sqj->sj", parts[split], shape.basis(local))
    result = np.zeros((len(ages), count, order))
    np.add.at(result, (row, home), parts)
    return result.reshape(len(ages), -1)


def _compress(table: Floats) -> tuple[Floats, Floats]:
    """Few columns and rows whose outer products add up to the table, or else the identity and the table."""
    rest, size = table.copy(), np.abs(table).max()
    columns: list[Floats] = []
    rows: list[Floats] = []
    for _ in range(min(len(table) // 2, 100) if 0 < size < np.inf else 0):
        i, j = np.unravel_index(np.abs(rest).argmax(), rest.shape)
        if abs(rest[i, j]) <= _NEGLIGIBLE * size:
            return np.array(columns), np.array(rows)
        columns.append(rest[:, j] / rest[i, j])
        rows.append(rest[i].copy())
        rest -= np.outer(columns[-1], rows[-1])
    return (table[:1], table[:1]) if size == 0 else (np.eye(len(table)), table)
