import math

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from models.errors import InputError, LimitError
from models.formulas.evaluation import evaluate
from models.formulas.expression import Builtin, Name
from models.formulas.parser import FUNCTIONS, MAX_LENGTH, parse, parse_entry

VALUES = {"x": 0.7, "y": -1.3, "β": 2.5, "E": 3.0, "I": 0.25}
PYTHON = {
    **{name: getattr(math, name) for name in ("exp", "log", "sqrt", "sin", "cos", "pi")},
    "abs": abs,
    "min": min,
    "max": max,
    "where": lambda condition, x, y: x if condition else y,
    **VALUES,
}


def value(text, **more):
    bindings = VALUES | more
    return evaluate(parse(text, bindings), bindings)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", -4),
        ("2^-1", 0.5),
        ("2^3^2", 512),
        ("2*3^2", 18),
        ("2**3**2", 512),
        ("1/2/4", 0.125),
        ("1 - 2 - 3", -4),
        ("1 - -+-1", 0),
        (".5e1 + 5. + 007", 17),
        ("min(3, 1, 2) + max(3, 4)", 5),
        ("where(1 < 2 <= 2, 1, 0)", 1),
        ("where(3 > 2 > 2, 1, 0)", 0),
        ("where(1 < 2 or 2 < 1 and 3 < 1, 1, 0)", 1),
        ("new(3, 'route') + new(1)", 4),
        ("2 × 3 − 1 · 2 – 1", 3),
        ("where(1 ≤ 1, π, 0)", math.pi),
        ("1 +\n\t2\u00a0* 3", 7),
    ],
)
def test_a_formula_means_what_it_does_on_paper(text, expected):
    assert value(text) == expected


@pytest.mark.parametrize(
    "name",
    ["lambda", "gamma", "E", "I", "N", "S", "β", "Λ_S", "β₁", "S̄", "if", "in", "pi", "min", "None", "_x"],
)
def test_any_name_that_a_paper_would_use_works(name):
    assert value(f"2*{name}", **{name: 21.0}) == 42


def test_a_declared_name_hides_a_builtin():
    assert parse("a2") == Builtin("a2")
    assert parse("a2", {"a2"}) == Name("a2")


def test_two_characters_for_one_letter_are_one_name_unless_both_are_declared():
    micro, mu = "\u00b5", "\u03bc"
    assert parse(micro, {mu}) == Name(mu)
    assert parse("𝛽", {"β"}) == Name("β")
    assert parse(micro, {mu, micro}) == Name(micro)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("", "empty"),
        ("2x", "2*x"),
        ("(x)(y)", "2*x"),
        ("x +", "ends too early"),
        ("exp(x", "ends too early"),
        ("x)", "')' at character 2"),
        ("y = x", "right-hand side"),
        ("where(x == 1, 1, 0)", "compare with"),
        ("0,5*x", "decimals with a point"),
        ("[x + y]*2", "round brackets"),
        ("5%", "proportion"),
        (r"\beta*x", "LaTeX"),
        ("x if y > 0 else 1", "where("),
        ("ln(x)", "log(x)"),
        ("epx(x)", "'exp'"),
        ("exp*2", "exp(x)"),
        ("e^x", "'E'"),
        ("β(a)*x", "β alone"),
        ("x*(y > 0)", "where(condition, 1, 0)"),
        ("where(x, 1, 0)", "must compare"),
        ("integral(x, 1)", "integral(f, lo, hi)"),
        ("new(x, y)", "route"),
        ("'text'", "route"),
        ("1e999", "too large"),
        ("βI", "β*I"),
        ("beta*x", "Did you mean 'β'?"),
        ("a²", "a^2"),
        ("age", "Write a for age"),
        ("zeta", "Declare it"),
        ("__import__('os')", "no function"),
        ("x.real", "Unexpected '.'"),
    ],
)
def test_a_mistake_gets_its_remedy(text, says):
    with pytest.raises(InputError) as caught:
        parse_entry(text, VALUES, "terms.force")
    assert says in caught.value.message
    assert caught.value.field == "terms.force"


@pytest.mark.parametrize(
    "text",
    [
        "1" * (MAX_LENGTH + 1),
        "(" * 1000 + "1" + ")" * 1000,
        "-" * 3000 + "1",
        "+".join("x" * 1500),
        "2^" * 900 + "2",
    ],
    ids=["long", "brackets", "signs", "sum", "tower"],
)
def test_a_formula_past_a_limit_is_refused(text):
    with pytest.raises(LimitError):
        parse(text, VALUES)


def test_a_tower_of_powers_overflows_at_once():
    assert value("9^9^9^9") == math.inf


def _compound(part):
    condition = st.builds("{} {} {}".format, part, st.sampled_from(["<", "<=", ">", ">="]), part)
    conditions = condition | st.builds(
        "{} {} {}".format, condition, st.sampled_from(["and", "or"]), condition
    )
    return st.one_of(
        # With no brackets put in, the two parsers must agree on precedence.
        st.builds("{}{}{}".format, part, st.sampled_from([" + ", "-", "*", " / ", "^", "**"]), part),
        st.builds("-{}".format, part),
        st.builds("{}({})".format, st.sampled_from(["", "exp", "log", "sqrt", "sin", "cos", "abs"]), part),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), part, part),
        st.builds("where({}, {}, {})".format, conditions, part, part),
        st.builds("where({} < {} <= {}, 1.0, 2.0)".format, part, part, part),
    )


formulas = st.recursive(
    st.sampled_from([*VALUES, "pi", "0.5", "2.0", "3.", "1e-1"]), _compound, max_leaves=10
)


@settings(max_examples=200)
@given(formulas)
def test_arithmetic_agrees_with_python(text):
    try:
        expected = eval(text.replace("^", "**"), {"__builtins__": {}}, PYTHON)
    except (ArithmeticError, ValueError, TypeError):
        expected = None
    found = value(text)
    # Where Python goes through complex numbers, the language gives nan.
    assume(isinstance(expected, float) and math.isfinite(expected) and not math.isnan(found))
    assert found == pytest.approx(expected, rel=1e-9, abs=1e-12)


PIECES = [*"+-*/^(),<>=.'\" 019eatxβ²", "**", "<=", " and ", " or ", *(f"{name}(" for name in FUNCTIONS)]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join) | st.text(max_size=30))
def test_any_text_is_a_formula_or_gets_one_short_message(text):
    try:
        parse_entry(text, VALUES, "terms.force")
    except InputError as error:
        assert error.message.startswith("In terms.force: ")
        assert error.message.endswith((".", "?"))
        assert len(error.message) < 300
