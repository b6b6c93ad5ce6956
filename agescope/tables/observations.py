"""A survey's values as whole positives out of those tested."""

from dataclasses import replace

from agescope.tables.choices import quote
from agescope.tables.points import Points
from models.errors import InputError


def observed(points: Points) -> tuple[Points, list[str]]:
    """The points, with shares turned into numbers of positives, and notes on that."""
    if points.tested is None:
        return points, []
    given = [value for value in points.y if value is not None]
    are_shares = max(given) <= 1 and any(value % 1 for value in given)
    positives: list[float | None] = []
    for label, value, tested in zip(points.labels, points.y, points.tested, strict=True):
        if value is not None and tested is None:
            raise InputError(f"The number tested is missing at {quote(label)}. Add it, or clear the value.")
        if value is not None and tested is not None:
            value = float(round(value * tested)) if are_shares else value
            if not 0 <= value <= tested:
                raise InputError(
                    f"At {quote(label)}, {value:g} are positive of {tested:g} tested. Check the two columns, "
                    "or choose the unit percent."
                )
        positives.append(value)
    notes = ["The values are shares, so each is multiplied by its number tested and rounded."] * are_shares
    return replace(points, y=positives), notes
