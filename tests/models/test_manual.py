"""The examples and tables of docs/model-format.md and docs/scenarios.md."""

import re
import shlex
from math import exp
from pathlib import Path

import pytest

from models import Scenario, read_model, resolve
from models.catalog import catalog
from models.formulas.expression import Name
from models.formulas.parser import FUNCTIONS
from models.model_file import schema
from models.scenarios import scenario as scenarios
from models.scenarios.link import encode
from models.templates import templates

DOCS = Path(__file__).parents[2] / "docs"
FORMAT, SCENARIOS = (
    (DOCS / name).read_text(encoding="utf-8") for name in ("model-format.md", "scenarios.md")
)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


@pytest.fixture
def follow(agescope, tmp_path, monkeypatch):
    """Saves a page's example under its name, and runs the page's commands."""

    def run(page, filename, language):
        monkeypatch.chdir(tmp_path)
        Path(filename).write_text(blocks(page, language)[0], encoding="utf-8")
        return [
            agescope(*shlex.split(line)[1:], "--json").json() for line in blocks(page, "sh")[0].splitlines()
        ]

    return run


def test_the_whole_model(follow):
    analysis, run = follow(FORMAT, "sir.toml", "toml")
    assert analysis["r0"] == pytest.approx(0.6 * ((1 - exp(-0.227 * 40)) / 0.227 + exp(-0.227 * 40) / 0.102))
    assert f"R₀ = {analysis['r0']:.3f}" in FORMAT
    assert run["t"] == [100, 730]


def test_the_profiles_with_integrals():
    whole, _, profiles, _ = blocks(FORMAT, "toml")
    problem = resolve(Scenario(), read_model(re.sub(r"\[profiles\]\n.*\n", profiles, whole)))
    assert problem.evaluate(Name("beta_a"), a=2) == pytest.approx(6e-4 * 2 / exp(1) / 4, rel=1e-6)
    assert problem.evaluate(Name("survival"), a=2) == pytest.approx(exp(-0.004 - 0.4 * (1 - 2 / exp(1))))


def test_the_campaign(follow):
    run, analysis = follow(SCENARIOS, "campaign.json", "json")
    before, during, after = run["outputs"]["incidence"]
    assert before > 2 * during > 2 * after > 0
    assert analysis["r0"] < 1


def test_a_link_holds_any_catalogue_model():
    for model in catalog().values():
        assert len(encode(Scenario(model_text=model.text))) < 16_000


def keys(*tables):
    return [field.alias or name for table in tables for name, field in table.model_fields.items()]


def test_every_key_function_and_template_is_in_the_manual():
    tables = schema.ModelFile, schema.Parameter, schema.AxisEntry, schema.FormulaEntry, schema.StateEntry
    words = [*keys(*tables, schema.PulseEntry, schema.Preset, schema.Citation), *FUNCTIONS, *templates()]
    assert [word for word in words if not re.search(rf"`\[?{word}\b", FORMAT)] == []
    tables = scenarios.CurveProfile, scenarios.MatrixProfile, scenarios.PointSchedule, scenarios.Season
    assert [word for word in keys(Scenario, *tables) if f"`{word}`" not in SCENARIOS] == []
