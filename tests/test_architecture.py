"""The promises of docs/architecture.md."""

import ast
import re
from pathlib import Path

import pytest

import models
import solvers
from models.catalog import catalog

ROOT = Path(__file__).parent.parent
LAYERS = ["models", "solvers", "agescope", "pages"]


def nodes(folder):
    for path in (ROOT / folder).rglob("*.py"):
        yield from ((path, node) for node in ast.walk(ast.parse(path.read_text("utf-8"))))


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_imports_run_one_way(layer):
    banned = {*LAYERS[LAYERS.index(layer) + 1 :], "benchmarks"}
    banned |= set() if layer == "agescope" else {"dash", "flask", "plotly"}
    for path, node in nodes(layer):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = [node.module or ""] if isinstance(node, ast.ImportFrom) else [a.name for a in node.names]
            assert not banned & {name.split(".")[0] for name in names}, path


@pytest.mark.parametrize("layer", ["solvers", "pages"])
def test_no_solver_or_page_knows_a_model_by_name(layer):
    named = [
        path for path, node in nodes(layer) if isinstance(node, ast.Constant) and node.value in catalog()
    ]
    assert named == []


def test_the_public_names_stay():
    errors = {"InputError", "LimitError", "NotApplicable"}
    assert {"Scenario", "load_model", "read_model", "resolve", *errors} <= set(models.__all__)
    assert {"Run", "analyze", "is_prepared", "prepare", "simulate"} <= set(solvers.__all__)


def test_a_script_written_for_the_first_release_runs():
    problem = models.resolve(models.Scenario(model="hbv-age", parameters={"p": 0.4}))
    run = solvers.simulate(problem, times=[10, 50], tolerance=1e-4)
    assert run.series["c"] == pytest.approx([5.386083, 1.104090], rel=2e-4)
    assert solvers.analyze(problem).r0 == pytest.approx(1.4561794, rel=1e-6)


def test_links_between_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!https?:|#|/)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
