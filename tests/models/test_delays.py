"""Delays through the analysis, against closed forms and characteristic equations."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import lambertw

from models import InputError, Scenario, read_model, resolve
from models.display.flows.diagram import diagram
from models.display.typeset import typeset
from models.outputs import all_outputs
from solvers import analyze
from solvers.steady import r0_batch

BETA, MU, GAMMA, TAU = 0.6, 0.02, 0.25, 4
SURVIVAL = math.exp(-MU * TAU)
LATENT_R0 = BETA * SURVIVAL / (GAMMA + MU)


def text(terms="", **rates):
    """States named E or I are infected. S is added, and loses beta*S*I."""
    states = (
        f'states.{name} = {{ rate = "{rate}", initial = 0.01, infected = {str(name in "EI").lower()} }}'
        for name, rate in rates.items()
    )
    return "\n".join(
        [
            "format = 1",
            f"parameters = {{ beta = {BETA}, mu = {MU}, gamma = {GAMMA}, tau = {TAU} }}",
            'terms.q = "exp(-mu*tau)"',
            'states.S = { rate = "mu - beta*S*I - mu*S", initial = 0.99 }',
            *states,
            terms,
        ]
    )


def problem(terms="", **rates):
    return resolve(Scenario(model_text=text(terms, **rates)))


LOSS = " - (gamma + mu)*I"
LATENCY = {
    "outside": {"I": "new(q*past(beta*S*I, tau))" + LOSS},
    "inside": {"I": "q*past(new(beta*S*I), tau, 0)" + LOSS},
    "factors": {"I": "new(q*beta*past(S, tau)*past(I, tau))" + LOSS},
    "twice half": {"I": "new(q*past(past(beta*S*I, tau/2), tau/2))" + LOSS},
    "copy": {"E": "new(beta*S*I) - q*past(beta*S*I, tau) - mu*E", "I": "q*past(beta*S*I, tau)" + LOSS},
    "copy of factors": {
        "E": "new(beta*S*I) - out - mu*E",
        "I": "out" + LOSS,
        "terms": 'terms.out = "beta*q*past(S, tau)*past(I, tau)"',
    },
    "marked term": {
        "E": "cases - q*past(cases, tau) - mu*E",
        "I": "q*past(cases, tau)" + LOSS,
        "terms": 'terms.cases = "new(beta*S*I)"',
    },
}


@pytest.mark.parametrize("spelling", LATENCY)
def test_a_fixed_latency_has_one_r0_however_it_is_written(spelling):
    given = problem(**LATENCY[spelling])
    found = analyze(given)
    assert found.r0 == pytest.approx(LATENT_R0, rel=1e-7)
    growth = brentq(lambda r: BETA * SURVIVAL * math.exp(-r * TAU) - GAMMA - MU - r, 0, 1, xtol=1e-14)
    assert found.growth_rate == pytest.approx(growth, rel=1e-6)

    state, cases = found.endemic, MU * (1 - 1 / LATENT_R0)
    assert list(state.values) == list(given.model.states) and not state.densities and not state.tails
    assert state.values["I"] == pytest.approx(cases * SURVIVAL / (GAMMA + MU), rel=1e-7)
    counted = cases if "E" in state.values else cases * SURVIVAL
    infected = state.values["I"] + state.values.get("E", 0)
    assert state.outputs == pytest.approx({"incidence": counted, "prevalence": infected}, rel=1e-7)
    assert list(all_outputs(given.model)) == ["incidence", "prevalence"]


def test_a_fixed_infectious_period():
    found = analyze(problem(I="new(beta*S*I) - q*past(beta*S*I, tau) - mu*I"))
    assert found.r0 == pytest.approx(BETA * (1 - SURVIVAL) / MU, rel=1e-7)


def test_a_delayed_sum_of_infected_and_others_still_spreads():
    found = analyze(problem(I="new(beta*S*(past(S + I, tau) - past(S, tau)))" + LOSS))
    assert found.r0 == pytest.approx(BETA / (GAMMA + MU), rel=1e-7)


def test_the_delay_may_go_down_to_zero():
    given, delays = problem(**LATENCY["outside"]), np.array([0, 1e-7, 1e-3, 1, 2, 30])
    exact = BETA * np.exp(-MU * delays) / (GAMMA + MU)
    assert r0_batch(given, {"tau": delays}).r0 == pytest.approx(exact, rel=1e-7)
    plain = analyze(problem(I="new(beta*S*I)" + LOSS)).endemic
    for delay in (0, 1e-7):
        state = analyze(given.with_values({"tau": delay})).endemic
        assert state.values == pytest.approx(plain.values, rel=1e-6)
        assert state.stable and state.eigenvalues[:2] == pytest.approx(plain.eigenvalues, rel=1e-5)


def test_the_eigenvalues_of_delayed_feedback_are_lamberts():
    model = read_model('format = 1\nstates.x = { rate = "3 - 1.2*past(x, 1)", initial = 1 }')
    state = analyze(resolve(Scenario(), model)).endemic
    upper = [value for value in state.eigenvalues if value.imag > 0]
    assert upper[0] == pytest.approx(lambertw(-1.2), rel=1e-7)


def test_the_history_is_the_start_unless_it_is_stated():
    given = resolve(
        Scenario(
            model_text="""format = 1
            ages.age.to = 2
            states.u = { age = "age", rate = "-u", initial = "a" }
            states.x.rate = "past(integral(u) + outflow(u^2), 3) + past(x, 3, 5 + t)" """,
            initial={"u": "2*a"},
        )
    )
    lines = [formula for name, formula in given.initial.items() if name not in given.model.states]
    assert [given.evaluate(line, a=1.0, t=0.0) for line in lines] == pytest.approx([4 + 16, 4])


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ("-past(I, -2)", r"delay of past\(\) is -2.*write past\(x, 2\)"),
        ("-past(I, 1 - tau)", "is -3, but it must be zero or more. Change tau"),
        ("-past(I, S)", "the delay of past cannot use S"),
        ("-past(I, t)", "the delay of past cannot use t"),
        ("-past(I, 1, S)", "the history of past cannot use S"),
        ("-I(t - 1)", r"write past\(I, 1\)"),
        ("-I(t - 2*tau)", r"write past\(I, 2\*tau\)"),
        ("-I(t - tau + 1)", r"write past\(I, -\(- tau \+ 1\)\)"),
        ("-I(t)", "Write I alone"),
        ("-I*(t % 7)", r"mod\(x, y\)"),
    ],
)
def test_a_faulty_delay_gets_its_line_and_a_remedy(rate, words):
    with pytest.raises(InputError, match=words) as error:
        problem(I=rate)
    assert error.value.line == 5


def test_a_delay_cannot_follow_a_schedule():
    plan = {"tau": {"kind": "steps", "times": [1], "values": [2]}}
    with pytest.raises(InputError, match="tau sets a delay"):
        resolve(Scenario(model_text=text(**LATENCY["outside"]), schedules=plan))


def test_a_density_cannot_be_delayed():
    with pytest.raises(InputError, match=r"past\(integral\(f\), tau\)"):
        read_model('format = 1\nages.x.to = 1\nstates.u = { age = "x", rate = "-past(u, 1)" }')


def test_the_equations_show_the_delay_and_the_history():
    equations, before = typeset(problem(**LATENCY["inside"]))[:2]
    assert r"\beta \, S(t - \tau) \, I(t - \tau)" in equations.equations[1].lines[0]
    assert before.equations[0].lines == (r"\beta \, S(s) \, I(s) = 0 \quad \text{for } s \lt 0",)


@pytest.mark.parametrize(
    ("spelling", "links"),
    [
        ("outside", {"SI"}),
        ("factors", {"SI"}),
        ("copy", {"SE", "EI"}),
        ("copy of factors", {"SE", "EI"}),
        ("marked term", {"SE", "EI"}),
    ],
)
def test_the_diagram_follows_people_through_a_delay(spelling, links):
    given = problem(**LATENCY[spelling])
    drawn = diagram(given)
    assert [box.name for box in drawn.boxes] == list(given.model.states)
    between = {arrow.source + arrow.target: arrow for arrow in drawn.arrows if arrow.source and arrow.target}
    assert between.keys() == links
    assert "after a delay" in between.get("EI", between.get("SI")).sentence
