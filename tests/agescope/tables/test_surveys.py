"""Tables as surveys and their analysts leave them: pooled, summed up, stacked, or open at the end."""

import math

import pytest

INF = math.inf
POOLED = "study,age,share,n\n1,5,0.1,100\n1,5,0.4,50\n1,15,0.2,10\n2,5,0.4,50\n"
POOLED += "2,15,0.3,30\n2,40,0.5,9\n2,40,0.5,8\n"


def test_a_curve_keeps_repeated_ages(read):
    reading = read(POOLED, column="share")
    assert reading.data.x == [5, 5, 5, 15, 15, 40, 40]
    assert reading.data.y == [0.1, 0.4, 0.4, 0.2, 0.3, 0.5, 0.5]
    assert reading.data.ends[:4] == [15, 15, 15, 40]
    assert "all are kept" in reading.notes[-1]


@pytest.mark.parametrize(
    ("way", "y"),
    [
        ("mean", [0.3, 0.25, 0.5]),
        ("median", [0.4, 0.25, 0.5]),
        ("sum", [0.9, 0.5, 1]),
        ("weighted by n", [0.25, 0.275, 0.5]),
    ],
)
def test_a_profile_combines_them_as_told(read, way, y):
    points = read(POOLED, "profile", "share", repeats=way).result()
    assert (points.x, points.y) == ([5, 15, 40], pytest.approx(y))


@pytest.mark.parametrize("way", [None, "keep", "mode"])
def test_a_profile_asks_how(read, way):
    question = str(read(POOLED, "profile", "share", repeats=way).problem)
    assert '(line 2 and line 3). Choose with --repeats: "mean", "median", "sum"' in question


def test_stacked_groups_are_asked_about_and_can_be_pooled(read):
    text = "site,age,pos\nA,0-4,1\nA,5-9,2\nB,0-9,3\nB,5-9,4\nB,10+,5\n"
    assert '"A", "B", or "*" for all together' in str(read(text).problem)
    points = read(text, site="*").result()
    assert (points.x, points.ends, points.y) == ([0, 0, 5, 5, 10], [5, 10, 10, 10, INF], [1, 3, 2, 4, 5])


def test_one_faulty_row_does_not_pool_a_stacked_table(read):
    text = "sex,age,n\n" + "".join(f"{sex},{age},{age + 1}\n" for sex in "MF" for age in range(4)) + "F,3,9\n"
    assert '"M", "F"' in str(read(text).problem)


def test_a_list_of_people_keeps_rows_that_are_alike(read):
    text = "age,seropositive\n3,0\n3,0\n3,1\n7,1\n7,1\n"
    assert read(text).result().y == [0, 0, 1, 1, 1]
    assert read("age,n\n0,1\n5,2\n0,1\n5,2\n").result().y == [1, 2]


def test_repeated_times_are_asked_about(read):
    text = "date,cases\n2020-01-01,1\n2020-01-01,2\n2020-01-08,5\n"
    assert "--repeats" in str(read(text, "series").problem)
    assert read(text, "series", repeats="sum").result().y == [3, 5]
    kept = read(text, "series", repeats="keep").result()
    assert (kept.x, kept.ends, kept.dates[1]) == ([0, 0, 7], [7, 7, 14], "2020-01-01")


@pytest.mark.parametrize(
    "names",
    [
        "age_min,age_max",
        "agemin,agemax",
        "AgeFrom,AgeTo",
        "Lower age (years),Upper age (years)",
        "from,to",
        "age,age_end",
        "agel,ageu",
    ],
)
@pytest.mark.parametrize(("last", "end"), [("59", 60), ("", INF), ("Inf", INF), ("999", INF)])
def test_ages_in_two_columns(read, names, last, end):
    points = read(f"{names},pos\n1,4,7\n5,9,8\n20,{last},9\n").result()
    assert (points.x, points.ends, points.y) == ([1, 5, 20], [5, 10, end], [7, 8, 9])


def test_the_ends_of_a_confidence_interval_are_no_ages(read):
    points = read("age,lower,upper,rate\n0,1,3,2\n5,4,8,6\n", column="rate").result()
    assert (points.x, points.y) == ([0, 5], [2, 6])


@pytest.mark.parametrize(
    "text",
    [
        "lower_age,upper_age,n\n0,100,30\n1,4,7\n5,9,8\n10,14,9\n15,100,6\n",
        "Age,n\n0-99,30\n1-4,7\n5-9,8\n10-14,9\n15+,6\n",
        "Land,Age,n\nX,1,7\nX,5,8\nX,10,9\nX,15,6\nGrand total,31,30\n",
        ",age,n\n0,1,7\n1,5,8\n2,10,9\n3,15,6\nTotal,31,30\n",
        "age,n,remark\n1,7,\n5,8,\n10,9,\n15,6,\n7.75,7.5,mean\n",
        "age,n\n1,7\n5,8\n10,9\n15,6\n31,30\n",
        "age,n\n1,7\n5,8\n10,9\n15,6\n999,30\n",
    ],
    ids=range(7),
)
def test_a_row_of_totals_is_no_age(read, text):
    reading = read(text)
    assert (reading.result().x, reading.result().y) == ([1, 5, 10, 15], [7, 8, 9, 6])
    assert "Left out" in reading.notes[0]


