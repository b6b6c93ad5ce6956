"""`agescope.dashboard`: the dashboard in a notebook's output.

It is served by a process of its own, on loopback. So it stays live while a cell runs, and it neither forks
the kernel nor changes the kernel's threads, signals or BLAS settings.
"""

import atexit
import os
import re
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from html import escape

from agescope.shadowing import ROOT
from models.catalog import built_in, is_built_in
from models.errors import InputError
from models.problem import Problem
from models.scenarios import link
from models.scenarios.scenario import Scenario

_SETTINGS = {"AGESCOPE_HOST": "127.0.0.1", "AGESCOPE_PORT": "0", "AGESCOPE_WORKERS": "1"}
_STOP_SECONDS = 15


class _Server:
    """One for all the dashboards of this Python process. It starts when its address is first asked for."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None
        self._address = ""
        atexit.register(self.stop)

    def address(self) -> str:
        if self._process is None or self._process.poll() is not None:
            self.stop()
            try:
                self._start()
            except BaseException:  # an interrupted start must not leave a server with no address
                self.stop()
                raise
        return self._address

    def _start(self) -> None:
        path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
        with tempfile.TemporaryFile("w+", errors="replace") as log:
            self._process = subprocess.Popen(
                # -P keeps the notebook's folder off the path: it may hold someone's own app.py.
                [sys.executable, "-P", "-m", "agescope.server.attached"],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                env={**os.environ, **_SETTINGS, "PYTHONPATH": path},
                start_new_session=True,  # interrupting a cell must not stop it
            )
            assert self._process.stdout
            announced = re.search(r"http://\S+/", self._process.stdout.readline())
            if announced is None:
                self.stop()
                log.seek(0)
                raise InputError(f"The dashboard did not start. {log.read()[-1000:].strip()}")
        self._address = announced[0]

    def stop(self) -> None:
        if process := self._process:
            self._process = None
            with process:
                process.terminate()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_STOP_SECONDS)
                process.kill()


_server = _Server()


@dataclass(frozen=True)
class Dashboard:
    """A running dashboard. As the last value of a notebook's cell, it shows in the output.

    Attributes
    ----------
    url : str
        The address of the whole dashboard, for a browser's tab.
    height : int
        Of the frame in a notebook, in pixels.
    """

    url: str
    height: int

    def close(self) -> None:
        """Stop the server, which all dashboards of this Python process share. It also stops with Python."""
        _server.stop()

    def _repr_html_(self) -> str:
        # Only the embed view may stand in a frame on another origin, which the notebook is.
        page, mark, fragment = self.url.partition("#")
        return (
            f'<iframe src="{escape(f"{page}&view.mode=embed{mark}{fragment}")}" title="AgeScope" '
            f'width="100%" height="{self.height:d}" style="border: 0"></iframe>'
        )


def dashboard(problem: Problem, *, height: int = 620) -> Dashboard:
    """Open the dashboard on a problem, inside a notebook.

    The server listens on 127.0.0.1 only, so the browser must be on the same computer as Python.

    Parameters
    ----------
    problem : Problem
        From `resolve`. Moving a slider does not change it.
    height : int, default 620
        Of the frame, in pixels.

    Returns
    -------
    Dashboard
        Leave it as the last value of a cell, or open its `url` in a browser.

    Raises
    ------
    LimitError
        If the problem's model and profiles are too large for a link.
    """
    query = link.encode(_with_its_model(problem))
    return Dashboard(f"{_server.address()}explore{query}", int(height))


def _with_its_model(problem: Problem) -> Scenario:
    """The problem's scenario, holding the model's text unless that is the catalogue's."""
    scenario = problem.scenario
    if scenario.model and is_built_in(scenario.model) and built_in(scenario.model) == problem.model:
        return scenario.model_copy(update={"model_text": None})
    return scenario.model_copy(update={"model": None, "model_text": problem.model.text})
