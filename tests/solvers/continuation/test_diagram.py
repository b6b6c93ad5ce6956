import math
from pathlib import Path

import numpy as np
import pytest

import solvers
from models.errors import InputError, NotApplicable
from models.problem import resolve
from models.scenarios.scenario import Scenario
from models.templates import templates
from solvers.continuation.arrivals import with_arrivals
from solvers.continuation.checkpoint import Checkpoint
from solvers.continuation.diagram import Tracer, bifurcation_diagram
from solvers.continuation.results import Diagram
from solvers.sweeps.ranges import Range

MODEL_FILES = Path(__file__).parents[2] / "model_files"


def from_file(name, **parameters):
    return resolve(Scenario(model_text=(MODEL_FILES / name).read_text(), parameters=parameters))


def one_state(rate, infected="true"):
    text = f"""format = 1
        parameters.x = 1
        states.I = {{ infected = {infected}, initial = 0.5, rate = "{rate}" }}"""
    return resolve(Scenario(model_text=text))


def located(diagram):
    return [(each.kind, each.parameter) for each in diagram.special if each.changes_stability]


def near(value, tolerance=1e-7):
    return pytest.approx(value, abs=tolerance)


def test_the_hopf_point_of_waning_immunity_and_the_cycle_past_it():
    problem = resolve(Scenario(model="sirs-waning"))
    diagram = bifurcation_diagram(problem, Range("duration", 20, 36))
    assert located(diagram) == [("hopf", near(31.2032566, 1e-6))]
    assert diagram.special[0].frequency == near(0.12180398)
    endemic = [point for point in diagram.points if point.kind == "endemic" and point.stable is not None]
    assert all(point.stable == (point.parameter < 31.2032566) for point in endemic)

    assert min(cycle.parameter for cycle in diagram.cycles) > 31.2032566
    cycle = max(diagram.cycles, key=lambda cycle: cycle.parameter)
    run = solvers.simulate(
        problem.with_values({"duration": 36}), np.linspace(3800, 4000, 2000), tolerance=1e-4
    )
    assert (cycle.parameter, cycle.settled) == (36, True)
    assert (cycle.lowest["I"], cycle.highest["I"]) == pytest.approx(
        (min(run.series["I"]), max(run.series["I"])), rel=0.01
    )


def test_nicholsons_blowflies():
    diagram = bifurcation_diagram(from_file("blowflies.toml"), Range("gamma", 0.5, 40), cycles=False)
    assert located(diagram) == [("threshold", near(1)), ("hopf", near(26.0971557714, 1e-6))]
    assert diagram.special[-1].frequency == near(2.0287578381, 1e-8)
    for point in (point for point in diagram.points if point.branch):
        assert point.values["n"] == near(math.e * math.log(point.parameter), 1e-6)


@pytest.mark.parametrize("k", [4, 1.2])
def test_a_backward_bifurcation(k):
    diagram = bifurcation_diagram(from_file("backward.toml", k=k), Range("beta", 0.2, 2))
    assert located(diagram) == [("threshold", near(1)), ("fold", near(4 * k / (1 + k) ** 2))]
    assert diagram.special[0].direction == "backward"
    assert {point.branch for point in diagram.points} == {0, 1}
    for point in (point for point in diagram.points if point.branch and point.stable is not None):
        i = point.values["i"]
        assert point.parameter * (1 - i) * (1 + k * i) == near(1)
        assert point.stable == (i > (k - 1) / (2 * k))
    assert not diagram.notes


def test_a_forward_bifurcation_has_no_fold():
    diagram = bifurcation_diagram(from_file("backward.toml", k=0.5), Range("beta", 0.2, 2, log=True))
    assert [(each.kind, each.direction) for each in diagram.special] == [("threshold", "forward")]


def test_a_branch_between_two_thresholds_is_drawn_once():
    diagram = bifurcation_diagram(one_state("new(2*exp(-(x - 2)^2)*(1 - I)*I) - I"), Range("x", 0, 4))
    ends = [2 + sign * math.sqrt(math.log(2)) for sign in (-1, 1)]
    assert located(diagram) == [("threshold", near(end)) for end in ends]
    branch = [point for point in diagram.points if point.branch]
    assert {point.branch for point in branch} == {1}
    assert [branch[0].parameter, branch[-1].parameter] == near(ends)


def test_a_closed_loop_that_touches_no_threshold():
    circle = one_state("new(I*(1 + 0.04 - (x - 0.5)^2 - (I - 0.5)^2)) - I")
    diagram = bifurcation_diagram(circle, Range("x", 0, 1))
    assert sorted(located(diagram)) == [("fold", near(0.3)), ("fold", near(0.7))]


