"""Finds the routes and commands, which register themselves when their modules are imported."""

import importlib
import pkgutil


def import_modules(package: str) -> None:
    """Imports every module of a package and of its subpackages."""
    for module in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
        importlib.import_module(module.name)
