"""Loads a package whose modules each add their own part: models, pages or steps of a calculation."""

import pkgutil
from importlib import import_module


def import_modules(package: str) -> None:
    for module in pkgutil.iter_modules(import_module(package).__path__):
        import_module(f"{package}.{module.name}")
