"""Standard output and standard error, set up so that no failed write goes unnoticed."""

import io
import os
import sys
from typing import TextIO

from hiero_adj.support.errors import without_secrets


def set_up_output() -> None:
    if sys.stdout is None:  # closed: make writing fail, where print() would drop the results
        sys.stdout = open(os.open(os.devnull, os.O_RDONLY), "w")  # noqa: SIM115
    if not isinstance(sys.stdout, io.TextIOWrapper):
        return
    if isinstance(sys.stdout.buffer, io.FileIO):
        # Under PYTHONUNBUFFERED, print() ignores a write that took only part of its bytes.
        sys.stdout = open(sys.stdout.fileno(), "w", buffering=1, closefd=False)  # noqa: SIM115
    # A file's name need not be UTF-8.
    sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")


def flush_output() -> None:
    try:
        sys.stdout.flush()
    except OSError as error:
        _discard(sys.stdout)
        error.filename = "standard output"
        raise


def say(message: str) -> None:
    """A log that cannot be written must not cost the results, or change the exit status."""
    try:
        if sys.stderr is not None:
            print(without_secrets(message), file=sys.stderr)
    except OSError:
        _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    """What a stream could not write would fail again as Python exits, with status 120."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
