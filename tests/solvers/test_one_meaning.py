"""Every evaluator gives a formula the same value, at zeros, infinities and thresholds too."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import erf

from models import Scenario, read_model, resolve
from models.formulas.algebra import assign
from models.formulas.evaluation import Evaluator, evaluate
from models.formulas.expression import Apply, Number, walk
from models.formulas.normal_form import lower
from models.formulas.parser import parse
from solvers import analyze, simulate
from solvers.cohorts.codegen.source import Code, Reader
from solvers.steady.compiled import kernels
from solvers.steady.discretisation.bytecode import Bytecode, as_code

NAMES = ("S", "I", "k")
# Powers of two add and multiply without rounding, so that thresholds are met exactly in any order.
POINTS = np.array(list(itertools.product([0.0, 0.5, 2.0], [0.0, 1.0, 2.0], [-1.0, 0.0, 2.0])))
COLUMNS = dict(zip(NAMES, POINTS.T, strict=True))
MATH = SimpleNamespace(**vars(np), erf=erf)


def larger(parts):
    return st.one_of(
        st.builds("({} {} {})".format, parts, st.sampled_from("+-*//^"), parts),
        st.builds(
            "{}({})".format,
            st.sampled_from(["-", "exp", "log", "sqrt", "abs", "sin", "cos", "tanh", "erf", "floor"]),
            parts,
        ),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max", "mod"]), parts, parts),
        st.builds(
            "where({} {} {}{}, {}, {})".format,
            parts,
            st.sampled_from(["<", "<=", ">", ">="]),
            parts,
            st.sampled_from(["", " and S > 0", " or k >= 0"]),
            parts,
            parts,
        ),
    )


FORMULAS = st.recursive(
    st.sampled_from([*NAMES, "S", "I", "0", "1", "2", "0.5", "(k/I)"]), larger, max_leaves=7
)


def by_folding(expr):
    folded = [assign(expr, dict(zip(NAMES, map(Number, point.tolist()), strict=True))) for point in POINTS]
    return np.array([number.value for number in folded])


def by_bytecode(expr):
    bytecode = Bytecode(["S", "I"], frozenset(["S", "I"]))
    result = bytecode.register(expr, None)
    registers = np.zeros((bytecode.size, len(POINTS)))
    registers[:2] = POINTS.T[:2]
    for (name, _), register in bytecode.inputs.items():
        registers[register] = COLUMNS[name]
    for value, register in bytecode.constants.items():
        registers[register] = value
    kernels().run(as_code(bytecode.fixed + bytecode.live), registers, np.zeros(0))
    return registers[result]


def by_kernel_source(text):
    """Interprets the lines of a run's kernel. Also says at which points a run accepts its coefficients."""
    model = read_model(
        f'format = 1\nparameters.k = 1\nstates.S.rate = 0\nstates.I.rate = 0\noutputs.y = "{text}"'
    )
    code, coefficients = Code("v"), {}
    reader = Reader(
        code, lambda known: coefficients.setdefault(known, f"c{len(coefficients)}"), lambda s: s.name
    )
    result = reader.polynomial(lower(model).outputs["y"])
    lines = {name: compile(line, "kernel", "eval") for name, line in code.definitions.items()}
    values, accepted = [], []
    for point in POINTS:
        scope = {"math": MATH, **dict(zip(NAMES, point, strict=True))}
        scope |= {name: np.float64(evaluate(known, scope)) for known, name in coefficients.items()}
        accepted.append(all(np.isfinite(scope[name]) for name in coefficients.values()))
        with np.errstate(all="ignore"):
            for name, line in lines.items():
                scope[name] = np.float64(eval(line, scope))
        values.append(eval(result, scope))
    return np.array(values), np.array(accepted)


def every_part(expr):
    value_of = Evaluator(COLUMNS)
    return {node: value_of(node) + np.zeros(len(POINTS)) for node in walk(expr)}


def assert_same(found, wanted):
    assert_allclose(found, wanted, rtol=1e-9, atol=1e-12)


