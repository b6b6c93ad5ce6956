"""The Build page: models to start from, the check of a draft, and its analysis once compiled."""

from typing import Any

import flask

import solvers
from agescope.results.summaries import analysis_summary
from agescope.server.admission import admit
from agescope.server.http.routing import Request, ScenarioRequest, answer, computed, data_routes
from agescope.server.settings import settings
from agescope.server.workers.pools import custom_pool
from models.catalog import catalog
from models.display.typeset import typeset
from models.errors import InputError
from models.formulas.normal_form import lower
from models.model_file.advice import advice
from models.model_file.decoding import code_page_note, decode_text
from models.model_file.lines import line_of
from models.model_file.reading import check_length
from models.problem import Problem
from models.scenarios.link import MAX_PACKED_CHARACTERS
from models.templates import templates


def _expect_a_compile() -> None:
    """Start the process that will compile the draft, while its author is still reading or typing."""
    if settings().custom_models:
        custom_pool().warm_up()


@computed("build/starts", kernels=False, cache=False)
def starts(request: Request) -> dict[str, Any]:
    _expect_a_compile()
    groups = {"Small templates": templates(), "The catalogue": catalog()}
    return {
        "allowed": settings().custom_models,
        "link_limit": MAX_PACKED_CHARACTERS,
        "models": [
            {
                "id": name if name in catalog() else None,
                "group": group,
                "title": model.file.title,
                "text": model.text,
            }
            for group, models in groups.items()
            for name, model in models.items()
        ],
    }


@data_routes.post("/build/read")
def read_model_upload() -> flask.Response:
    """The text of a file, mistakes and all: the editor is where they get mended."""
    content = flask.request.get_data()
    text = decode_text(content, "model file")
    check_length(text)
    return answer({"text": text, "note": code_page_note(content, "model file")})


@computed("build/check", kernels=False, cache=False)
def check(request: ScenarioRequest) -> dict[str, Any]:
    """Check a draft model without compiling it."""
    _expect_a_compile()
    try:
        model = admit(request.scenario, kernels=False).model
        lower(model)
    except InputError as error:
        # A draft is the whole scenario, so even a fault in its values lies on one of its lines.
        error.line = error.line or line_of(request.scenario.model_text or "", error.field or "")
        raise
    return {
        "title": model.file.title,
        "states": list(model.states),
        "parameters": list(model.parameters),
        "profiles": list(model.profiles),
        "advice": advice(model),
        "groups": typeset(model),
    }


@computed("build/compile")
def compiled(request: ScenarioRequest, problem: Problem) -> dict[str, Any]:
    """Like every route that needs kernels, this answers "being prepared" until they are there."""
    return {}


@computed("build/analysis")
def analysis(request: ScenarioRequest, problem: Problem) -> dict[str, Any]:
    return analysis_summary(solvers.analyze(problem))
