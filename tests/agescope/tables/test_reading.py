"""However a table was saved, it reads the same, or gets a message that names the cause."""

import datetime
import gzip
import io
import math
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agescope
from agescope.tables import limits
from agescope.tables.cells.ages import age_label
from agescope.tables.choices import Selection
from agescope.tables.reading import read_table
from agescope.tables.units import convert, length_in, likely_unit
from models.errors import InputError, LimitError


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for place, value in rows.items() if isinstance(rows, dict) else ():
            sheet[place] = value
        for row in rows if isinstance(rows, list) else ():
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def zipped(**members):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(f"{name}.csv", content)
    return saved.getvalue()


@pytest.mark.parametrize(
    ("label", "lower"),
    [
        *[
            (label, 0)
            for label in ("<1 year", "[0,5)", "under 5", "unter 1 Jahr", "Y_LT1", "AGELT1", "00-04")
        ],
        *[(label, 1) for label in ("1-4", "1 Jahr", "1 bis unter 5 Jahre", "De 1 à 4 ans", "Y1T4", "1~4歳")],
        *[
            (label, 85)
            for label in ("85+", ">=85", "85 and over", "85 y más", "AGE85PLUS", "[85,Inf)", "85-")
        ],
    ],
)
def test_age_labels(label, lower):
    assert age_label(label).lower == lower


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%m/%d/%y",
        "%d.%m.%Y",
        "%Y/%m/%d",
        "%d %b %Y",
        "%d-%b-%y",
        '"%B %d, %Y"',
        "%Y%m%d",
        "%Y-%m-%dT00:00:00Z",
        "%m/%d/%Y 12:00 AM",
        "%Y年%m月%d日",
        "%G-W%V",
        "%d%b%Y",
        '"%A, %d %B %Y"',
    ],
)
def test_date_spellings(read, pattern):
    days = [datetime.date(2019, 12, 23) + datetime.timedelta(weeks=week) for week in (0, 1, 2, 4)]
    reading = read("date,cases\n" + "".join(f"{day:{pattern}},{day.day}\n" for day in days), "series")
    assert reading.result().dates == [day.isoformat() for day in days]
    assert reading.result().x == [0, 7, 14, 28]


@pytest.mark.parametrize(
    "labels",
    ["2020-01 2020-04", "Jan-20 Apr-20", "2020Q1 2020Q2", "2020M01 2020M04", "1/2020 4/2020", "43831 43922"],
)
def test_a_period_is_its_first_day(read, labels):
    text = "date,cases\n" + "".join(f"{label},1\n" for label in labels.split())
    assert read(text, "series").result().dates == ["2020-01-01", "2020-04-01"]


def test_a_missing_period_does_not_lengthen_the_one_before(read):
    weeks = read("week,n\n1,5\n2,6\n3,7\n5,8\n", "series")
    assert (weeks.result().ends, weeks.notes) == ([2, 3, 4, 6], ['The series has 1 gap in time, after "3".'])
    months = read("month,n\n2020-01,5\n2020-02,6\n2020-04,7\n", "series").result()
    assert (months.x, months.ends) == ([0, 31, 91], [31, 60, 121])


def test_a_week_53_that_iso_lacks_is_the_cdc_calendar(read):
    points = read("Year,Week,Cases\n2014,52,1\n2014,53,2\n2015,1,3\n", "series").result()
    assert points.dates == ["2014-12-21", "2014-12-28", "2015-01-04"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Date,n\n1-Jan,1\n8-Jan,2\n", "no year"),
        ("Date,n\nJan-15,1\nJan-22,2\n", "no year"),
        ("cases,deaths\n1,0\n3,1\n8,2\n20,4\n", "plainly the times"),
    ],
)
def test_times_are_not_guessed(read, text, cause):
    assert cause in str(read(text, "series").problem)


def test_where_age_groups_end(read):
    assert read("age,n\n<1,1\n1-4,2\n10-14,3\n15+,4\n").result().ends == [1, 5, 15, math.inf]
    assert read("age,n\n0-1,1\n1-2,2\n2-5,3\n").result().ends == [1, 2, 5]


def test_dates_with_two_readings_are_asked_about(read):
    text = "date,n\n01/01/2024,1\n01/02/2024,2\n01/03/2024,3\n"
    assert "1 February 2024 or 2 January 2024" in str(read(text, "series").problem)
    assert read(text, "series", dates="day-first").result().x == [0, 31, 60]
    assert read(text, "series", dates="month-first").result().x == [0, 1, 2]


