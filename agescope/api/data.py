"""`agescope.read_table`."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np

from agescope.tables.choices import AmbiguityError, BareAges, Choice, Selection, Shape, listing
from agescope.tables.loading import load_table
from agescope.tables.matrices import Square
from agescope.tables.points import Points
from agescope.tables.units import Unit
from models.errors import InputError, InputNote
from solvers.arrays import Floats

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class Values:
    """Values by age or by time, from a file.

    Attributes
    ----------
    x, ends : ndarray
        Where each age group or reporting period begins and ends. An open group ends at infinity. Dates
        become days since the first.
    y : ndarray
        The values, with NaN where one is missing.
    name : str
        What the file calls the values.
    labels : list of str
        Each `x` as the file has it, or its date in ISO form.
    x_unit : str or None
        Year, month, week or day, where the file says.
    notes : list of str
        What was assumed or left out.
    tested : ndarray or None
        For a survey, how many were tested. `y` are then the positives.
    """

    x: Floats
    ends: Floats
    y: Floats
    name: str
    labels: list[str]
    x_unit: str | None
    notes: list[str]
    tested: Floats | None = field(default=None, kw_only=True)
    _points: Points = field(repr=False, kw_only=True)
    _by: Literal["time", "age"] = field(repr=False, kw_only=True)

    def to_dataframe(self) -> "DataFrame":
        """The values as a table.

        Returns
        -------
        pandas.DataFrame
            The columns `label`, `x`, `end` and `y`, and for a survey `tested`.
        """
        from pandas import DataFrame

        tested = {} if self.tested is None else {"tested": self.tested}
        return DataFrame({"label": self.labels, "x": self.x, "end": self.ends, "y": self.y, **tested})


@dataclass(frozen=True, eq=False)
class Matrix:
    """A contact matrix, laid out as in its file.

    Attributes
    ----------
    matrix : ndarray
        The values, with NaN where one is missing.
    ages : ndarray or None
        Each band's lower end, if the file has them.
    notes : list of str
        What was assumed or left out.
    """

    matrix: Floats
    ages: Floats | None
    notes: list[str]

    def to_dataframe(self) -> "DataFrame":
        """The matrix as a table.

        Returns
        -------
        pandas.DataFrame
            Its rows and columns are labelled with `ages`.
        """
        from pandas import DataFrame

        return DataFrame(self.matrix, index=self.ages, columns=self.ages)


def read_table(
    file: str | Path,
    shape: Shape = "curve",
    *,
    column: str | int | Sequence[str] = (),
    sheet: str | int | None = None,
    where: Mapping[str, object] | None = None,
    x: str | int | None = None,
    unit: Unit = "number",
    decimal: Literal["point", "comma"] | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    repeats: str | None = None,
    tested: str | int | None = None,
    ages: BareAges | None = None,
) -> Values | Matrix:
    """Read a table as its publisher laid it out, as the dashboard's uploads do.

    Whatever had to be assumed or left out is given as a warning, and kept in the result's `notes`.

    Parameters
    ----------
    file : str or Path
        Delimited or space-aligned text, or a workbook.
    shape : {"curve", "profile", "series", "matrix"}, default "curve"
        Values by age, exactly one value for each age, values by time, or a contact matrix.
    column : str, int or sequence of str, optional
        The column of values: its header, some of its words, or its number from 1.
    sheet : str or int, optional
        A sheet's name, or its number from 1.
    where : mapping, optional
        Keeps one of several stacked groups, such as ``{"Year": 2019}``.
    x : str or int, optional
        The column of ages or times, or ``"across"`` if they are the headers.
    unit : {"number", "rate", "probability", "per-1000", "per-100000", "percent", "count"}
        What to convert the values from. A probability of dying becomes a rate.
    decimal : {"point", "comma"}, optional
        The decimal mark, where 1,234 has two readings.
    dates : {"day-first", "month-first"}, optional
        How to read 01/02/2024.
    repeats : {"keep", "mean", "median", "sum", "weighted by COLUMN"}, optional
        What to do with several values for one age or time. A curve keeps them all by default.
    tested : str or int, optional
        For a survey, the column of numbers tested. The values are then the positives, or their shares.
    ages : {"completed", "exact", "groups"}, optional
        What a bare age of 5 is: from 5 up to 6, just 5, or from 5 up to the next age. The last is the
        default, but for a survey the likeliest is taken, with a note.

    Returns
    -------
    Values or Matrix
        A `Matrix` for the shape ``"matrix"``. Both have `to_dataframe()`.

    Raises
    ------
    InputError
        If the file cannot be read, or can be read in several ways. The message then lists the choices.
    """
    _check_one_of("shape", shape, get_args(Shape))
    _check_one_of("unit", unit, get_args(Unit))
    _check_one_of("decimal", decimal, (None, "point", "comma"))
    _check_one_of("dates", dates, (None, "day-first", "month-first"))
    _check_one_of("ages", ages, (None, *get_args(BareAges)))
    selection = Selection(
        sheet=None if sheet is None else str(sheet),
        columns=(str(column),) if isinstance(column, str | int) else tuple(column),
        where=tuple((name, str(value)) for name, value in (where or {}).items()),
        x=None if x is None else str(x),
        decimal=decimal,
        dates=dates,
        repeats=repeats,
        tested=None if tested is None else str(tested),
        ages=ages,
    )
    try:
        found, notes = load_table(Path(file).expanduser(), shape, selection, unit)
    except AmbiguityError as error:
        raise InputError(" ".join(map(_question, error.choices))) from None
    for note in notes:
        warnings.warn(note, InputNote, stacklevel=2)
    if isinstance(found, Square):
        return Matrix(np.array(found.values, float), np.array(found.ages) if found.ages else None, notes)
    starts, ends, y = (np.array(part, float) for part in (found.x, found.ends, found.y))
    return Values(
        starts, ends, y, found.name, found.dates or found.labels, found.x_unit, notes,
        tested=None if found.tested is None else np.array(found.tested, float),
        _points=found, _by="time" if shape == "series" else "age",
    )  # fmt: skip


def _check_one_of(argument: str, given: object, options: Sequence[str | None]) -> None:
    if given not in options:
        raise InputError(
            f"`{argument}` cannot be {given!r}. Choose from {listing([*filter(None, options)])}."
        )


def _question(choice: Choice) -> str:
    """An open choice, with the argument that settles it in place of the command's flag."""
    argument = f"where={{{choice.label!r}: ...}}" if choice.topic == "where" else f"{choice.topic}=..."
    return choice.question_with(argument)
