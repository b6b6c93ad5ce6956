import pytest

from agescope.tables.choices import Selection
from agescope.tables.loading import likely_shape, load_table
from models import InputError


@pytest.fixture
def file(tmp_path):
    return tmp_path / "survey.csv"


@pytest.fixture
def survey(file):
    def read(text, unit="number", **selection):
        file.write_text(text)
        return load_table(file, "curve", Selection(**{"tested": "tested"} | selection), unit, to_fit=True)[0]

    return read


@pytest.mark.parametrize(
    ("ages", "reading", "ends"),
    [
        ([1, 2, 3, 7], None, [2, 3, 4, 8]),
        ([0.5, 1.5, 2.5, 7], None, [0.5, 1.5, 2.5, 7]),
        ([5, 15, 25, 40], None, [5, 15, 25, 40]),
        ([0, 5, 10, 20], None, [5, 10, 20, 30]),
        ([0, 1, "2-4", "5-9"], None, [1, 2, 5, 10]),
        ([1, 2, 3, 7], "exact", [1, 2, 3, 7]),
        ([5, 15, 25, 40], "groups", [15, 25, 40, 55]),
    ],
)
def test_a_bare_age_is_completed_exact_or_the_start_of_a_group(survey, ages, reading, ends):
    rows = "".join(f"{age},{3 + k},50\n" for k, age in enumerate(ages))
    assert survey("age,positive,tested\n" + rows, ages=reading).ends == ends


def test_pooled_samples_are_all_kept_even_if_they_are_alike(survey):
    points = survey("age,positive,tested\n1-4,2,10\n5-9,6,12\n1-4,2,10\n10-14,0,0\n15-19,9,11\n")
    assert (points.x, points.y) == ([1, 1, 5, 10, 15], [2, 2, 6, None, 9])
    assert points.tested == [10, 10, 12, 0, 11]


def test_percentages_become_positives(survey):
    assert survey("age,prevalence,tested\n1-4,33.3,12\n5-9,100,7\n", "percent").y == [4, 7]


def test_the_numbers_tested_are_those_under_the_same_header(survey):
    text = ",Male,Male,Female,Female\nage,positive,tested,positive,tested\n1-4,1,10,2,20\n5-9,3,30,4,40\n"
    points = survey(text, columns=("Female",))
    assert (points.y, points.tested) == ([2, 4], [20, 40])


def test_ages_may_run_across(survey):
    points = survey("group,1-4,5-9,10-14\npositive,1,5,9\ntested,10,11,12\n", columns=("positive",))
    assert (points.y, points.tested) == ([1, 5, 9], [10, 11, 12])


def test_a_missing_number_tested_is_refused(survey):
    with pytest.raises(InputError, match='missing at "5-9"'):
        survey("age,positive,tested\n1-4,1,10\n5-9,3,\n10-14,4,12\n")


@pytest.mark.parametrize(("header", "shape"), [("age", "curve"), ("week", "series"), ("x", "curve")])
def test_a_survey_is_by_age_unless_it_has_times(file, header, shape):
    file.write_text(f"{header},positive,tested\n1,1,10\n2,3,12\n3,4,12\n")
    assert likely_shape(file, Selection(tested="tested"), may_be_ages=False) == shape
