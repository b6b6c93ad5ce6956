"""Reading a model file: its TOML, its shape, and the checks on its formulas."""

import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models import InputError, LimitError, Scenario, load_model, read_model, resolve
from models.catalog import catalog
from models.model_file.advice import advice
from models.model_file.lenient_toml import load_toml
from models.outputs import all_outputs
from models.templates import templates

SIR = """format = 1
title = "Décès"
t_end = 730

[parameters]
beta = { value = 6e-4, min = 1e-5, max = 1e-2, scale = "log" }
mu = 0.002

[ages.infection]
to = 40
tail = "open"

[profiles]
beta_a = "beta * exp(-a)"

[terms]
incidence = "S * force"
force = "integral(beta_a * i)"

[states.S]
rate = "2 - mu*S - incidence"
initial = 999

[states.i]
age = "infection"
infected = true
rate = "-mu * i"
boundary = "new(incidence)"
initial = "exp(-a)"
"""


def edited(old, new):
    assert SIR.count(old) == 1
    return SIR.replace(old, new)


def line_with(text, part):
    return text[: text.index(part)].count("\n") + 1


def test_the_least_model_is_three_lines():
    model = read_model('format = 1\n[states.N]\nrate = "1 - N"')
    assert list(model.states) == ["N"]


def test_greek_keys_need_no_quotes():
    model = read_model(
        "format = 1\n[parameters]\nβ = 2 # β's comment\nΛ_S = { value = 1, label = 'β = β' }\n"
        '[states.σ]\nrate = "Λ_S - β*σ"\n[presets.été]\nparameters = { β = 3 }\n'
    )
    assert list(model.states) == ["σ"]
    assert model.parameters["Λ_S"].label == "β = β"
    assert model.file.presets["été"].parameters == {"β": 3}


@pytest.mark.parametrize("model", catalog().values(), ids=list(catalog()))
def test_strict_toml_keeps_its_meaning(model):
    assert load_toml(model.text) == tomllib.loads(model.text)


def test_text_that_looks_like_a_key_is_left_alone():
    text = 'a = """\nβ = "1" \\""" ""γ"""""\nb = \'\'\'δ = "\n\'\'\'\n"ε" = "\\\\" # "ζ\nc = \'\\\'\n'
    assert load_toml(text) == tomllib.loads(text)


def test_spaces_pasted_from_a_web_page_are_spaces():
    assert (
        read_model(edited("mu = 0.002", "\u00a0mu\u00a0=\u20090.002\u200b")).parameters["mu"].value == 0.002
    )


def test_a_value_may_be_arithmetic():
    parameter = read_model(edited("0.002", '{ value = "1/(70*365)", max = "log(2)" }')).parameters["mu"]
    assert (parameter.value, parameter.max) == pytest.approx((1 / 25550, 0.69314718056))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    (tmp_path / "sir.toml").write_bytes(SIR.replace("\n", line_end).encode(encoding))
    assert load_model(tmp_path / "sir.toml") == read_model(SIR)


def test_a_file_that_is_not_text_is_refused(tmp_path):
    (tmp_path / "sir.toml").write_bytes(b"PK\x03\x04\x14\x00\x00\x00\x08\x00\x81\x8d")
    with pytest.raises(InputError, match="not plain text"):
        load_model(tmp_path / "sir.toml")


