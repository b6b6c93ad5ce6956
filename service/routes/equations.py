"""The typeset equations of a scenario."""

from models.display.typeset import EquationGroup, typeset
from models.problem import Problem
from service.routing import ScenarioRequest, computed


@computed("equations", kernels=False)
def equations(request: ScenarioRequest, problem: Problem) -> dict[str, tuple[EquationGroup, ...]]:
    return {"groups": typeset(problem)}
