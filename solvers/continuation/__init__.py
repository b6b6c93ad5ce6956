"""Bifurcation diagrams: branches of equilibria along one parameter, and the points where they change."""

from solvers.continuation.diagram import bifurcation_diagram
from solvers.continuation.results import Diagram

__all__ = ["Diagram", "bifurcation_diagram"]