def test_numbers_with_two_readings_are_asked_about(read):
    text = "week;cases\n1;987\n2;1.234\n"
    assert "--decimal" in str(read(text, "series").problem)
    assert read(text, "series", decimal="comma").result().y == [987, 1234]
    assert read(text + "3;1.234.567\n", "series").result().y == [987, 1234, 1234567]
    assert read(text + "3;0.5\n", "series").result().y == [987, 1.234, 0.5]


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Männer", "cp1252"),
        ("Männer", "mac_roman"),
        ("Männer", "utf-16-le"),
        ("Männer", "utf-32"),
        ("Число умерших мужчин", "cp1251"),
        ("男性死亡人数", "gbk"),
        ("男性の死亡者数", "cp932"),
    ],
)
def test_encodings(read, header, encoding):
    dash = "-" if encoding in ("gbk", "cp932") else "–"
    points = read(f"Age;{header}\r0{dash}4;1,5\r5{dash}9;2,5\r".encode(encoding)).result()
    assert (points.x, points.y, points.name) == ([0, 5], [1.5, 2.5], header)


def test_workbooks(read):
    rows = [
        ["date", "cases"],
        [datetime.date(2020, 1, 1), 5],
        [datetime.datetime(2020, 2, 1), "7"],
        [None],
        ["Total", 12],
    ]
    cover = [["About this file"], ["Published", 2024]]
    assert read(workbook(Notes=cover, Cases=rows), "series").result().y == [5, 7]
    both = workbook(Notes=cover, North=rows, South=rows[:2])
    assert '"Notes", "North", "South"' in str(read(both, "series").problem)
    assert read(both, "series", sheet="south").result().y == read(both, "series", sheet="3").result().y == [5]
    assert "damaged" in str(read(both[:-100], "series").problem)


def test_packed_text(read):
    text = b"age,rate\n0,1\n5,2\n"
    assert read(gzip.compress(text)).result().y == read(zipped(data=text, about="Words")).result().y == [1, 2]


def test_two_tables_in_one_sheet(read):
    text = "age,deaths\n0,1\n1,2\n2,3\n\nage,births\n15,4\n20,5\n25,6\n"
    assert '"table 1", "table 2"' in str(read(text).problem)
    assert read(text, sheet="table 2").result().y == [4, 5, 6]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("age,rate\n", "No table"),
        ("<!DOCTYPE html><html>", "web page"),
        (bytes(range(256)) * 4, "binary"),
        (b"\xd0\xcf\x11\xe0 old", "damaged"),
        ("age,rate\n0,about 3\n1,2\n2,3\n", '"about 3" (line 2)'),
        ("age,rate\n0,1\n1,inf\n2,3\n", '"inf" (line 3)'),
        ("age,rate\n0,1\n1,1e999\n2,3\n", '"1e999" (line 3)'),
        ("age,rate\n0,1\n1,120¹x\n2,3\n", "(line 3)"),
        ("age,rate\n0,1\n1x2,2\n2,3\n3,4\n", '"1x2" (line 3) is not an age'),
        ("age;rate\n0;1,5\n1;2.5\n2;3,5\n", "one decimal mark"),
        ("age,people\n0-4,987\n5-9,1,234\n10+,5\n", "Line 3 has 3 cells"),
        ('age,rate\n0,1\n"1,2\n2,3\n3,4\n', "line 3 is never closed"),
    ],
    ids=range(13),
)
def test_a_fault_is_named(read, content, cause):
    assert cause in str(read(content).problem)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"1" * (limits.MAX_FILE_BYTES + 1), "larger than"),
        (lambda: b"1,2\n" * (limits.MAX_ROWS + 1), "rows"),
        (lambda: b"1," * (limits.MAX_COLUMNS + 1) + b"\n", "columns"),
        (lambda: gzip.compress(bytes(2**20)) * 200, "unpacks"),
        (lambda: zipped(bomb=bytes(limits.MAX_UNPACKED_BYTES + 1)), "unpacks"),
        (lambda: workbook(Far={"A1": 1, "XFD1048576": 2}), "rows"),
    ],
)
def test_limits(read, make, cause):
    problem = read(make()).problem
    assert isinstance(problem, LimitError)
    assert cause in str(problem)


def test_a_probability_of_dying_becomes_the_rate_that_gives_it(read):
    points = read("age,nqx\n<1,0.07\n1-4,0.04\n5+,1\n").result()
    assert likely_unit(points.name) == "probability"
    rates, notes = convert(points, "probability")
    assert math.exp(-rates.y[0] - 4 * rates.y[1]) == pytest.approx(0.93 * 0.96, rel=1e-14)
    assert rates.y[2] == rates.y[1]
    assert '"5+" keeps the rate' in notes[0]


@pytest.mark.parametrize("unit", ["count", "probability"])
def test_an_exact_age_has_no_width_to_spread_a_value_over(tmp_path, unit):
    (tmp_path / "ages.csv").write_text("age,n\n5,0.1\n15,0.2\n25,0.3\n")
    with pytest.raises(InputError, match=f'A {unit} is spread .* "5" is an exact age'):
        agescope.read_table(tmp_path / "ages.csv", unit=unit, ages="exact")


