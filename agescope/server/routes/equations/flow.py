"""The flow diagram of a scenario."""

from agescope.server.http.routing import ScenarioRequest, computed
from models.display.flows.diagram import FlowDiagram, diagram
from models.problem import Problem


@computed("flow", kernels=False)
def flow(request: ScenarioRequest, problem: Problem) -> FlowDiagram:
    return diagram(problem)
