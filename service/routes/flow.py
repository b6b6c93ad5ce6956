"""The flow diagram of a scenario."""

from models.display.flows.diagram import Diagram, diagram
from models.problem import Problem
from service.routing import ScenarioRequest, computed


@computed("flow", kernels=False)
def flow(request: ScenarioRequest, problem: Problem) -> Diagram:
    return diagram(problem)
