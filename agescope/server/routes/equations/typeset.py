"""The typeset equations of a scenario."""

from agescope.server.http.routing import ScenarioRequest, computed
from models.display.typeset import EquationGroup, typeset
from models.problem import Problem


@computed("equations", kernels=False)
def equations(request: ScenarioRequest, problem: Problem) -> dict[str, tuple[EquationGroup, ...]]:
    return {"groups": typeset(problem)}
