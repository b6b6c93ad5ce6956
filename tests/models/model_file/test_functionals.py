import pytest

from models.errors import InputError
from models.model_file.functionals import functionals
from models.model_file.reading import read_model

SIR = """format = 1
parameters = { beta = 2, mu = 0.1 }
ages.infection = { to = 10, tail = "open" }
profiles.beta_a = "beta"
states.S = { rate = "mu - mu*S - S*integral(beta_a*i)", initial = 1 }
states.i = { age = "infection", infected = true, rate = "-i", boundary = "new(S*integral(beta_a*i))" }
"""
HEAD = '[lyapunov.v]\nequilibrium = "endemic"\n'


def test_a_weight_may_use_those_before_it():
    weights = (
        'weights.w = { age = "infection", gain = 1 }\nweights.z = { age = "infection", gain = "w + w_start" }'
    )
    model = read_model(f'{SIR}{HEAD}{weights}\nterms = {{ S = "z_start", i = "z" }}')
    assert list(functionals(model)["v"].weights) == ["w", "z"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (HEAD + "terms = { I = 1 }", "'I' is not one of the states"),
        (HEAD + 'terms = { S = "S_str" }', "S_star"),
        (HEAD + 'terms = { S = "S" }', "cannot use S"),
        (HEAD + 'terms = { S = "beta_a" }', "varies along an age axis"),
        (HEAD + 'terms = { S = "integral(beta_a)" }', "cannot use integral"),
        (HEAD + 'terms = { i = "1/i_star" }', "past the end of an open axis"),
        (HEAD + 'terms = { S = 1 }\nweights.w = { age = "host", gain = 1 }', r"no table \[ages.host\]"),
        (HEAD + 'terms = { S = 1 }\nweights.mu = { age = "infection", gain = 1 }', "name 'mu'"),
        (HEAD + 'terms = { S = 1 }\nhypotheses = [{ text = "x", holds = "R0" }]', "must compare"),
        (HEAD + 'terms = { S = 1 }\nhypotheses = [{ text = "x", holds = "i > 0" }]', "varies along"),
        ("[population_bound]\ninflow = { S = 1 }\nloss = { i = 1 }", "'S' is not one of the states"),
    ],
)
def test_a_mistake_is_named_with_its_line(table, message):
    with pytest.raises(InputError, match=message) as caught:
        read_model(SIR + table)
    assert caught.value.line > SIR.count("\n")
