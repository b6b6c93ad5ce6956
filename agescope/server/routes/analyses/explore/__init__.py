"""The Explore page's answers.

Each has a route of its own, so that none need wait for a slower one. While R0 and the reproduction number are
quick, the page asks for them with the run, which saves a request, a resolve and for the latter a second run.
"""

from agescope.server.routes.analyses.explore import rates, run, steady

__all__ = ["rates", "run", "steady"]
