import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models.catalog import catalog
from models.display.flows.matching import flows_of
from models.errors import NotApplicable
from models.formulas.evaluation import Evaluator
from models.model_file.reading import read_model

PARAMETERS = ["b", "beta", "gamma", "k", "mu", "p", *(f"r{i}" for i in range(12))]


def model(terms="", **rates):
    """A state whose name begins with I is infected."""
    states = [
        f'[states.{name}]\nrate = "{rate}"\ninfected = {str(name[0] == "I").lower()}'
        for name, rate in rates.items()
    ]
    parameters = [f"{name} = 0.5" for name in PARAMETERS]
    return read_model("\n".join(["format = 1", "[parameters]", *parameters, "[terms]", terms, *states]))


def spelt(model):
    return {
        f"{flow.source or ''}>{flow.target or ''} {flow.kind}"
        + " at start" * flow.at_start
        + " at end" * flow.ages_out
        + " rest" * flow.is_rest
        + "".join(f" by {name}" for name in flow.infectors)
        for flow in flows_of(model)
    }


def links(model):
    return {flow for flow in spelt(model) if flow[0] != ">" and "> " not in flow}


HEPATITIS = (
    "S>L infection by I by C, L>I transfer, I>C transfer, I>R transfer, C>R transfer, "
    "S>V transfer, V>S transfer"
)
LINKS = {
    "sir-infection-age": "S>i infection at start by i",
    "sirs-waning": "S>I infection by I, I>r transfer at start, r>S transfer at end",
    "hbv-age": HEPATITIS.replace("I", "x").lower(),
    "hbv-age-counts": HEPATITIS,
    "hbv-immigration": "S>E infection by i by c, E>i transfer at start, i>c transfer at start, i>R transfer, "
    "i>c transfer at start at end, i>R transfer at end, c>R transfer, S>R transfer",
    "hbv-susceptibility": "S>E infection by E by I, S>I infection by E by I, E>I production",
    "hbv-two-ages": "S>e infection at start by e by i, S>i infection at start by e by i",
    "hbv-one-age": "s>e infection by e by i, s>i infection by e by i, e>i production",
    "measles": "M>S transfer, S>E infection by I, E>I transfer, I>R transfer",
    "seir-immigration": "S>e infection at start by i, e>i transfer at start",
    "typhoid-treatment": "S>i infection at start by i by i_c by B, i>i_c transfer, "
    "i>B production, i_c>B production",
    "typhoid-ode": "S>I infection by I by I_c by B, I>I_c transfer, I>B production, I_c>B production",
}


@pytest.mark.parametrize("name", catalog())
def test_a_catalogue_model_has_the_arrows_of_its_equations(name):
    assert links(catalog()[name]) == set(LINKS[name].split(", "))


def test_arrivals_births_and_those_who_age_out_are_told_apart():
    flows = spelt(catalog()["hbv-immigration"])
    assert {">E inflow", ">i inflow", ">c inflow", ">c birth at start", "i> exit at end rest"} <= flows
    assert "c> exit at end" not in flows  # its axis is open
    assert "r> exit at end" not in spelt(catalog()["sirs-waning"])  # all of them return to S


TEXTBOOK = {
    "births that balance deaths are no transfers": (
        model(
            "N = 'S + I + R'",
            S="mu*N - beta*S*I/N - mu*S",
            I="new(beta*I*S/(R + I + S)) - (gamma + mu)*I",
            R="gamma*I - mu*R",
        ),
        ">S birth, S>I infection by I, I>R transfer, S> exit, I> exit, R> exit",
    ),
    "a share that nobody takes leaves": (
        model(S="-beta*S*I", I="new(beta*S*I) - gamma*I", R="(1 - p)*gamma*I"),
        "S>I infection by I, I>R transfer, I> exit rest",
    ),
    "a share multiplied out": (
        model(I="new(b*I) - gamma*I", R="gamma*I - p*gamma*I", D="p*gamma*I"),
        ">I infection by I, I>R transfer, I>D transfer",
    ),
    "a loss written in two parts": (
        model(X="-p*k*X - (1 - p)*k*X", Y="k*X"),
        "X>Y transfer",
    ),
    "a counter takes nobody": (
        model(S="-beta*S*I", I="new(beta*S*I) - I/k", R="I/k", C="I/k"),
        "S>I infection by I, I>R transfer, I>C production",
    ),
    "a vector": (
        model(Sh="-b*Sh*Iv", Ih="new(b*Sh*Iv)", Sv="-k*Sv*Ih", Iv="new(k*Sv*Ih)"),
        "Sh>Ih infection by Iv, Sv>Iv infection by Ih",
    ),
    "bare numbers": (
        model(X="1 - 0.3*X", Y="0.2*X", Z="k*X"),
        ">X inflow, X>Y transfer, X> exit rest, X>Z production",
    ),
    "a whole rate under one name": (model("net = 'b - mu*X'", X="net"), ">X inflow, X> exit"),
    "a flow that is switched on": (
        model(S="-where(t > 5, p*S, 0)", V="where(t > 5, p*S, 0)"),
        "S>V transfer",
    ),
    "a saturating flow": (model(X="-min(k, p*X)", Y="min(k, p*X)"), "X>Y transfer"),
    "logistic growth": (model(X="b*X*(1 - X/k)"), ">X birth, X> exit"),
}


@pytest.mark.parametrize("name", TEXTBOOK)
def test_ways_of_writing_a_model(name):
    written, expected = TEXTBOOK[name]
    assert spelt(written) == set(expected.split(", "))


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.lists(st.permutations("WXYZ"), min_size=1, max_size=12), st.randoms(use_true_random=False))
def test_any_network_is_recovered_and_its_arrows_add_up_to_the_rates(edges, chance):
    gains, losses = {name: ["b"] for name in "WXYZ"}, {name: ["mu"] for name in "WXYZ"}
    for i, (source, target, *_) in enumerate(edges):
        gains[target].append(chance.choice([f"r{i}*{source}", f"{source}*r{i}"]))
        losses[source].insert(chance.randint(0, 1), f"r{i}")
    network = model(
        **{name: f"{' + '.join(gains[name])} - ({' + '.join(losses[name])})*{name}" for name in gains}
    )
    assert links(network) == {f"{source}>{target} transfer" for source, target, *_ in edges}

    value = Evaluator({name: random.Random(name).random() for name in [*PARAMETERS, *gains]})
    for name, state in network.states.items():
        net = sum(
            value(flow.rate) * ((flow.target == name) - (flow.source == name)) for flow in flows_of(network)
        )
        assert net == pytest.approx(value(state.rate))


def test_an_equation_that_multiplies_out_too_far_is_declined():
    with pytest.raises(NotApplicable, match="too many to draw"):
        flows_of(model(X="-X*" + "*".join(["(b + k + p + mu)"] * 6)))
