import json
import re
import shlex
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from agescope.cli.command_line import application
from agescope.discovery import import_modules

import_modules("agescope.cli.commands")
COMMANDS = [
    entry.name or entry.callback.__name__.replace("_", "-") for entry in application.registered_commands
]
MANUAL = (Path(__file__).parents[3] / "docs" / "commands.md").read_text()


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-v", "-P", "-m", "agescope", "--help"]
    loaded = re.findall(
        r"^import '(.*)'", subprocess.run(command, capture_output=True, text=True).stderr, re.M
    )
    assert "agescope.cli.commands.run" in loaded
    assert not {"dash", "flask", "models", "numba", "numpy", "scipy", "solvers"} & set(loaded)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_examples_and_a_place_in_the_manual(agescope, name):
    assert f"agescope {name}" in agescope(name, "--help").stdout.partition("Examples:")[2]
    assert f"`agescope {name}" in MANUAL


def test_the_examples_in_the_manual_run(agescope, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"^\$ agescope (.*)", MANUAL, re.M)
    assert len(examples) >= 4
    for example in examples:
        assert agescope(*shlex.split(example)).exit_code == 0, example


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run", "Name a model"),
        ("run sirs-wanning", "Did you mean 'sirs-waning'"),
        ("run missing.toml", "missing.toml"),
        ("run sirs-waning --set bta=1", "Did you mean 'beta'"),
        ("run sirs-waning --set beta", "NAME=VALUE"),
        ("run sirs-waning --set beta=0,4", "beta must be a number"),
        ("run sirs-waning --set beta=nan", "finite"),
        ("run sirs-waning --set beta=-1", "beta"),
        ("run sirs-waning --preset none", "no preset"),
        ("run sirs-waning --tolerance 0", "tolerance"),
        ("run sirs-waning --tolerance nan", "tolerance"),
        ("run sirs-waning --t-end -1", "t_end"),
        ("run sirs-waning --t-end 1e12", "limit"),
        ("run sirs-waning --times 1,x", "--times"),
        ("run sirs-waning --times ''", "--times"),
        ("run sirs-waning --times=-1,2", "time"),
        ("run sirs-waning --times 1,inf", "time"),
        ("run sirs-waning --json --csv -", "Only one"),
        ("run sirs-waning --csv no/such/folder.csv", "Cannot write"),
        ("run sirs-waning --scenario missing.json", "missing.json"),
        ("run typhoid-ode --densities a.csv", "no age axis"),
        ("analyze sir-infection-age --profile beta_a=log(a-5)", "not finite"),
        ("analyze sir-infection-age --profile beta_a=open(a)", "open"),
        ("models --source", "name the model"),
    ],
)
def test_a_mistake_gets_one_line_and_exit_status_2(agescope, arguments, words):
    outcome = agescope(*shlex.split(arguments))
    assert (outcome.exit_code, outcome.stdout, outcome.stderr.count("\n")) == (2, "", 1)
    assert words in outcome.stderr


def test_a_mistake_in_a_model_file_names_its_line(agescope, tmp_path):
    (tmp_path / "m.toml").write_text("format = 1\n[states.S]\nrate = '-mu*S'\n")
    assert agescope("run", tmp_path / "m.toml").stderr.startswith("Error: Line 3: ")


def test_options_override_a_scenario_file(agescope, tmp_path):
    file = tmp_path / "saved.json"
    file.write_text(
        json.dumps({"format": 1, "model": "sirs-waning", "parameters": {"beta": 0.3, "mu": 0.05}})
    )
    assert agescope("analyze", "--scenario", file, "--json").json()["r0"] == pytest.approx(0.3 / 0.25)
    overridden = agescope("analyze", "sirs-waning", "--scenario", file, "--set", "gamma=0.1", "--json")
    assert overridden.json()["r0"] == pytest.approx(0.3 / 0.15)


def test_a_taken_port_is_explained(agescope, configure):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        configure(port=taken.getsockname()[1])
        outcome = agescope("serve")
    assert outcome.exit_code == 2 and "Choose another --host or --port" in outcome.stderr
