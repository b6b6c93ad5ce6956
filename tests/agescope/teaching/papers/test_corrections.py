"""Each numerical correction, against figures worked out apart from the engine."""

from functools import cache

import numpy as np
import pytest

from agescope.teaching.papers import papers
from agescope.teaching.papers.corrections import tabulate
from models.errors import InputError
from models.problem import resolve
from models.scenarios.scenario import Scenario
from solvers import simulate
from solvers.lyapunov import certificates


@cache
def table(paper, name):
    return tabulate(papers()[paper], papers()[paper].corrections[name])


def test_every_table_has_a_value_under_each_column():
    for key, paper in papers().items():
        for name, correction in paper.corrections.items():
            assert [len(row) for row in table(key, name)] == [len(correction.columns)] * len(correction.rows)


def test_zou_s_closing_claim_holds_only_where_transmission_is_high_and_children_are_included():
    low, high = np.array(table("zou", "best-plan")).reshape(2, 3, 5)
    assert low[:, 4] == pytest.approx([1, 1, 1], abs=1e-4)
    assert low[:, 2] == pytest.approx([0, 0, 0], abs=1e-6)
    assert low[0, 0] == pytest.approx(0.662, abs=1e-3)  # the threshold along omega
    assert (high[:2, 4] > 1.5).all()
    assert high[2, 4] == pytest.approx(1, abs=1e-4)
    assert (high[2, :3] > 0.05).all()


def test_zou_s_boundary_inflates_perinatal_infection():
    newborn, r0, susceptible = table("zou", "births")
    assert 34 < newborn[0] / newborn[1] < 42  # the extra carriers have carrier babies in turn
    assert r0[0] > r0[1]
    assert susceptible == pytest.approx([-0.07, 0.095])


def test_zou_s_boundary_is_refused_where_it_turns_negative():
    with pytest.raises(InputError, match="average_births"):
        simulate(resolve(Scenario(model="hbv-age", parameters={"nu": 0.5})))
    mended = simulate(resolve(Scenario(model="hbv-age", parameters={"nu": 0.5, "average_births": 1})))
    assert mended.series["s"].min() > 0


def test_zou_s_r0_leaves_out_perinatal_infection():
    ((without, with_perinatal),) = table("zou", "sign")
    assert without == pytest.approx(1.72908547, rel=1e-6)
    assert with_perinatal > 1.02 * without


def test_houpa_s_tables_do_not_give_the_printed_results():
    r0, acute, carriers, small = table("houpa", "values")
    assert [row[0] for row in (r0, acute, carriers, small)] == ["2.20", "12.63", "405.83", "10⁻⁵"]
    # With epsilon = mu_E, (1.7) is beta_I Lambda (1 - exp(-m A))/(m mu_I).
    assert r0[1:] == pytest.approx(1e-3 / 0.018 / 0.02018458 * (1 - np.exp([-0.018 * 60, -np.inf])), rel=1e-6)
    assert acute[1:] == pytest.approx([47.45, 52.74], abs=0.005)
    assert carriers[1:] == pytest.approx([285.00, 315.43], abs=0.005)
    assert small[1] == pytest.approx(7.44019e-7, rel=1e-5)


def test_the_acute_survivors_are_lost():
    lost, r0, carriers = table("zhang-guo-smith", "survivors")
    assert lost == pytest.approx([np.exp(-4.015 * 0.25), 0], rel=1e-6)
    assert r0 == pytest.approx([1.56450213, 2.22856956], rel=1e-6)
    assert carriers == pytest.approx([0.01734581, 0.02942421], rel=1e-6)


def test_the_quadratic_gives_the_equilibrium_only_when_mended():
    ((printed, mended, engine),) = table("zhang-guo-smith", "quadratic")
    assert mended == pytest.approx(engine, rel=1e-6)
    assert printed != pytest.approx(engine, rel=0.01)


def test_ten_times_the_tabled_immigration_arrives():
    exposed, infectious, r0 = table("zhang-li-liu", "arrivals")
    assert (exposed[1], infectious[1], r0[1]) == pytest.approx((4000, 2000, 0.05852236), rel=1e-6)


def test_the_age_limit_drops_most_of_the_exposed():
    dropped, progressing = table("zhang-li-liu", "age-limit")
    assert dropped[1] == pytest.approx(np.exp(-10 * (0.00368 + 1 / 70)), rel=1e-6)
    assert progressing[1] == pytest.approx(progressing[0] * (1 - dropped[1]), rel=1e-6)


def test_the_printed_g_misses_the_equilibrium():
    a = np.linspace(0, 10, 20001)
    shape = 1 + np.sin((a - 5) * np.pi / 10)

    def running(values):
        return np.append(0, np.cumsum(values[1:] + values[:-1])) * a[1] / 2

    exposed, infectious = np.exp(-(0.00368 + 1 / 70) * a), np.exp(-running(0.18 * shape))
    progress = running(0.00368 * exposed)[-1]
    from_exposed = running(0.00368 * exposed * running(400 * shape / exposed))[-1]
    arrived = infectious * running(200 * shape / infectious)

    def g(s, last_term):
        density = ((2000 - s / 70) * progress + from_exposed) * infectious + last_term
        return 2000 - s / 70 - s / (1 + 0.008 * s) * running(0.003 * shape * density)[-1]

    ((printed, engine),) = table("zhang-li-liu", "equilibrium")
    assert g(printed, running(arrived)[-1]) == pytest.approx(0, abs=0.01)
    assert g(engine, arrived) == pytest.approx(0, abs=0.01)
    assert printed < engine / 10


def test_only_the_printed_formula_has_an_optimal_delay():
    printed, computed = np.transpose(table("cai", "delay"))
    assert printed == pytest.approx([1.7874, 1.7540, 1.7945, 1.9825], abs=5e-5)
    assert computed == pytest.approx([1.7874, 1.9391, 2.1398, 2.4135], abs=5e-5)


def test_the_printed_functional_must_rise_where_the_mended_one_falls():
    start, bacteria = table("cai", "functional")
    scenario = papers()["cai"].corrections["functional"].scenario
    mended = certificates(resolve(scenario)).descents["disease-free"]
    assert start[0] < bacteria[0] < start[1]
    assert mended.total[0] == pytest.approx(start[1], rel=1e-4)
    assert mended.promised and mended.rises_at is None
