"""What stands between the solvers and their users: routes, commands, the cache and the limits.

Nothing here is a public Python interface. Scripts use the commands or `/api/v1`.
"""

import importlib
import pkgutil


def import_modules(package: str) -> None:
    """Import every module of a package, so that the routes or commands in them register themselves."""
    for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
        importlib.import_module(f"{package}.{module.name}")
