"""The country picker's routes. They run in a job process, which keeps the data package out of the workers."""

from typing import Any

from pydantic import Field

from agescope.countries import statistics
from agescope.countries.reciprocity import FAR_FROM_RECIPROCAL, reciprocal_contacts, reciprocal_upload
from agescope.countries.roles import localise
from agescope.server.http.routing import Request, ScenarioRequest, computed
from models.problem import Problem
from models.scenarios.scenario import MatrixProfile


class CountryRequest(ScenarioRequest):
    country: str = Field(max_length=200)
    year: int | None = None


class ReciprocalRequest(ScenarioRequest):
    profile: str
    matrix: MatrixProfile
    country: str | None = Field(None, max_length=200)
    year: int | None = None


@computed("countries", pool="heavy", kernels=False)
def countries(request: Request) -> dict[str, Any]:
    return {
        "countries": list(statistics.country_names()),
        "years": statistics.years(),
        "year": statistics.DEFAULT_YEAR,
    }


@computed("country", pool="heavy", kernels=False)
def country(request: CountryRequest, problem: Problem) -> dict[str, Any]:
    found = localise(problem, request.country, request.year)
    data = found.country
    return {
        "name": data.name,
        "year": data.year,
        "profiles": {name: table.model_dump(mode="json") for name, table in found.tables.items()},
        "pyramid": {"ages": data.ages.tolist(), "women": data.women.tolist(), "men": data.men.tolist()},
        "contacts": {"ages": data.contact_ages.tolist(), "values": reciprocal_contacts(data).tolist()},
        "credits": [data.demography_credit, data.contacts_credit],
        "notes": found.notes,
    }


@computed("reciprocal", pool="heavy", kernels=False)
def reciprocal(request: ReciprocalRequest, problem: Problem) -> dict[str, Any]:
    people = statistics.load_country(request.country, request.year) if request.country else None
    found = reciprocal_upload(problem, request.profile, request.matrix, people)
    return {
        "values": found.contacts.tolist(),
        "unmatched": found.unmatched,
        "is_far": found.unmatched > FAR_FROM_RECIPROCAL,
    }
