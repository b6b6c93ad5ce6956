import pytest

from models import InputError, Scenario, read_model, resolve
from solvers.cohorts.tails import check_tails

OPEN = """format = 1
ages.age = { to = 10, tail = "open" }
[states.u]
age = "age"
rate = "RATE"
"""


def check(rate):
    check_tails(resolve(Scenario(), read_model(OPEN.replace("RATE", rate))))


@pytest.mark.parametrize(
    "rate", ["-u*integral(u)", "where(a < 5, 1, 0) - u", "-u*integral(u, 2, inf)", "exp(-a^2)"]
)
def test_linear_terms_and_vanishing_sources_pass(rate):
    assert check(rate) is None


@pytest.mark.parametrize(
    ("rate", "cause"),
    [
        ("1 - u", "does not vanish"),
        ("-u^2", "not linear"),
        ("-u/(1 + u)", "not linear"),
        ("-u*integral(sqrt(u))", "not linear"),
        ("-u*integral(u, 0, 12)", "only up to 10"),
    ],
)
def test_what_the_oldest_class_cannot_carry_is_refused(rate, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        check(rate)
    assert refusal.value.line in (2, 5)
