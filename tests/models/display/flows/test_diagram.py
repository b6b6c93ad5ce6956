import pytest

from models.display.flows.diagram import diagram
from models.errors import NotApplicable
from models.problem import resolve
from models.scenarios.scenario import Scenario


def arrows(**scenario):
    return {arrow.sentence: arrow for arrow in diagram(resolve(Scenario(**scenario))).arrows}


def test_each_arrow_has_a_sentence_and_its_part_of_the_equation():
    found = arrows(model="sirs-waning")
    assert (
        found["Infection by Infected (I) moves Susceptible (S) to Infected (I)"].formula == r"\beta \, S \, I"
    )
    assert found["Death or removal from Infected (I)"].formula == r"\mu \, I"
    waning = found["From Immune (r) to Susceptible (S), on reaching the last age"]
    assert waning.lines == (r"r\,\big|_{a = \mathrm{duration}}",)


def test_a_flow_is_idle_only_if_it_is_zero_throughout_the_run():
    def arrive(**changes):
        return arrows(model="hbv-immigration", **changes)["Infected arrivals into Carriers (c)"].active

    reopening = {"screening": {"kind": "steps", "times": [50], "values": [0]}}
    assert arrive()
    assert not arrive(parameters={"screening": 1})
    assert arrive(parameters={"screening": 1}, schedules=reopening)


def test_nobody_is_lost_once_the_survivors_are_kept():
    lost = "Out of Acute (i), on reaching the last age: what the other flows leave of this"
    assert arrows(model="hbv-immigration")[lost].active
    assert not arrows(model="hbv-immigration", preset="keep-survivors")[lost].active


def test_a_thicket_of_flows_is_declined():
    def others(i):
        return " + ".join(f"X{j}" for j in range(20) if j != i)

    states = [f'[states.X{i}]\nrate = "{others(i)}"' for i in range(20)]
    with pytest.raises(NotApplicable, match="a diagram can show 200"):
        arrows(model_text="\n".join(["format = 1", *states]))
