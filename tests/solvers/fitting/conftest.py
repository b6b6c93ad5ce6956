from pathlib import Path

import pytest

from models import Scenario, load_model, resolve


@pytest.fixture(scope="session")
def catalytic():
    return resolve(Scenario(), load_model(Path(__file__).parents[2] / "model_files/catalytic.toml"))
