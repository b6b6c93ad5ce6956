"""How results are shown. The solvers declare what they need, and the agescope package supplies it.

So a run has `plot()` and `to_dataframe()`, although the solvers import neither Plotly nor pandas.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn


def _not_installed(*_: object) -> NoReturn:
    raise ImportError("Figures and data frames come from the agescope package. Call agescope.simulate.")


@dataclass(frozen=True)
class Views:
    run_figure: Callable[..., Any] = _not_installed
    run_frame: Callable[..., Any] = _not_installed
    analysis_html: Callable[..., str | None] = lambda analysis: None
    """With None, a notebook falls back on `repr`."""


installed = Views()


def install(views: Views) -> None:
    global installed
    installed = views
