"""Lets a package load its names on first use, so that importing one light module stays quick."""

import ast
import importlib
import sys
from collections.abc import Callable
from pathlib import Path


def on_first_use(package: str) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """The ``__getattr__`` and ``__dir__`` of a package that imports only under TYPE_CHECKING."""
    module = sys.modules[package]
    source = ast.parse(Path(str(module.__file__)).read_bytes())
    imports = (node for node in ast.walk(source) if isinstance(node, ast.ImportFrom))
    homes = {alias.name: str(node.module) for node in imports for alias in node.names}

    def find(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(importlib.import_module(homes[name]), name)

    return find, lambda: list(module.__all__)
