"""What a model is. The names in `__all__` are public; the submodules are private."""

from models.catalog import load_model
from models.errors import InputError, LimitError, NotApplicable
from models.model_file.reading import read_model
from models.problem import resolve
from models.scenarios.scenario import Scenario

__all__ = ["InputError", "LimitError", "NotApplicable", "Scenario", "load_model", "read_model", "resolve"]
