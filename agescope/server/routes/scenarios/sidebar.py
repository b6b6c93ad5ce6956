"""What the sidebar needs: a model's description, and the scenario that a link holds."""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from agescope.results.labels import output_label
from agescope.results.pictures import main_density
from agescope.server.admission import admit
from agescope.server.http.routing import Request, ScenarioRequest, computed
from models.axes import kernel_profiles, profile_axes
from models.catalog import catalog
from models.errors import InputError
from models.model_file.schema import Preset
from models.outputs import output_names
from models.problem import Problem
from models.scenarios import link
from models.scenarios.scenario import DEFAULT_TOLERANCE, Scenario, read_scenario

_BY_NAME = ("parameters", "profiles", "initial", "schedules", "pulses")
_MAX_TRIED_ALONE = 300
_MAX_COMPLAINTS = 6


class LinkRequest(Request):
    link: str = Field(max_length=1_500_000)


@computed("model", kernels=False)
def model(request: ScenarioRequest, problem: Problem) -> dict[str, Any]:
    return describe(problem)


@computed("link", kernels=False)
def open_link(request: LinkRequest) -> dict[str, Any]:
    """The scenario in a link. Any invalid part is left out, with a sentence that says why."""
    read = link.decode(request.link)
    problem, complaints = _salvage(read.fields)
    return {
        "scenario": problem.scenario.model_dump(mode="json", include=set(problem.scenario.model_fields_set)),
        "model": describe(problem),
        "complaints": [*read.complaints, *complaints][:_MAX_COMPLAINTS],
    }


def _default_model() -> str:
    return next(iter(catalog()))


def _admit(fields: dict[str, Any]) -> Problem:
    return admit(read_scenario(fields), kernels=False)


def _salvage(fields: dict[str, Any]) -> tuple[Problem, list[str]]:
    kept: dict[str, Any] = {key: fields[key] for key in ("model", "model_text") if key in fields} or {
        "model": _default_model()
    }
    try:
        problem = _admit(kept)
    except InputError as error:
        return _admit({"model": _default_model()}), [f"The link's model could not be opened. {error}"]
    try:
        return _admit(fields | kept), []
    except InputError:
        complaints = []
    for name, part in list(_parts(fields))[:_MAX_TRIED_ALONE]:
        tried = kept | {
            key: kept[key] | value if key in _BY_NAME and key in kept else value
            for key, value in part.items()
        }
        try:
            problem, kept = _admit(tried), tried
        except InputError as error:
            complaints.append(f"The link's {name[:60]} was left out. {error}")
    return problem, complaints


def _parts(fields: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """The smallest changes that a scenario is made of, by name. The preset is first: the rest build on it."""
    for key in Scenario.model_fields:
        if key in _BY_NAME and isinstance(fields.get(key), dict):
            yield from ((name, {key: {name: value}}) for name, value in fields[key].items())
        elif key in fields and key not in ("model", "model_text"):
            yield key, {key: fields[key]}


def describe(problem: Problem) -> dict[str, Any]:
    """The model as the controls see it. Defaults are the preset's, where the scenario has one."""
    model, scenario = problem.model, problem.scenario
    file = model.file
    preset = file.presets[scenario.preset] if scenario.preset else Preset()
    t_end = preset.t_end or file.t_end
    return {
        **file.model_dump(mode="json", include={"title", "summary", "description", "citation", "time_unit"}),
        "id": None if scenario.model_text else scenario.model,
        "digest": model.digest,
        "is_default": scenario.model_text is None and scenario.model == _default_model(),
        "main_density": main_density(model),
        "t_end": t_end,
        "defaults": {"t_end": t_end, "tolerance": DEFAULT_TOLERANCE, "start": "initial"},
        "catalog": [{"id": name, "title": entry.file.title} for name, entry in catalog().items()],
        "presets": [
            {"name": name, "label": entry.label or name, "description": entry.description}
            for name, entry in file.presets.items()
        ],
        "axes": [
            {
                "name": name,
                "label": axis.label or "Age",
                "open": axis.tail == "open",
                "span": problem.spans[name],
            }
            for name, axis in file.ages.items()
        ],
        "parameters": [_parameter(problem, name, preset) for name in model.parameters],
        "states": [
            {
                **state.model_dump(include={"unit", "infected", "show"}),
                "name": name,
                "label": state.label or name,
                "axis": state.age,
                "initial": preset.initial.get(name, state.initial),
            }
            for name, state in file.states.items()
        ],
        "profiles": [
            {
                **entry.model_dump(include={"unit", "source", "role"}),
                "name": name,
                "label": entry.label or name,
                "formula": preset.profiles.get(name, entry.formula),
                "kernel": name in kernel_profiles(model),
                "axes": profile_axes(model)[name],
            }
            for name, entry in file.profiles.items()
        ],
        "pulses": [{"name": name} for name in file.pulses],
        "outputs": [_output(problem, name) for name in output_names(model)],
    }


def _parameter(problem: Problem, name: str, preset: Preset) -> dict[str, Any]:
    parameter = problem.model.parameters[name]
    value = preset.parameters.get(name, parameter.value)
    low, high = parameter.slider_range()
    return {
        **parameter.model_dump(include={"unit", "group", "description", "domain"}),
        "name": name,
        "label": parameter.label or name,
        "value": value,
        "min": low,
        "max": high,
        "scale": parameter.scale if low > 0 else "linear",
        "switch": parameter.domain == "switch",
        "source": parameter.source if value == parameter.value else "preset",
    }


def _output(problem: Problem, name: str) -> dict[str, str]:
    entry = problem.model.file.outputs.get(name)
    return {"name": name, "label": output_label(problem.model, name), "unit": entry.unit if entry else ""}