MISTAKES = [
    ("format = 1", "format = 2", "format 1, not 2"),
    ("format = 1", 'format = "1"', "without the quotes"),
    ("format = 1", "```toml", "Remove"),
    ("format = 1", "# no format", "format = 1"),
    ("t_end = 730", "tmax = 730", "'t_end'"),
    ("t_end = 730", 't_end = "two years"', "a number"),
    ("t_end = 730", "t_end = inf", "finite"),
    ('"Décès"', "“Décès”", "straight quotes"),
    ('"Décès"', r'"\gamma"', "backslash"),
    ('"Décès"', '"""Décès', "ends inside quotes"),
    ("mu = 0.002", "mu = 0,002", "decimal point"),
    ("mu = 0.002", "mu = .002", "digit on both sides"),
    ("mu = 0.002", "mu = 1/70", '"1/7"'),
    ("mu = 0.002", "mu = nan", "finite"),
    ("mu = 0.002", 'mu = "1/0"', "finite"),
    ("mu = 0.002", 'mu = "2*beta"', "[terms]"),
    ("mu = 0.002", 'mu = "exp(a)"', "[profiles]"),
    ("mu = 0.002", "beta = 0.002", "already given"),
    ("mu = 0.002", "t = 1\nmu = 1", "is time"),
    ("mu = 0.002", "a = 1\nmu = 1", "is age"),
    ("mu = 0.002", "mu-1 = 1\nmu = 1", "cannot be a name"),
    ("mu = 0.002", "mu = {\n value = 1 }", "one line"),
    ("mu = 0.002", 'mu = { value = -1, domain = "positive" }', "above zero"),
    ("mu = 0.002", 'mu = { value = 1, min = 0, scale = "log" }', "0 < min"),
    ("to = 40", "end = 40", "'to'"),
    ("to = 40", 'to = "S"', "cannot use S"),
    ('tail = "open"', 'tail = "infinite"', "'closed' or 'open'"),
    ('beta_a = "beta * exp(-a)"', 'beta_a = "beta * S"', "Move beta_a to [terms]"),
    ('beta_a = "beta * exp(-a)"', 'beta_a = "1/integral(i)"', "Move beta_a to [terms]"),
    ('beta_a = "beta * exp(-a)"', 'beta_a = "integral(a2)"', "a2"),
    ('beta_a = "beta * exp(-a)"', 'beta_a = "integral(integral(integral(integral(a))))"', "nest"),
    ('force = "integral(beta_a * i)"', 'force = "beta * i"', "integral(i)"),
    ('force = "integral(beta_a * i)"', 'force = "beta_a * integral(i)"', "as used by states.S.rate"),
    ('force = "integral(beta_a * i)"', 'force = "outflow(i)"', "open axis"),
    ('force = "integral(beta_a * i)"', 'force = "mix(beta_a, i)"', "function of age"),
    ('force = "integral(beta_a * i)"', 'force = "integral(a2 * i)"', "kernel of mix"),
    ('force = "integral(beta_a * i)"', 'force = "integral(i, 0, S)"', "limit of integral"),
    ('force = "integral(beta_a * i)"', 'force = "2*force"', "circle"),
    ("[states.S]", "[states S]", "heading"),
    ("initial = 999", "S' = -1", "rate ="),
    ("initial = 999", "t_end = 5", "top of the file"),
    ("initial = 999", "boundary = 1", "no age axis"),
    ("initial = 999", 'initial = "exp(-a)"', 'age = "..."'),
    ("initial = 999", 'initial = "S + 1"', "circle"),
    ('age = "infection"', 'age = "infected"', "'infection'"),
    ("infected = true", "infected = True", "lower case"),
    ("infected = true", "infectd = true", "'infected'"),
    ('rate = "-mu * i"', "rate = -mu * i", "double quotes"),
    ('rate = "-mu * i"', 'rate = "-mu * i', "Close the quotes"),
    ('rate = "-mu * i"', 'rate = "-Mu * i"', "'mu'"),
    ('rate = "-mu * i"', "rate = [1]", "text in quotes"),
    ('"new(incidence)"', '"new(incidence, "direct")"', "single"),
    ('"new(incidence)"', '""', "empty"),
    ("t_end = 730", "presets.x.parameters.bet = 1", "'beta'"),
    ("t_end = 730", "presets.x.profiles.beta_b = 1", "'beta_a'"),
    ("t_end = 730", 'presets.x.initial.S = "1 +"', "ends too early"),
]


@pytest.mark.parametrize(("old", "new", "says"), MISTAKES, ids=[new for _, new, _ in MISTAKES])
def test_an_error_names_the_line_and_the_remedy(old, new, says):
    with pytest.raises(InputError) as caught:
        read_model(edited(old, new))
    assert says in caught.value.message
    assert caught.value.line == line_with(SIR, old)


def test_a_key_inside_a_long_text_is_not_taken_for_the_line():
    text = edited("t_end = 730", 'description = """\n[states.i]\nrate = 1\n"""').replace("-mu * i", "oops")
    with pytest.raises(InputError) as caught:
        read_model(text)
    assert caught.value.line == line_with(text, "oops")


