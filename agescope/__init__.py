"""AgeScope: age-structured epidemic models, for scripts and notebooks.

The names in `__all__` are public; the submodules are private. docs/python.md is the guide.

Examples
--------
>>> import agescope
>>> problem = agescope.resolve(agescope.Scenario(model="hbv-age", parameters={"p": 0.4}))
>>> round(agescope.analyze(problem).r0, 4)
1.4562
>>> figure = agescope.simulate(problem).plot()
"""

# ruff: noqa: F405
from typing import TYPE_CHECKING

from agescope.shadowing import check_not_shadowed

__all__ = [
    "InputError",
    "LimitError",
    "NotApplicable",
    "Observed",
    "Run",
    "Scenario",
    "analyze",
    "bifurcation",
    "dashboard",
    "fit",
    "is_prepared",
    "load_model",
    "optimize",
    "prepare",
    "read_model",
    "read_table",
    "resolve",
    "samples",
    "simulate",
    "sweep",
    "threshold",
    "with_country",
]

check_not_shadowed()

if TYPE_CHECKING:
    from agescope.api import *  # noqa: F403
else:
    # Every command imports this package, so NumPy and the solvers load only when a public name is used.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'agescope' has no attribute {name!r}")
        from agescope import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return __all__
