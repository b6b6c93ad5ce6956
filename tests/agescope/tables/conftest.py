import pytest

from agescope.tables.choices import Selection
from agescope.tables.reading import read_table


@pytest.fixture(scope="session")
def read():
    """`read(text, "curve", column="qx", Year="2019")`: names that are no option are filters."""

    def read(content, shape="curve", column=None, sheet=None, x=None, decimal=None, dates=None, **where):
        data = content.encode() if isinstance(content, str) else content
        columns = () if column is None else (column,)
        return read_table(data, shape, Selection(sheet, columns, tuple(where.items()), x, decimal, dates))

    return read
