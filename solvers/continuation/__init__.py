"""Bifurcation diagrams: branches of equilibria along one parameter, and the points where they change."""
