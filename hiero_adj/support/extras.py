"""Optional packages, loaded when they are used."""

from __future__ import annotations

import importlib
from typing import Any

from hiero_adj.support.errors import MissingExtraError


def import_extra(module: str, purpose: str, packages: str | None = None) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs {module}, which cannot be imported ({error})",
            remedy=f"Install it with: python -m pip install {packages or module}",
        ) from error
