import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from models.formulas.arithmetic import OPERATIONS
from models.formulas.breaks.intervals import BOUNDS, Function, subdivided
from models.formulas.distributions import DISTRIBUTIONS
from models.formulas.evaluation import evaluate
from models.formulas.expression import walk
from models.formulas.parser import parse

FORMULAS = st.recursive(
    st.sampled_from(["a", "a", "(a - 1.3)", "(7*a)", "2", "3", "-1", "0.5"]),
    lambda parts: st.one_of(
        st.builds("({} {} {})".format, parts, st.sampled_from("+-*/"), parts),
        st.builds(
            "({})^{}".format, parts, st.sampled_from(["2", "3", "-1", "-2", "0.5", "0", "(a/7 + 0.01)"])
        ),
        st.builds("{}({})".format, st.sampled_from(["-", "exp", "log", "sqrt", "abs", "sin", "cos"]), parts),
        st.builds("{}({})".format, st.sampled_from(["tanh", "erf", "floor"]), parts),
        st.builds(
            "{}({}, 1.5, {})".format, st.sampled_from([*DISTRIBUTIONS]), parts, st.sampled_from([0.1, 1.5, 2])
        ),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max", "mod"]), parts, parts),
        st.builds("where({} < {} or a >= 2 and a <= 2.5, {}, {})".format, parts, parts, parts, parts),
    ),
    max_leaves=6,
)


def test_every_operation_has_bounds():
    assert BOUNDS.keys() == OPERATIONS.keys()


@settings(max_examples=150)
@given(FORMULAS)
def test_the_bounds_hold_everywhere_in_a_cell(text):
    function = Function.of(parse(f"a + {text}"), "a", lambda expr, at: evaluate(expr, {}, a=at))
    edges = np.linspace(-3.01, 4, 24)
    points = subdivided(edges[:-1], edges[1:], 50)
    with np.errstate(all="ignore"):
        low, high = function.bounds(edges[:-1], edges[1:])[function.expr]
    is_defined = np.all(
        [np.isfinite(evaluate(part, {}, a=points) + points) for part in walk(function.expr)], axis=0
    )
    values = np.where(is_defined, function(points), np.nan).T
    slack = 1e-12 * (1 + np.abs(values))
    assert not (values + slack < low).any()
    assert not (values - slack > high).any()