def test_a_group_called_total_is_kept(read):
    text = "sex,age,n\nTotal,0,3\nTotal,5,7\nMale,0,1\nMale,5,3\n"
    assert read(text, sex="Total").result().y == [3, 7]


@pytest.mark.parametrize(
    "labels",
    [
        ("Less than 1 year", "1-4", "5-9", "Open-ended age class"),
        ("Y_LT1", "Y1-4", "Y5-9", "Y_OPEN"),
        ("Under one year", "1-4", "5-9", "10 and up"),
        ("In 1st year", "1-4", "5-9", ">9"),
        ("First year of life", "1-4", "5-9", "over 9"),
        ("0", "1-4", "5-9", "10-"),
        ("0-1", "1-5", "5-10", ">10"),
    ],
)
def test_the_first_and_the_last_class(read, labels):
    points = read("age,n\n" + "".join(f"{label},{k}\n" for k, label in enumerate(labels))).result()
    assert (points.x, points.ends, points.y) == ([0, 1, 5, 10], [1, 5, 10, INF], [0, 1, 2, 3])


def test_an_open_class_across_the_header(read):
    points = read("geo,All ages,Less than 1 year,1 year,Open-ended age class\nAT,60,10,20,30\n").result()
    assert (points.x, points.y) == ([0, 1, 2], [10, 20, 30])


def test_an_open_class_begins_after_the_last_age_with_a_value(read):
    points = read("age,n\nY_LT1,1\nY1,2\nY2,3\nY3,:\nY4,:\nY_OPEN,9\n").result()
    assert (points.x, points.y) == ([0, 1, 2, 3], [1, 2, 3, 9])


@pytest.mark.parametrize(
    ("text", "shape", "column", "y"),
    [
        (",2019,2020\nEast,1,2\nWest,3,4\n,sick,\n2020-01-01,5,\n2020-01-02,6,\n", "series", "sick", [5, 6]),
        ("age,deaths\n0,1\n1,2\n2,3\nage,births\n15,4\n20,5\n", "curve", "births", [4, 5]),
        ("age,births\n15,4\n20,5\nage,deaths\n0,1\n1,2\n2,3\n", "curve", "births", [4, 5]),
        ("Age,men,women\n0,1,2\n1,3,4\nAge,2019,2020\n0,5,6\n1,7,8\n", "curve", "2020", [6, 8]),
        (
            "age    n\n  0  100\n  5  120\nday  S   I   R\n  1 65 108 300\n  2 70 127 200\n",
            "series",
            "I",
            [108, 127],
        ),
    ],
    ids=range(5),
)
def test_a_table_directly_below_another(read, text, shape, column, y):
    assert '"table 1", "table 2"' in str(read(text, shape).problem)
    assert read(text, shape, column).result().y == y


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        ("Region,2018,2019\nNorth,1,2\nIsles,,\nSouth,3,4\nMoors,,\n", "series"),
        ("Region,2018,2019\nIsles,,\nSouth,3,4\nNorth,1,2\n", "series"),
        ("Region,0-4,5+\nNorth,1,2\nIsles\nSouth,3,4\n", "curve"),
        ("Region,age,n\nNorth,0,1\nNorth,5,2\nIsles,,\nSouth,0,3\nSouth,5,4\n", "curve"),
        ("Region,Code,2018,2019\nNorth,N,1,2\nIsles,I,,\nSouth,S,3,4\n", "series"),
    ],
    ids=range(5),
)
def test_a_region_without_values_does_not_take_those_of_the_next(read, text, shape):
    assert read(text, shape, Region="South").result().y == [3, 4]
    assert "no values" in str(read(text, shape, "Isles").problem)


def test_two_age_columns_over_a_row_of_units(read):
    points = read("age_min,age_max,pos\n(months),(months),(people)\n0,5,1\n6,23,2\n").result()
    assert (points.x, points.ends, points.x_unit) == ([0, 6], [6, 24], "month")


def test_upper_ages_alone_get_a_note(read):
    assert "seems to hold upper ages" in read("age_max,pos\n4,1\n9,2\n").notes[0]


def test_a_first_row_with_a_stray_word_is_no_header(read):
    text = "age_min,age_max,pos,share\n0,4,12,about 0.1\n5,9,20,0.2\n10,19,33,0.5\n"
    assert '"about 0.1" (line 2)' in str(read(text, column="share").problem)


@pytest.mark.parametrize("first", ["up to 4", "up_to_4", "Up-to 4", "up until 4"])
def test_up_to_an_age_is_not_that_age_and_up(read, first):
    points = read(f"age,n\n{first},1\n5-9,2\n10 and up,3\n").result()
    assert (points.x, points.ends) == ([0, 5, 10], [5, 10, INF])