def test_rates_and_ages_follow_the_unit_of_time(read):
    points = read("age,births per 1000\n15-19,73.05\n20-24,146.1\n").result()
    daily, _ = convert(points, likely_unit(points.name), length_in("year", "day"))
    assert daily.x + daily.y == pytest.approx([15 * 365.25, 20 * 365.25, 2e-4, 4e-4])
    assert convert(points, "count")[0].y == pytest.approx([14.61, 29.22])
    with pytest.raises(InputError, match="not a probability"):
        convert(points, "probability")


@given(
    values=st.lists(st.one_of(st.none(), st.integers(0, 10**9)), min_size=3, max_size=12).filter(any),
    label=st.sampled_from(["{0}", "{0}-{1}", "{0} to {1} years", "[{0},{2})", "{0}–{1} Jahre"]),
    separator=st.sampled_from([",", ";", "\t", "|", "    "]),
    style=st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\u00a0")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    above=st.sampled_from([[], ["Table 3. Deaths in 2019", ""], ["# exported 2024-01-05"]]),
    below=st.sampled_from([[], [""], ["", "Source: a register, 2020"]]),
    across=st.booleans(),
)
@settings(max_examples=100)
def test_saved_any_way_it_reads_the_same(
    read, values, label, separator, style, encoding, line_end, above, below, across
):
    def cell(text):
        return f'"{text}"' if separator in text else text

    def number(value):
        return "NA" if value is None else f"{value / 100:,.2f}".translate({46: style[0], 44: style[1]})

    rows = [("Age", "Deaths")]
    rows += [(label.format(5 * k, 5 * k + 4, 5 * k + 5), number(value)) for k, value in enumerate(values)]
    lines = [separator.join(map(cell, row)) for row in (zip(*rows, strict=True) if across else rows)]
    points = read(line_end.join(above + lines + below).encode(encoding)).result()
    assert points.x == [5 * k for k in range(len(values))]
    assert points.y == [None if value is None else value / 100 for value in values]


CELLS = st.sampled_from(
    [
        "",
        "",
        "0",
        "1",
        "2",
        "5",
        "2019",
        "2020",
        "-3",
        "1.5",
        "1,234",
        "1e400",
        "NA",
        "-",
        "0-4",
        "5-9",
        "85+",
        "<1",
        "Age",
        "Year",
        "Week",
        "date",
        "Month",
        "Total",
        "Male",
        "Jan",
        "2020-01-31",
        "01/02/2024",
        "2020-13",
        "Oct-14",
        "99999999999",
        '"',
        "a b",
        "#",
        "٣",
        "²",
        "0 days",
        "a,b\\c",
    ]
)
QUERIES = st.one_of(st.none(), st.none(), CELLS)


def assert_values_or_a_clear_error(reading):
    if reading.data is None:
        assert str(reading.problem).endswith(".")
    elif hasattr(reading.data, "x"):
        assert reading.data.x == sorted(reading.data.x)
        assert all(y is None or math.isfinite(y) for y in reading.data.x + reading.data.y)
    else:
        assert {len(row) for row in reading.data.values} == {len(reading.data.values)}


@given(
    st.integers(1, 5).flatmap(lambda n: st.lists(st.lists(CELLS, min_size=n, max_size=n + 1), max_size=7)),
    st.sampled_from([",", ";", " ", "   "]),
    st.tuples(QUERIES, QUERIES, QUERIES, QUERIES),
)
@settings(max_examples=150)
def test_any_jumble_of_cells_gives_values_or_a_clear_error(rows, separator, queries):
    data = "\n".join(separator.join(row) for row in rows).encode()
    sheet, column, where, x = queries
    chosen = Selection(sheet, (column,) if column else (), ((where, column or ""),) if where else (), x)
    for shape in ("curve", "series", "matrix"):
        assert_values_or_a_clear_error(read_table(data, shape))
        assert_values_or_a_clear_error(read_table(data, shape, chosen))


SOUND = [
    b"Age,M,F\n0-4,1.5,2\n5-9,3,4\n",
    gzip.compress(b"0,1\n1,2\n", mtime=0),
    workbook(A=[[0, 1], [1, 2]]),
]


@given(st.sampled_from(range(len(SOUND))), st.floats(0, 1), st.integers(0, 9), st.binary(max_size=9))
@settings(max_examples=100)
def test_any_damage_gives_values_or_a_clear_error(which, place, lost, inserted):
    data = SOUND[which]
    at = int(place * len(data))
    assert_values_or_a_clear_error(read_table(data[:at] + inserted + data[at + lost :], "curve"))
