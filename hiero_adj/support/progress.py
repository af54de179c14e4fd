"""How long jobs report progress. The library only calls back; the command line draws."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, int, int | None], None]
"""Called as ``progress(task, done, total)``; ``total`` is None while it is unknown."""


def silent(task: str, done: int, total: int | None) -> None:
    """The default: report nothing."""
