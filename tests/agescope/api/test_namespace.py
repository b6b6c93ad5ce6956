"""`import agescope` itself: its names, its laziness, and a user's files that hide ours."""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import agescope
import models
import solvers
from agescope.shadowing import ROOT


def python(code, folder):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run(
        [sys.executable, "-c", code], cwd=folder, env=environment, capture_output=True, text=True
    )


def test_it_offers_the_older_names_as_the_same_objects():
    for package in (models, solvers):
        for name in package.__all__:
            assert getattr(agescope, name) is getattr(package, name)
    assert {"sweep", "threshold", "bifurcation", "read_table", "dashboard"} <= set(dir(agescope))
    assert not hasattr(agescope, "install")


@pytest.mark.parametrize("name", agescope.__all__)
def test_every_public_name_and_argument_is_documented(name):
    value = getattr(agescope, name)
    assert value.__doc__
    assert f"`{name}`" in (ROOT / "docs/python.md").read_text("utf-8")
    if inspect.isfunction(value):
        entries = re.findall(r"^([\w, ]+) : ", inspect.getdoc(value), re.M)
        assert set(inspect.signature(value).parameters) == set(", ".join(entries).split(", "))


def test_nothing_heavy_loads_before_it_is_needed(tmp_path):
    code = """
import contextlib, sys, agescope
from agescope.cli.main import main
with contextlib.suppress(SystemExit):
    main(["--help"])
assert "numpy" not in sys.modules
from agescope import *
assert not {"numba", "scipy", "plotly", "pandas", "dash"} & set(sys.modules)
"""
    done = python(code, tmp_path)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("file", ["models.py", "solvers.py", "models/__init__.py"])
def test_a_file_that_hides_ours_is_named_and_not_run(tmp_path, file):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("raise SystemExit('it ran')")
    error = python("import agescope", tmp_path).stderr.splitlines()[-1]
    assert error.startswith(f"ImportError: {tmp_path / Path(file).parts[0]} hides")
    assert "Rename it" in error


def test_a_plain_folder_of_model_files_hides_nothing(tmp_path):
    (tmp_path / "models").mkdir()
    assert python("import agescope", tmp_path).returncode == 0


def test_the_guide_runs():
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.S)
    names = {}
    exec(code, names)
    assert names["run"].error_estimate < 1e-4
