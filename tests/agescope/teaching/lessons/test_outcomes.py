"""The built-in lessons' prose is fixed, and their answers are computed: these tests hold the two together."""

import numpy as np
import pytest

import solvers
from agescope.teaching.lessons.formulas import read_formula
from agescope.teaching.lessons.library import library
from agescope.teaching.lessons.outcomes import gauge_of, outcome, sweep_curves, with_plans

# For each step: the answer that its explanation argues for, and the figures that its prose states in words.
KEY = {
    "infection-age": [
        ("It grows more slowly", "abs(flat.r0/now.r0 - 1) < 0.002"),
        (6.31, "abs(late.r0/now.r0 - 1) < 0.002 and 3 < log(2)/now.growth_rate < 3.3"),
        ("Neither", "abs(late.r0/now.r0 - 1) < 0.002 and late.final.prevalence < 0.01"),
        ("Only the one that peaks on day 10", "early.r0 > now.r0/2"),
    ],
    "threshold": [
        ("It falls to far less", "abs(now.r0 - 2.5) < 0.1 and abs(now.peak.prevalence - 350) < 5"),
        (60.6, "abs(now.threshold.beta*now.r0/now.value.beta - 1) < 1e-6"),
        ("Many people are infected, but", "now.r0 < 0.7 and now.total.incidence < 2"),
        (90.1, "now.peak_time.i >= 28 and abs(1 - 1/now.r0 - 0.6) < 0.02 and whole.final.i < 1"),
        ("More, but nowhere", "abs(double.r0 - 5) < 0.1 and abs(now.endemic.S*now.r0 - 1000) < 0.01"),
    ],
    "hepatitis-b": [
        (67.6, "now.value.p <= 0 and now.value.omega >= 1"),
        ("Only the one for newborns", "abs(1/now.value.psi - 10) < 1e-9"),
        ("No rate", "all.r0 < 1"),
        (66.2, "now.r0 > 1 and abs(1 - lifelong.threshold.omega - 0.35) < 0.01"),
        (77.8, "abs(now.final.c/now.endemic.c - 1) < 0.005"),
        (76.6, "newborns.r0 > 1 and now.r0 > 1"),
    ],
    "immigration": [
        ("At zero", "abs(now.r0 - 1.6) < 0.05 and abs(more.r0 - 0.6) < 0.01"),
        (
            "R₀ does not change",
            "abs(open.r0 - now.r0) < 1e-6 and 0.065 < 1/(1 + (now.value.Lambda_S_imm + now.value.Lambda_R)"
            "/(now.value.Lambda_E + now.value.Lambda_i + now.value.Lambda_c)) < 0.075",
        ),
        (55.7, "perfect.r0 <= 0 and abs(now.endemic.prevalence - 0.0085) < 5e-5"),
        ("It rises modestly", "abs(now.r0 - 0.9) < 0.005 and abs(above.r0 - 1.1) < 0.005"),
        ("The one with R₀ about 0.6", "now.endemic.prevalence > 2*low.endemic.prevalence"),
    ],
    "typhoid": [
        (
            "It falls, but",
            "abs(now.r0 - 3.4) < 0.05 and "
            "max(treated.route.untreated, treated.route.treated, treated.route.environment) < 1",
        ),
        (1.58, "abs(now.limit.sigma - (2.4*0.5 + 1.0*0.4)) < 0.02"),
        ("It raises R₀", "abs(now.route.untreated - 2.4) < 0.05 and abs(now.route.environment - 1) < 0.05"),
        (69.7, "abs(now.limit.sigma/none.r0 - 0.3) < 0.01"),
        (4.07, "now.r0 < 0.5 and week.r0 > 1"),
    ],
    "waning": [
        ("The waves shrink, and leave", "now.period.i < 700"),
        ("It never settles", "abs(long.r0 - now.r0) < 1e-6 and now.swing.I < 1e-3"),
        (185, "abs(now.period.I - 96) < 0.5"),
        (31.2, "now.swing.I < 1e-3"),
        ("It comes in lasting waves", "now.swing.I < 0.1*now.endemic.I and abs(quick.r0 - now.r0) < 0.01"),
    ],
    "measles": [
        (12.06, "now.endemic.mean_age < 5 and most.endemic.incidence > 0.9*0.25*now.endemic.incidence"),
        ("It rises", "now.endemic.adult_cases < 0.02*now.endemic.incidence"),
        (
            "A large epidemic",
            "now.final.prevalence < 10 and now.r0 > 1 and "
            "0.8 < (year12.total.incidence - now.total.incidence)/(2*before.endemic.incidence) < 1",
        ),
        (95.0, "abs(none.r0 - 13) < 0.5 and now.threshold.coverage > 1 - 1/none.r0 and all_early.r0 > 2"),
    ],
}


