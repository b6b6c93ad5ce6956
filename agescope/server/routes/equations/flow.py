"""The flow diagram of a scenario."""

from agescope.server.http.routing import ScenarioRequest, computed
from models.display.flows.diagram import Diagram, diagram
from models.problem import Problem


@computed("flow", kernels=False)
def flow(request: ScenarioRequest, problem: Problem) -> Diagram:
    return diagram(problem)