@settings(max_examples=300)
@given(FORMULAS)
@example("1/(1 + k/I)")
@example("S*I/(S + I)")
@example("exp(-(S - I)/(S*I))")
@example("(k/I)/(1 + k/I)")
@example("min(1/-I, (-S)^k)")
@example("mod(S, k/I) + mod(k, I)")
@example("max(sqrt(S - I), 0)")
@example("where(49*S/49 >= S, I*log(I), 0^I)")
def test_all_evaluators_agree(text):
    expr = parse(text, NAMES)
    parts = every_part(expr)
    # Libraries differ on the root of minus infinity.
    assume(
        not any(np.isneginf(parts[n.args[0]]).any() for n in parts if isinstance(n, Apply) and n.op == "^")
    )
    wanted = parts[expr]
    assert_same([evaluate(expr, dict(zip(NAMES, point.tolist(), strict=True))) for point in POINTS], wanted)
    assert_same(by_folding(expr), wanted)
    assert_same(by_bytecode(expr), wanted)

    found, accepted = by_kernel_source(f"min({text}, S + 1e300)")
    assert_same(found[accepted], np.minimum(wanted, 1e300)[accepted])

    # Outside any function a run multiplies out. Infinities of both signs may then meet, which stops it.
    found, accepted = by_kernel_source(text)
    meets_infinity = ~np.isfinite(list(parts.values())).all(axis=0) | divides_by_zero(parts)
    compared = accepted & np.isfinite(wanted) & ~(np.isnan(found) & meets_infinity)
    assert_same(found[compared], wanted[compared])


def divides_by_zero(parts):
    divisors = [parts[node.args[1]] for node in parts if isinstance(node, Apply) and node.op == "/"]
    return (np.reshape(divisors, (-1, len(POINTS))) == 0).any(axis=0)


AT_ZERO = {
    "1/(1 + K/I)": 0,
    "1/(1 + (K/I)^2)": 0,
    "exp(-K/I)": 0,
    "H*I/I": 0,
    "I*log(I)": 0,
    "I^I": 1,
    "mod(K, I) + mod(I - 1, K)": 9,
    "floor(I - 0.5)": -1,
    "tanh(K/I) + erf(K/I)": 2,
    "min(K/I, 3)": 3,
    "min(K/-I, 3)": 3,
    "min((-I)^-1, 3)": 3,
    "where(I > 0, K/I, 7)": 7,
    "where(I >= 0, 1, K/I)": 1,
}


def test_the_documented_values_hold_in_a_compiled_run():
    outputs = "\n".join(f'outputs.y{k} = "{text} + integral(a*u)"' for k, text in enumerate(AT_ZERO))
    model = read_model(f"""format = 1
        parameters.K = 5
        ages.age.to = 1
        states.I.rate = "-I"
        states.N.rate = "-N"
        states.H = {{ rate = "1/(1 + K/I) - H", initial = 1 }}
        states.u = {{ age = "age", rate = "-K*u/N - H*u/integral(u)" }}
        {outputs}""")
    run = simulate(resolve(Scenario(), model), [1.0], tolerance=1e-5)
    assert run.series["H"] == pytest.approx([math.exp(-1)], rel=1e-5)
    for k, (text, wanted) in enumerate(AT_ZERO.items()):
        assert evaluate(parse(text), {"K": 5.0, "I": 0.0, "H": 1.0}) == wanted, text
        assert run.outputs[f"y{k}"] == pytest.approx([wanted]), text


@pytest.mark.parametrize("force", ["I/(K + I)", "1/(1 + K/I)", "1/(1 + (K/I)^n)", "1/(1 + K*I^-1)"])
def test_r0_does_not_depend_on_how_saturation_is_written(force):
    model = read_model(f"""format = 1
        parameters = {{ K = 5, n = 1 }}
        states.S = {{ rate = "20 - S - S*{force}", initial = 20 }}
        states.I = {{ rate = "new(S*{force}) - 2*I", initial = 1, infected = true }}""")
    assert analyze(resolve(Scenario(), model)).r0 == pytest.approx(2)
