"""Names from users' Python files. An error in one is reported by its line, like any bad input."""

from __future__ import annotations

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hiero_adj.support.errors import HieroAdjError, InputError, SettingsError
from hiero_adj.support.programs import Program


def load_name(path: Path, name: str, base: type, what: str) -> Any:
    """Run the file and take this name from it, or None. A subclass of ``base`` is instantiated."""
    if not path.is_file():
        raise InputError("there is no such file", path=path)
    with blaming(path, what):
        found = Program(path).run().get(name)
        return found() if isinstance(found, type) and issubclass(found, base) else found


@contextmanager
def blaming(path: Path, what: str) -> Iterator[None]:
    """Turns an exception into an InputError at the last line of the file that it passed through."""
    try:
        yield
    except SettingsError as error:
        if lines := _lines(error, path):
            error.cause = f"{path}, line {lines[-1]}: {error.cause}"
        raise
    except (HieroAdjError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        lines, cause = _lines(error, path), str(error)
        if isinstance(error, SyntaxError) and error.filename == str(path):
            lines, cause = [error.lineno], error.msg
        raise InputError(
            f"the {what} failed with {type(error).__name__}: {cause}",
            path=path,
            line=lines[-1] if lines else None,
            remedy="Correct the file, and run the command again.",
        ) from error


def _lines(error: BaseException, path: Path) -> list[int | None]:
    frames = traceback.extract_tb(error.__traceback__)
    return [frame.lineno for frame in frames if frame.filename == str(path)]
