import pytest

from agescope.teaching.lessons.formulas import read_formula, read_template
from models.errors import InputError

VALUES = {"now.r0": 2.5, "late.peak.I": 12345.6, "late.value.β": 2.5e-5}


def gauge(measure):
    return VALUES[str(measure)]


@pytest.mark.parametrize(
    ("text", "filled"),
    [
        ("{now.r0} and {1 - 1/now.r0:%}.", "2.5 and 60%."),
        ("{now.r0/3:2} {-now.r0/3:4} {0*now.r0}", "0.83 −0.8333 0"),
        ("{late.peak.I} {late.value.β}", "12,346 2.5 × 10⁻⁵"),
        ("{1.5e2*now.r0} now.r0", "375 now.r0"),
    ],
)
def test_numbers_in_prose_come_from_the_gauge(text, filled):
    assert read_template(text, ["now", "late"]).filled(gauge) == filled


def test_a_value_that_is_not_finite_is_refused():
    with pytest.raises(InputError, match="no finite value"):
        read_formula("1/(now.r0 - 2.5)", ["now"]).value(gauge)
