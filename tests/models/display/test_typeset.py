import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.catalog import catalog
from models.display.symbols import symbol, symbols, text
from models.display.tex import Notation
from models.display.typeset import typeset, typeset_functional
from models.formulas.parser import parse
from models.model_file.functionals import functionals
from models.model_file.reading import read_model
from models.problem import resolve
from models.scenarios.scenario import Scenario

MODEL = read_model("""
format = 1
parameters = { x = 1, y = 2, z = 3, limit = 9 }
ages.host.to = "limit"
profiles = { k_a = "x", K = "exp(-abs(a - a2))" }
states.u = { age = "host", rate = "-mix(K, u)*u", boundary = "k_a*x" }
""")


def lines(groups):
    return [line for group in groups for equation in group.equations for line in equation.lines]


def is_balanced(tex):
    depth = 0
    for token in re.findall(r"\\.|[{}]", tex):
        depth += {"{": 1, "}": -1}.get(token, 0)
        if depth < 0:
            return False
    return depth == 0 and tex.count(r"\left") == tex.count(r"\right")


@pytest.mark.parametrize(
    ("name", "tex"),
    [
        ("gamma1", r"\gamma_{1}"),
        ("Lambda_S_imm", r"\Lambda_{S,\mathrm{imm}}"),
        ("λ", r"\lambda"),
        ("I_c_star", "I^{*}_{c}"),
        ("incidence", r"\mathrm{incidence}"),
        ("keep_survivors", r"\text{keep survivors}"),
        ("x__y", r"\text{x}\_\_\text{y}"),
    ],
)
def test_names_become_symbols(name, tex):
    assert symbol(name) == tex


def test_names_that_would_look_alike_are_spelt_out():
    written = symbols(["mu1", "mu_1", "beta", "beta_a"], profiles=["beta_a"])
    assert written == {
        "mu1": r"\text{mu1}",
        "mu_1": r"\text{mu}\_\text{1}",
        "beta": r"\beta",
        "beta_a": r"\beta",
    }


@pytest.mark.parametrize(
    ("formula", "tex"),
    [
        ("z + y - x", "z + y - x"),
        ("x - (y - z)", r"x - \left(y - z\right)"),
        ("-(x + y)*z", r"-\left(x + y\right) \, z"),
        ("x*-y", r"x \, \left(-y\right)"),
        ("-x^2", "-{x}^{2}"),
        ("(-x)^2", r"{\left(-x\right)}^{2}"),
        ("(x/y)^z", r"{\left(\frac{x}{y}\right)}^{z}"),
        ("(x^y)^z", r"{\left({x}^{y}\right)}^{z}"),
        ("2*3^x", r"2 \cdot {3}^{x}"),
        ("2*(x/y)", r"2 \cdot \frac{x}{y}"),
        ("x/y*z/x", r"\frac{x}{y} \, \frac{z}{x}"),
        ("6e-7^x", r"{\left(6 \times 10^{-7}\right)}^{x}"),
        ("integral(k_a*u, 1, x)", r"\int_{1}^{x} k(a) \, u(a, t) \, \mathrm{d}a"),
        ("mix(K, k_a*u)", r"\int_{0}^{\mathrm{limit}} K(a, a') \, k(a') \, u(a', t) \, \mathrm{d}a'"),
        ("outflow(k_a*u)", r"k(\mathrm{limit}) \, u(\mathrm{limit}, t)"),
    ],
)
def test_a_formula_keeps_its_order_and_its_meaning(formula, tex):
    assert Notation.of(MODEL)(parse(formula, MODEL.declared)).source == tex


def test_a_density_has_its_transport_boundary_and_start():
    rate, boundary, initial = typeset(MODEL)[0].equations[0].lines
    assert rate.startswith(r"\frac{\partial u}{\partial t} + \frac{\partial u}{\partial a} = ")
    assert (boundary, initial) == (r"u(0, t) = k(0) \, x", "u(a, 0) = 0")


def test_a_scenario_s_replacements_are_shown_and_marked():
    scenario = Scenario.model_validate(
        {
            "model": "hbv-age",
            "profiles": {"p_a": "p*a", "mu1_a": {"kind": "curve", "x": [0, 80], "y": [0, 0.01]}},
            "initial": {"l": "0.001"},
            "schedules": {"p": {"kind": "season", "amplitude": 0.2, "period": 1}},
        }
    )
    marked = [e.lines[-1] for group in typeset(resolve(scenario)) for e in group.equations if e.replaced]
    assert marked[:3] == ["l(a, 0) = 0.001", r"p(a) = p \, a", r"\mu_{1}(a) = \text{a table of 2 points}"]
    assert marked[3].startswith(r"p(t) = p \, \left(1 + 0.2 \, \operatorname{cos}\left(2 \, \pi")
    assert len(marked) == 4


def test_a_short_schedule_is_written_case_by_case():
    ramp = {"kind": "ramp", "times": [10, 14], "values": [0.5, 0.2]}
    groups = typeset(resolve(Scenario.model_validate({"model": "hbv-age", "schedules": {"p": ramp}})))
    (written,) = lines(group for group in groups if group.title == "Schedules")
    assert (
        r"p & \text{if } t \lt 10 \\ 0.5 - 0.3 \cdot \frac{t - 10}{4} & \text{if } t \lt 14 \\ 0.2 &"
        in written
    )


@given(st.text(st.sampled_from(r"\{}$%#&^_~<> hrefβ" + "\n"), max_size=20))
def test_text_never_becomes_a_command(words):
    assert re.fullmatch(
        r"(\\text\{[^\\{}$%#&^_~<>]+\}|\\[_%#&${}]|\\backslash |\\hat\{\}|\{\\(sim|lt|gt)\})*", text(words)
    )


@pytest.mark.parametrize("name", catalog())
def test_every_catalogue_model_is_well_formed_tex(name):
    model = catalog()[name]
    written = lines([*typeset(model), *(typeset_functional(model, f) for f in functionals(model).values())])
    assert len(written) >= 2 * len(model.states)
    assert all(map(is_balanced, written))


@pytest.mark.parametrize("operator", "+*/")
def test_the_longest_formula_allowed_is_typeset(operator):
    model = read_model(f'format = 1\nstates.x.rate = "{operator.join("x" * 199)}"')
    assert lines(typeset(model))[0].count("x") == 200
