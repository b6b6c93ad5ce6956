"""Random tables, written as statistics programs and spreadsheets write them, give the same numbers."""

import datetime
import io
import random

import pandas as pd
import pytest

NAMES = ["S", "I", "R", "n2", "pos", "tot", "cases", "deaths", "prevalence", "tested", "mx", "num_positive"]
PLACES = ["Peru", "New York", "Isle of Man", "Chad"]


def random_table(seed):
    """The shape, the axis's values, and columns by name. The sizes of the numbers make narrow gaps likely."""
    draw = random.Random(seed)
    height, step = draw.randint(3, 12), draw.choice([1, 5, 10])
    x = [step * row for row in range(height)]
    shape, name, labels = draw.choice(
        [
            ("curve", "age", x),
            ("curve", "age", [f"{age}-{age + step - 1}" for age in x] if step > 1 else x),
            ("series", "day", x),
            ("series", "date", [str(datetime.date(2021, 3, 1) + datetime.timedelta(day)) for day in x]),
        ]
    )
    columns = {name: labels}
    for name in draw.sample(NAMES, draw.randint(1, 4)):
        low, high = draw.choice([(0, 9), (0, 150), (100, 999), (50, 1400), (0, 200_000), (-99, 99)])
        digits = draw.choice([0, 0, 0, 1, 2, 4])
        values = [draw.randint(low, high) for _ in x]
        columns[name] = [value / 10**digits for value in values] if digits else values
        if draw.random() < 0.2:
            columns[name][draw.randrange(height)] = None
    if draw.random() < 0.3:
        entries = list(columns.items())
        entries.insert(draw.randint(0, len(entries)), ("place", [draw.choice(PLACES) for _ in x]))
        columns = dict(entries)
    return shape, x, columns


def spelt(values, missing, grouped=""):
    """With as many decimals in each as the longest needs, as R and Stata print a column."""
    if isinstance(values[0], str):
        return values
    digits = max(len(str(value).partition(".")[2]) for value in values)
    return [missing if value is None else f"{value:{grouped}.{digits}f}" for value in values]


def right_aligned(columns, gap):
    widths = [max(map(len, column)) for column in columns]
    return [gap.join(map(str.rjust, row, widths)) for row in zip(*columns, strict=True)]


def r_print_without_row_names(columns):
    return "\n".join(right_aligned([[name, *spelt(values, "NA")] for name, values in columns.items()], " "))


def r_print(columns):
    lines = r_print_without_row_names(columns).split("\n")
    width = len(str(len(lines) - 1))
    return "\n".join(f"{number or '':<{width}} {line}" for number, line in enumerate(lines))


def r_in_knitr(columns):
    return "\n".join(f"## {line}" for line in r_print(columns).split("\n"))


def r_write_table(columns, separator=" ", row_name=str):
    def cell(value):
        return "NA" if value is None else f'"{value}"' if isinstance(value, str) else f"{value:.15g}"

    rows = [[row_name(k), *row] for k, row in enumerate(zip(*columns.values(), strict=True), 1)]
    return "\n".join(separator.join(map(cell, row)) for row in [columns, *rows])


def r_write_table_with_tabs_and_named_rows(columns):
    return r_write_table(columns, "\t", "site{}".format)


def stata_list(columns):
    cells = [[name, *spelt(values, ".", ",")] for name, values in columns.items()]
    header, *rows = right_aligned(cells, "   ")
    rule = "-" * (len(header) + 2)
    lines = [f"     +{rule}+", f"     | {header} |"]
    for k, row in enumerate(rows):
        lines += [f"     |{rule}|"] * (k % 5 == 0) + [f"{k + 1:3}. | {row} |"]
    return "\n".join([". list", "", *lines, lines[0]])


def thousands_parted_by_spaces(columns):
    cells = [[name, *spelt(values, "..", ",")] for name, values in columns.items()]
    return "\n".join(right_aligned(cells, "   ")).replace(",", " ")


def pandas_to_string(columns):
    return pd.DataFrame(columns).to_string()


def pandas_to_string_without_index(columns):
    return pd.DataFrame(columns).to_string(index=False)


def pandas_to_string_by_its_axis(columns):
    return pd.DataFrame(columns).set_index(next(name for name in columns if name != "place")).to_string()


def pandas_to_csv(columns):
    return pd.DataFrame(columns).to_csv()


def spreadsheet_csv_in_german(columns):
    return pd.DataFrame(columns).to_csv(index=False, sep=";", decimal=",").encode("utf-8-sig")


def workbook(engine):
    def write(columns):
        pd.DataFrame(columns).to_excel(saved := io.BytesIO(), index=False, engine=engine)
        return saved.getvalue()

    return write


TEXT_WRITERS = [
    r_print,
    r_print_without_row_names,
    r_in_knitr,
    r_write_table,
    r_write_table_with_tabs_and_named_rows,
    stata_list,
    thousands_parted_by_spaces,
    pandas_to_string,
    pandas_to_string_without_index,
    pandas_to_string_by_its_axis,
    pandas_to_csv,
    spreadsheet_csv_in_german,
]


@pytest.mark.parametrize(
    ("write", "count"),
    [
        *(pytest.param(write, 25, id=write.__name__) for write in TEXT_WRITERS),
        pytest.param(workbook("openpyxl"), 5, id="xlsx"),
        pytest.param(workbook("odf"), 5, id="ods"),
    ],
)
def test_a_table_reads_back_as_it_was_written(read, write, count):
    for seed in range(count):
        shape, x, columns = random_table(seed)
        content = write(columns)
        for name in columns.keys() & NAMES:
            # Only Stata's 1,234 has two readings, about which the reader rightly asks.
            reading = read(content, shape, name, decimal="point" if write is stata_list else None)
            assert reading.data, (reading.problem, content)
            assert (reading.data.x, reading.data.y) == (x, columns[name]), content


@pytest.mark.parametrize(
    "text",
    [
        "# A tibble\n    age   pos   tot\n  <dbl> <int> <int>\n1     1    17   112\n2     2    28   171\n",
        "     age   pos   tot\n   <num> <int> <int>\n1:     1    17   112\n2:     2    28   171\n",
        "  age        sex pos tot\n1   1 Both sexes  17 112\n2   2 Both sexes  28 171\n",
        "  age pos tot  sex\n1   1  17 112 male\n2   2  28 171 male\n",
        "age pos\n3 1 17\n7 2 28\n",
        "Survey of 1994\n\nage pos tot\n  1  17 112\n  2  28 171\n\nSource: Table 2\n",
    ],
    ids=["tibble", "data.table", "two words", "text last", "subset", "title"],
)
def test_other_printouts(read, text):
    points = read(text, column="pos").result()
    assert (points.x, points.y) == ([1, 2], [17, 28])


def test_a_printed_matrix(read):
    square = read("     [,1] [,2]\n[1,]   12  100\n[2,]    5  120\n", "matrix").result()
    assert (square.values, square.ages) == ([[12, 100], [5, 120]], None)


def test_a_surplus_column_that_may_be_thousands_is_refused(read):
    assert "Line 2 has 3 cells" in str(read("age n\n5 1 234\n10 2 345\n").problem)
