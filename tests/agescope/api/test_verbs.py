"""The verbs against the commands, and what their results show."""

import io
import pickle
import re

import numpy as np
import pandas as pd
import pytest

import agescope as api
from agescope.api.figures import style
from agescope.shadowing import ROOT
from models.templates import templates

HOSTILE = "<img src=x onerror=alert(1)> $\\href{x}{y}$ %{z}"


@pytest.fixture(scope="module")
def waning():
    return api.resolve(api.Scenario(model="sirs-waning"))


@pytest.fixture(scope="module")
def run(waning):
    return api.simulate(waning)


def csv_of(outcome, **options):
    assert outcome.exit_code == 0, outcome.stderr
    return pd.read_csv(io.StringIO(outcome.stdout), **options)


def test_a_run_is_the_commands_table(run, agescope):
    pd.testing.assert_frame_equal(
        run.to_dataframe(), csv_of(agescope("run", "sirs-waning", "--csv", "-"), index_col="t")
    )
    assert pickle.loads(pickle.dumps(run)).to_dataframe().equals(run.to_dataframe())


def test_a_time_series_has_the_runs_values_and_units(run):
    figure = run.plot()
    assert [trace.y.tolist() for trace in figure.data] == [each.tolist() for each in run.series.values()]
    assert figure.layout.xaxis.title.text == "Time (days)"
    assert run.plot("incidence", log=True).layout.yaxis.type == "log"
    with pytest.raises(api.InputError, match="Did you mean 'incidence'"):
        run.plot("incidents")


def test_a_density_integrates_to_its_series_even_if_the_run_kept_no_frames(run):
    (heatmap,) = run.plot(density="r").data
    assert heatmap.z[:, -1].sum() * np.diff(heatmap.y)[0] == pytest.approx(run.series["r"][-1], rel=5e-3)
    last = run.to_dataframe("r").query("t == t.max()")
    assert last.density.tolist() == heatmap.z[:, -1].tolist()
    with pytest.raises(api.InputError, match="no density 'S'"):
        run.plot(density="S")


def test_a_sweep_is_the_commands(waning, agescope):
    found = api.sweep(waning, {"beta": [0.5, 0.05, 0.2], "gamma": [0.1, 0.2]})
    expected = csv_of(
        agescope(
            "sweep", "sirs-waning", "--over", "beta=0.5,0.05,0.2", "--over", "gamma=0.1,0.2", "--csv", "-"
        )
    )
    pd.testing.assert_frame_equal(found.to_dataframe().drop(columns="gap"), expected.drop(columns="gap"))
    heatmap, threshold = found.plot().data
    assert heatmap.z == pytest.approx(
        heatmap.x[None, :] / (heatmap.y[:, None] + waning.values["mu"]), rel=1e-6
    )
    assert threshold.contours.start == 1
    assert api.sweep(waning, "beta=0.01:1:5:log").plot().layout.xaxis.type == "log"


@pytest.mark.parametrize("over", [{}, {"beta": []}, {"beta": "x"}, {"beta": [-1]}, {"bet": [1]}, "bet"])
def test_a_bad_range_is_refused(waning, over):
    with pytest.raises(api.InputError):
        api.sweep(waning, over)


def test_the_threshold_is_where_transmission_equals_removal(waning):
    (crossing,) = api.threshold(waning, "beta").crossings
    assert crossing.value == pytest.approx(waning.values["gamma"] + waning.values["mu"], rel=1e-6)


def test_a_diagram_has_its_threshold_in_the_table_and_the_figure(waning):
    removal = waning.values["gamma"] + waning.values["mu"]
    diagram = api.bifurcation(waning, "beta", removal / 2, 1.5 * removal, cycles=False)
    assert diagram.to_dataframe().query("kind == 'threshold'").beta.tolist() == pytest.approx([removal])
    traces = {trace.name: trace for trace in diagram.plot("I").data}
    assert traces["Threshold"].x == pytest.approx([removal])
    unstable = traces["Disease-free, unstable"]
    assert unstable.line.dash == "dash"
    assert min(filter(None, unstable.x)) == pytest.approx(removal)


def test_read_table_asks_in_pythons_terms_and_warns_of_what_it_left_out(tmp_path):
    file = tmp_path / "rates.csv"
    file.write_text("age,men,women\n0-4,10,20\n5-9,30,\n10+,50,60\n")
    with pytest.raises(api.InputError, match=r'Choose with column=\.\.\.: "men", "women"'):
        api.read_table(file)
    with pytest.warns(UserWarning, match="1 of 3 values are missing"):
        table = api.read_table(file, column="women", unit="per-1000")
    np.testing.assert_allclose(table.to_dataframe()[["x", "y"]].T, [[0, 5, 10], [0.02, np.nan, 0.06]])
    with pytest.raises(api.InputError, match="`unit` cannot be 'per1000'"):
        api.read_table(file, column="men", unit="per1000")


def test_a_users_text_stays_text(waning):
    text = re.sub(r"(?m)^title = .*", lambda _: f"title = '{HOSTILE}'", waning.model.text, count=1)
    text = re.sub(r'label = "[^"]*"', lambda _: f"label = '{HOSTILE}'", text)
    problem = api.resolve(api.Scenario(), api.read_model(text))
    table = api.analyze(problem)._repr_html_()
    assert "&lt;img" in table and "<img" not in table
    assert ">R0</td>" in table
    for formula in (problem.model._repr_latex_(), problem._repr_latex_()):
        assert r"\frac{\partial r}{\partial a}" in formula
        assert not re.search(r"<|\\href|(?<!\\)\$", formula[2:-2])
    name = api.simulate(problem).plot().data[0].name
    assert "&lt;img" in name and not re.search(r"[<$]|%\{", name)


def test_figures_have_the_dashboards_colours():
    tokens = (ROOT / "assets/core/tokens.css").read_text("utf-8")
    light = dict(reversed(re.findall(r"--([\w-]+): (#\w+);", tokens)))
    assert tuple(light[f"series-{rank}"] for rank in range(8)) == style.COLOURS
    for name in ("text", "muted", "grid", "border", "surface"):
        assert light[name] == getattr(style, name.upper())
    assert '", "'.join(style.SEQUENTIAL) in (ROOT / "assets/core/theme.js").read_text("utf-8")


def test_samples_tell_annual_from_biennial_epidemics(waning):
    seasonal = api.resolve(api.Scenario(model_text=templates()["seasonal-seir"].text, parameters={"β": 900}))
    diagram = api.samples(seasonal, "ε", [0.02, 0.15])
    table = diagram.to_dataframe()
    assert table.groupby("ε")["repeats_after"].first().tolist() == [1, 2]
    annual, biennial = diagram.plot("I").data
    assert (annual.name, biennial.name) == ("Repeats every period", "Repeats every 2 periods")
    assert [*annual.y, *biennial.y] == table["I"].tolist()
    with pytest.raises(api.NotApplicable, match="Nothing repeats"):
        api.samples(waning, "beta")