def test_a_closed_epidemic_has_a_threshold_and_no_endemic_branch():
    text = """format = 1
        parameters.beta = 0.5
        states.S = { initial = 0.8, rate = "-beta*S*I" }
        states.I = { initial = 0.01, infected = true, rate = "new(beta*S*I) - 0.2*I" }"""
    diagram = bifurcation_diagram(resolve(Scenario(model_text=text)), Range("beta", 0, 1.1))
    assert located(diagram) == [("threshold", near(0.25))]
    assert {point.kind for point in diagram.points} == {"disease-free"}


def test_a_branch_that_runs_to_infinity_ends():
    diagram = bifurcation_diagram(one_state("1 - x*I", infected="false"), Range("x", 0, 1))
    assert "without bound near x = 0." in " ".join(diagram.notes)
    assert len(diagram.points) < 200


def test_without_a_steady_state_it_says_why():
    with pytest.raises(NotApplicable, match="grows without limit"):
        growing = """format = 1
        parameters.r = 1
        states.S = { rate = "r*S", initial = 1 }
        states.I = { rate = "new(S*I) - I", infected = true }
        """
        bifurcation_diagram(resolve(Scenario(model_text=growing)), Range("r", 1, 2))


@pytest.mark.parametrize("share", [0, 1e-4, 0.5])
def test_arrivals_round_off_the_threshold(share):
    # The arrivals have no parameter of their own, and 1 - I must not be taken for one.
    problem = with_arrivals(one_state("0.02 + new(x*(1 - I)*I) - I"), share)
    diagram = bifurcation_diagram(problem, Range("x", 0.1, 3))
    assert located(diagram) == ([] if share else [("threshold", near(1))])
    endemic = [point for point in diagram.points if point.kind == "endemic"]
    assert endemic[-1].parameter == 3
    for point in endemic:
        x = point.parameter
        assert point.values["I"] == near((x - 1 + math.sqrt((x - 1) ** 2 + 0.08 * share * x)) / (2 * x))


def test_scaling_arrivals_equals_scaling_their_parameters():
    problem = resolve(Scenario(model="seir-immigration"))
    by_hand = solvers.analyze(problem.with_values({"Lambda_e": 40, "Lambda_i": 20})).endemic
    assert solvers.analyze(with_arrivals(problem, 0.1)).endemic.values == pytest.approx(
        by_hand.values, rel=1e-7
    )


def test_work_taken_up_from_a_checkpoint_gives_the_same_diagram():
    problem, span = from_file("backward.toml"), Range("beta", 0.5, 1.2)
    pieces, checkpoint, finished = Diagram(), None, False
    while not finished:
        tracer = Tracer(problem, span, checkpoint, cycles=False)
        tracer.advance()
        pieces.extend(tracer.diagram)
        checkpoint, finished = (
            Checkpoint.model_validate_json(tracer.checkpoint.model_dump_json()),
            tracer.finished,
        )
    assert pieces == bifurcation_diagram(problem, span)
    with pytest.raises(InputError, match="another model"):
        Tracer(one_state("-I"), Range("x", 0, 1), checkpoint, cycles=False)


def test_a_jump_in_a_profile_may_enter_the_axis_at_the_end_of_the_range():
    problem = resolve(Scenario(model="typhoid-treatment"))
    branch = [point for point in bifurcation_diagram(problem, Range("delay", 0, 2)).points if point.branch]
    assert (branch[0].parameter, branch[-1].parameter) == (0, 2)
    assert len(branch) < 60
    there = solvers.analyze(problem.with_values({"delay": 2})).endemic
    assert branch[-1].values["i"] == pytest.approx(there.values["i"], rel=1e-6)


def test_a_second_strain_branches_off_the_first():
    text = """format = 1
        parameters.x = 1
        states.I = { infected = true, initial = 0.1, rate = "new(2*(1 - I - 0.5*J)*I) - I" }
        states.J = { infected = true, initial = 0.1, rate = "new(x*(1 - 0.5*I - J)*J) - J" }"""
    diagram = bifurcation_diagram(resolve(Scenario(model_text=text)), Range("x", 0.5, 3))
    assert located(diagram) == [("threshold", near(4 / 3, 1e-6))]
    both = [point for point in diagram.points if point.stable and point.parameter > 1.4]
    assert both and all(point.values["J"] == near(1 - 4 / (3 * point.parameter)) for point in both)
    assert len({point.branch for point in both}) == 1


def test_a_linear_model_has_one_threshold_and_no_branch_from_it():
    linear = resolve(Scenario(model_text=templates()["renewal"].text))
    diagram = bifurcation_diagram(linear, Range("daughters", 0, 4))
    assert [(each.kind, each.direction) for each in diagram.special] == [("threshold", None)]
    assert "every size is an equilibrium" in diagram.notes[0]


def test_a_forced_model_says_why_it_has_no_diagram():
    with pytest.raises(NotApplicable, match="depend on t"):
        bifurcation_diagram(one_state("new(x*(1 + sin(t))*(1 - I)*I) - I"), Range("x", 0, 3))
