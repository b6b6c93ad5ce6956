"""The example notebook in a real kernel, and the dashboard that it opens."""

import html
import re
import urllib.request

import nbformat
import psutil
import pytest
from nbclient import NotebookClient

import agescope
from agescope.api.inline_dashboard import _with_its_model
from agescope.shadowing import ROOT
from models.scenarios import link


def test_the_tour_runs_and_its_dashboard_ends_with_a_killed_kernel(tmp_path, monkeypatch, wait_until):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    (tmp_path / "app.py").write_text("raise SystemExit('AgeScope ran one of my files')")
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", 4)
    notebook.cells.append(nbformat.v4.new_code_cell("import os; os.getpid()"))
    client = NotebookClient(notebook, resources={"metadata": {"path": tmp_path}})
    with client.setup_kernel():
        for index, cell in enumerate(notebook.cells):
            client.execute_cell(cell, index)
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        assert [output for output in outputs if output.get("name") == "stderr"] == []
        shown = [output.get("data", {}) for output in outputs]
        assert "text/latex" in shown[0]
        assert sum("application/vnd.plotly.v1+json" in each for each in shown) == 4

        address = html.unescape(re.search(r'<iframe src="([^"]+)"', shown[-2]["text/html"])[1])
        assert address.startswith("http://127.0.0.1:")
        assert link.decode(address).fields == {"model": "sirs-waning", "parameters": {"duration": 70}}
        with urllib.request.urlopen(address) as page:
            assert "X-Frame-Options" not in page.headers
            assert "frame-ancestors" not in page.headers["Content-Security-Policy"]

        kernel = psutil.Process(int(shown[-1]["text/plain"]))
        (server,) = kernel.children()
        kernel.kill()
        wait_until(lambda: _has_ended(server), "the server to stop")


def _has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_model_of_ones_own_travels_in_the_link():
    model = agescope.read_model(agescope.load_model("sirs-waning").text + "\n# mine\n")
    problem = agescope.resolve(agescope.Scenario(model="sirs-waning"), model)
    assert link.decode(link.encode(_with_its_model(problem))).fields == {"model_text": model.text}


def test_a_server_that_cannot_start_says_why(monkeypatch):
    monkeypatch.setenv("AGESCOPE_THREADS", "none")
    with pytest.raises(agescope.InputError, match=r"did not start.*AGESCOPE_THREADS"):
        agescope.dashboard(agescope.resolve(agescope.Scenario(model="sirs-waning")))
