from pathlib import Path

import pytest

from models.catalog import is_built_in
from models.problem import resolve
from models.scenarios.scenario import Scenario

MODEL_FILES = Path(__file__).parents[2] / "model_files"


def _problem(model, profiles=None, scenario=None, **parameters):
    if is_built_in(model):
        source = {"model": model}
    elif model.endswith(".toml"):
        source = {"model_text": (MODEL_FILES / model).read_text()}
    else:
        source = {"model_text": f"format = 1\n{model}"}
    return resolve(Scenario(**source, parameters=parameters, profiles=profiles or {}, **scenario or {}))


@pytest.fixture(scope="session")
def problem():
    """From a catalogue id, a file in `model_files`, or a model's text less its first line."""
    return _problem
