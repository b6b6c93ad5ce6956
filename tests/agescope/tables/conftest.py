import pytest

from agescope.tables.choices import Selection
from agescope.tables.reading import read_table


@pytest.fixture(scope="session")
def read():
    """`read(text, "curve", column="qx", Year="2019")`: names that are no option are filters."""

    def read(content, shape="curve", column=None, **given):
        data = content.encode() if isinstance(content, str) else content
        options = {name: given.pop(name, None) for name in ("sheet", "x", "decimal", "dates", "repeats")}
        columns = () if column is None else (column,)
        return read_table(data, shape, Selection(columns=columns, where=tuple(given.items()), **options))

    return read