def step_of(lesson, number):
    return library().lessons[lesson].steps[number - 1]


def test_the_key_covers_every_built_in_step():
    assert not library().faults
    assert {name: len(lesson.steps) for name, lesson in library().lessons.items()} == {
        name: len(steps) for name, steps in KEY.items()
    }


@pytest.mark.parametrize(
    ("lesson", "number"), [(name, number + 1) for name, steps in KEY.items() for number in range(len(steps))]
)
def test_the_engine_gives_the_answer_that_the_prose_explains(lesson, number):
    step, (answer, stated) = step_of(lesson, number), KEY[lesson][number - 1]
    found = outcome(step)
    if step.estimate:
        assert found.value == pytest.approx(answer, rel=0.005)
    else:
        assert step.entry.choices[found.choice].text.startswith(answer)
    assert read_formula(stated, step.cases, is_condition=True).value(gauge_of(step))


def test_most_carriers_are_made_before_18():
    problem = step_of("hepatitis-b", 2).cases["now"].problem
    ages = np.linspace(0, 80, 8001)
    acute = solvers.steady.analyze(problem).endemic.profile("x", ages)
    new_carriers = acute * problem.evaluate(problem.profiles["q_a"], a=ages)
    assert new_carriers[ages < 18].sum() > 0.8 * new_carriers.sum()


def test_ten_years_of_infant_vaccination_show_in_children_and_hardly_in_adults():
    run = solvers.simulate(step_of("hepatitis-b", 5).cases["year20"].problem, frames=2, bins=80)
    before, after = run.densities["c"].values
    assert after[:5].sum() < 0.15 * before[:5].sum()
    assert after[18:].sum() > 0.95 * before[18:].sum()


def test_the_student_s_plan_stands_beside_the_best_that_the_prose_describes():
    step = step_of("hepatitis-b", 6)
    assert "an R₀ of 1.73, with 63.6 doses" in outcome(step, {"omega": 0.1, "p": 0.3}).explanation
    best = with_plans(step, {}).cases["best"].problem
    rates = best.evaluate(best.profiles["p_a"], a=np.array([1.0, 3, 7, 15, 25, 35, 45, 55, 70]))
    assert best.values["omega"] < 1e-6
    assert list(rates > 0.5) == [True] * 4 + [False, True, True, False, False]
    assert rates[:4] == pytest.approx([3] * 4)


def test_treatment_makes_no_difference_at_the_break_even_point():
    step = step_of("typhoid", 4)
    even = step.cases["now"].problem.with_values({"nu2": 1 / outcome(step).value})
    r0 = [solvers.steady.find_threshold(even.with_values({"sigma": sigma})).r0 for sigma in (0, 0.1, 1)]
    assert r0 == pytest.approx([r0[0]] * 3, rel=1e-5)


def test_every_day_of_delay_raises_r0():
    (curve,) = sweep_curves(step_of("typhoid", 5))
    assert np.all(np.diff(curve.y) > 0)