DOUBLING = "".join(f'x{k + 1} = "x{k} + x{k}*x{k}"\n' for k in range(60))
TOO_MUCH = {
    "length": SIR + "#" * 100_000,
    "states": SIR + "".join(f"[states.x{k}]\nrate = 0\n" for k in range(40)),
    "doubling terms": edited("[terms]\n", f'[terms]\nx0 = "S"\n{DOUBLING}'),
    "doubling profiles": edited("[profiles]\n", f'[profiles]\nx0 = "a"\n{DOUBLING}'),
    "chained terms": edited(
        "[terms]\n", "[terms]\nx0 = 1\n" + "".join(f'x{k + 1} = "x{k}"\n' for k in range(400))
    ),
    "many names for one formula": edited(
        "[terms]\n", f'[terms]\nx = "{"+".join("S" * 150)}"\n' + "".join(f'x{k} = "x"\n' for k in range(400))
    ),
    "nested lists": "x = " + "[" * 5000,
}


@pytest.mark.parametrize("text", TOO_MUCH.values(), ids=list(TOO_MUCH))
def test_a_file_past_a_limit_is_refused(text):
    with pytest.raises(LimitError):
        read_model(text)


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("mu = 0.002", "mu = 0.002\nnu = 1", "No formula uses nu"),
        ("mu = 0.002", "mu = 0.002\nt_end = 1", "above the first table"),
        ("new(incidence)", "incidence", "marked with new"),
        ("infected = true", "", "infected = true"),
        ('initial = "exp(-a)"', "", "starts at 0"),
    ],
)
def test_a_likely_slip_gets_advice(old, new, says):
    (found,) = advice(read_model(edited(old, new)))
    assert says in found.message
    assert found.line is not None


def test_the_templates_need_no_advice():
    assert [found for model in templates().values() for found in advice(model)] == []


SCRAPS = [
    *"\"'[]{}=#.,()*\n\\ \0βat0-",
    *[
        '"""',
        "inf",
        "nan",
        "true",
        "1979-05-27",
        "1e400",
        "9" * 400,
        "a2",
        "integral(",
        "mix(",
        "outflow(",
        "new(",
    ],
    *["\n[states]\n", "\n[[states.S]]\n", "\nparameters = 1\n", '\nage = "life"\n', '\ntail = "open"\n'],
]
damage = st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(SCRAPS) | st.text(max_size=2))
words = st.sampled_from(["S", "i", "a", "a2", "t", "inf", "0", "mu", "beta_a", "force", "incidence"])
CALLS = ["{}*{}", "{}/{}", "integral({}+{})", "integral(i, {}, {})", "mix({}, {})", "new({})-outflow({})"]
formulas = st.recursive(
    words, lambda part: st.builds(str.format, st.sampled_from(CALLS), part, part), max_leaves=5
)


def resolves_or_gets_one_clear_error(text):
    try:
        problem = resolve(Scenario(model_text=text))
    except InputError as error:
        assert error.message.endswith((".", "?"))
        assert len(error.message) < 700
        assert error.field is not None or error.line is not None
        assert error.line is None or 1 <= error.line <= len(text.splitlines()) + 1
    else:
        all_outputs(problem.model)
        advice(problem.model)
        for initial in problem.initial.values():
            problem.evaluate(initial, a=0.5)


@settings(max_examples=300)
@given(
    st.sampled_from([model.text for model in templates().values()]), st.lists(damage, min_size=1, max_size=3)
)
def test_a_damaged_file_finds_only_clear_errors(text, damages):
    for place, length, scrap in damages:
        start = int(place * len(text))
        text = text[:start] + scrap + text[start + length :]
    resolves_or_gets_one_clear_error(text)


@settings(max_examples=200)
@given(st.sampled_from(["40", "999", '"beta * exp(-a)"', '"S * force"', '"-mu * i"', '"exp(-a)"']), formulas)
def test_any_formula_in_any_place_finds_only_clear_errors(old, formula):
    resolves_or_gets_one_clear_error(edited(old, f'"{formula}"'))
