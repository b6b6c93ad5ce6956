"""Every figure is computed, and shows what its caption says."""

from functools import cache

import numpy as np
import pytest

from agescope.teaching.papers import papers
from agescope.teaching.papers.figures import recompute
from models.errors import NotApplicable
from models.problem import resolve
from models.scenarios.scenario import Scenario
from solvers.steady import find_threshold


@cache
def curves(paper, name):
    figure = papers()[paper].figures[name]
    return recompute(papers()[paper], figure, resolve(figure.scenario))


@pytest.mark.parametrize(
    ("paper", "name"), [(key, name) for key in papers() for name in papers()[key].figures]
)
def test_a_figure_has_no_gaps(paper, name):
    for curve in curves(paper, name):
        values = curve.y if curve.z is None else curve.z
        assert values.shape == (curve.x.shape if curve.z is None else (curve.y.size, curve.x.size))
        assert np.isfinite(values).all()


def test_zou_s_peaks_are_higher_with_less_vaccination():
    for name in ("2b", "2c"):
        more, less = curves("zou", name)
        assert less.y.max() > more.y.max()


def test_zou_s_r0_falls_with_both_kinds_of_vaccination():
    for curve in (*curves("zou", "3a"), *curves("zou", "3b")):
        assert np.all(np.diff(curve.y) / np.diff(curve.x) < 0)
    (surface,) = curves("zou", "3c")
    at_defaults = surface.z[np.isclose(surface.y, 0.9), np.isclose(surface.x, 0.3)]
    assert at_defaults == pytest.approx(1.72908547, rel=1e-6)
    neither_alone = min(surface.z[:, 0].min(), surface.z[surface.y == 0].min())
    assert neither_alone > 1 > surface.z.min()


def test_houpa_s_runs_settle_where_the_captions_say():
    ends = [curves("houpa", name)[0].y[-1] for name in ("2", "6", "7")]
    assert ends == pytest.approx([55.6, 47.45, 285.0], rel=2e-3)


def test_houpa_s_two_signs_are_as_the_captions_say():
    (above,), (ratio,) = curves("houpa", "9"), curves("houpa", "10")
    assert above.z.min() > -1e-3 * above.z.max()
    assert np.all(ratio.y[ratio.x > 10] < 0)


def test_more_infectious_immigrants_raise_the_density_at_age_five():
    ends = [curve.y[-1] for curve in curves("zhang-li-liu", "3")]
    assert ends == sorted(ends)
    assert ends[1] == pytest.approx(curves("zhang-li-liu", "2")[1].y[-1])


def test_perfect_screening_ends_the_infection_only_below_the_threshold():
    betas = [curve.parameters for curve in papers()["zhang-guo-smith"].figures["screening"].curves]
    r0 = [find_threshold(resolve(Scenario(model="hbv-immigration", parameters=beta))).r0 for beta in betas]
    assert r0 == pytest.approx([1.56, 1.00, 0.52], abs=0.005)
    assert [curve.y[-1] > 0 for curve in curves("zhang-guo-smith", "screening")] == [True, False, False]


def test_cai_s_first_formula_is_the_engine_s_r0():
    found = curves("cai", "1")
    for engine, printed in zip(found[::2], found[1::2], strict=True):
        assert printed.y == pytest.approx(engine.y, rel=1e-9)
    assert [curve.y[-1] > curve.y[0] for curve in found[::2]] == [False, False, True]


def test_only_cai_s_printed_curves_dip():
    found = curves("cai", "2")
    assert all(np.all(np.diff(engine.y) > 0) for engine in found[::2])
    assert all(printed.y.min() < printed.y[0] for printed in found[1::2])


def test_a_figure_refuses_another_model():
    with pytest.raises(NotApplicable, match="belongs to the model typhoid-ode"):
        recompute(papers()["cai"], papers()["cai"].figures["1"], resolve(Scenario(model="sirs-waning")))
