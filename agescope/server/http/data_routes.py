"""The table of the pages' routes, `POST /_data/<name>`.

A module of `agescope.server.routes` adds its routes as it is imported. Most of them bring SciPy's optimisers
with them, so only those of the first picture are imported at the start, and the rest when one is missed.
"""

import importlib
import threading
from collections.abc import Callable
from typing import TypeVar

import flask

from agescope.discovery import import_modules

View = TypeVar("View", bound=Callable[[], flask.Response])

_PACKAGE = "agescope.server.routes"
_FIRST = ("api", "analyses.explore", "equations.home", "equations.typeset", "scenarios.sidebar")


class DataRoutes:
    def __init__(self) -> None:
        self._views: dict[str, Callable[[], flask.Response]] = {}
        self._importing = threading.Lock()
        self.blueprint = flask.Blueprint("data", __name__, url_prefix="/_data")
        self.blueprint.add_url_rule("/<path:name>", "route", self._dispatch, methods=["POST"])

    def post(self, path: str) -> Callable[[View], View]:
        def register(view: View) -> View:
            self._views[path.removeprefix("/")] = view
            return view

        return register

    def import_first(self) -> None:
        for module in _FIRST:
            importlib.import_module(f"{_PACKAGE}.{module}")

    def import_all(self) -> None:
        with self._importing:
            import_modules(_PACKAGE)

    def _dispatch(self, name: str) -> flask.Response:
        if name not in self._views:
            self.import_all()
        if name not in self._views:
            flask.abort(404, "There is no such route.")
        return self._views[name]()
