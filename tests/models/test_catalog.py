import numpy as np
import pytest
from scipy.integrate import quad

from models.catalog import catalog
from models.problem import resolve
from models.scenarios.scenario import Scenario
from solvers import simulate
from solvers.steady import analyze, find_threshold

EVERY_MODEL = pytest.mark.parametrize("name", catalog())


def problem(model, preset=None, **parameters):
    return resolve(Scenario(model=model, preset=preset, parameters=parameters))


@EVERY_MODEL
def test_a_model_is_fully_described(name):
    file = catalog()[name].file
    assert all([file.summary, file.description, file.citation.short, file.presets])
    assert {"incidence", "prevalence"} <= file.outputs.keys()
    for entry in (
        *file.states.values(),
        *file.ages.values(),
        *file.profiles.values(),
        *file.presets.values(),
    ):
        assert entry.label
    for parameter in file.parameters.values():
        assert all([parameter.label, parameter.group, parameter.source, parameter.domain != "real"])


@EVERY_MODEL
def test_defaults_and_presets_lie_on_their_sliders(name):
    model = catalog()[name]
    for preset in (None, *model.file.presets):
        for key, value in problem(name, preset).values.items():
            low, high = model.parameters[key].slider_range()
            assert low <= value <= high, (preset, key)


@EVERY_MODEL
def test_either_end_of_any_slider_runs(name):
    base = problem(name)
    for key, parameter in base.model.parameters.items():
        for end in parameter.slider_range():
            run = simulate(base.with_values({key: end}), tolerance=0.02)
            for values in (*run.series.values(), *run.outputs.values()):
                assert np.all(values >= 0) and np.isfinite(values).all(), (key, end)


def test_the_counts_have_the_shares_of_hbv_age():
    common = {"mu1": 0.02, "omega": 0.6}
    shares, counts = (
        simulate(given, np.linspace(0, 24, 4), tolerance=1e-6, frames=4, bins=1280).densities
        for given in (problem("hbv-age", **common), problem("hbv-age-counts", mu=0.03, **common))
    )
    everyone = sum(density.values for density in counts.values())
    for share, count in zip("slxcrv", "SLICRV", strict=True):
        expected = shares[share].values[1:]
        difference = np.abs(counts[count].values[1:] / everyone[1:] - expected)
        assert np.all(difference.sum(axis=1) < 1e-4 * expected.sum(axis=1)), share


def test_typhoid_with_constant_rates_is_the_ordinary_model():
    aged, plain = problem("typhoid-treatment", "constant-rates"), problem("typhoid-ode")
    runs = simulate(aged, tolerance=1e-6), simulate(plain, tolerance=1e-6)
    for with_age, without in zip(("S", "i", "i_c", "B"), ("S", "I", "I_c", "B"), strict=True):
        expected = runs[1].series[without]
        assert np.abs(runs[0].series[with_age] - expected).max() < 2e-6 * expected.max()
    assert find_threshold(aged).r0_routes == pytest.approx(find_threshold(plain).r0_routes, rel=1e-7)


@pytest.mark.parametrize(
    ("name", "preset"),
    [
        ("sir-infection-age", "below-threshold"),
        ("hbv-age", "elimination"),
        ("hbv-susceptibility", "table-1"),
        ("hbv-susceptibility", "infectious-acute"),
        ("hbv-two-ages", "below-threshold"),
        ("hbv-one-age", "below-threshold"),
        ("measles", "elimination"),
        ("seir-immigration", "no-infected-immigrants"),
        ("typhoid-treatment", "eliminates"),
        ("typhoid-ode", "eliminates"),
    ],
)
def test_presets_that_promise_extinction_are_below_the_threshold(name, preset):
    found = find_threshold(problem(name, preset))
    assert found.r0 < 1 and found.r0_is_threshold


def test_the_sir_presets_change_the_pace_and_not_r0():
    usual, late, flat = (
        find_threshold(problem("sir-infection-age", preset), growth=True)
        for preset in (None, "late-peak", "flat-infectiousness")
    )
    assert (late.r0, flat.r0) == pytest.approx((usual.r0, usual.r0), rel=0.01)
    assert late.growth_rate == pytest.approx(usual.growth_rate / 2, rel=0.15)


@pytest.mark.parametrize("name", ["typhoid-treatment", "typhoid-ode"])
def test_the_typhoid_presets_do_what_they_say(name):
    def r0(preset):
        return [find_threshold(problem(name, preset, sigma=sigma)).r0 for sigma in (0, 0.1, 1, 1000)]

    assert np.all(np.diff(r0("backfires")) > 0)
    assert np.all(np.diff(r0("never-enough")) < 0)
    assert r0("never-enough")[-1] == pytest.approx(1.58, abs=0.005)


def test_before_vaccination_the_force_of_infection_is_the_paper_s():
    given = problem("hbv-age", "before-vaccination")
    totals = analyze(given, eigenvalues=False).endemic.values
    assert given.values["beta"] * (totals["x"] + 0.16 * totals["c"]) == pytest.approx(1, abs=1e-5)


def test_full_screening_is_the_same_as_no_infected_arrivals():
    screened, closed = (
        analyze(given, eigenvalues=False)
        for given in (
            problem("hbv-immigration", screening=1),
            problem("hbv-immigration", "no-infected-immigrants"),
        )
    )
    assert screened.r0_is_threshold
    assert screened.endemic.values == pytest.approx(closed.endemic.values, rel=1e-6)


def test_hbv_one_age_has_the_r0_of_its_totals():
    def shape(a):
        return (1 - a / 60) ** 2 * np.exp(-a / 5)

    chronic = quad(lambda a: np.exp(-0.645 * a**0.455) * shape(a), 0, 60)[0] / quad(shape, 0, 60)[0]
    r0 = 1.2e-4 * 10 / 0.018 * (chronic + (1 - chronic) * 0.1 / 4) / 0.02018458
    found = analyze(problem("hbv-one-age", "brief-acute"), eigenvalues=False)
    assert found.r0 == pytest.approx(r0, rel=1e-6) and r0 > 1
    assert found.endemic.values["s"] == pytest.approx(10 / 0.018 / r0, rel=1e-6)


def measles_by_year(preset):
    given = problem("measles", preset)
    run = simulate(given, np.arange(given.t_end + 1), tolerance=0.02)
    return np.diff(run.cumulative["incidence"])


def test_measles_starts_near_its_equilibrium_before_vaccination():
    state = analyze(problem("measles", "no-vaccination"), eigenvalues=False).endemic
    assert state.outputs["mean_age"] < 5 and state.outputs["incidence"] > 0.99 * 14000
    assert measles_by_year("no-vaccination") == pytest.approx(state.outputs["incidence"], rel=0.1)


def test_school_terms_give_measles_epidemics_every_other_year():
    late = measles_by_year("biennial")[-10:]
    assert late[::2].min() > 5 * late[1::2].max()


def test_the_honeymoon_ends_and_elimination_lasts():
    cases = measles_by_year("honeymoon")
    assert cases[6:10].sum() < 0.01 * cases[0] and cases[10:12].sum() > 1.5 * cases[0]
    assert find_threshold(problem("measles", "honeymoon")).r0 > 1
    assert measles_by_year("elimination")[6:].sum() < 1
