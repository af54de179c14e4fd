"""How long jobs report progress. The library only calls back; the command line draws."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, int, int | None], None]
"""Called as ``progress(task, done, total)``; ``total`` is None while it is unknown."""

current_task: ContextVar[str] = ContextVar("task", default="")
"""Set where tasks run side by side, so that a message can say which it comes from."""


def silent(task: str, done: int, total: int | None) -> None:
    """The default: report nothing."""
