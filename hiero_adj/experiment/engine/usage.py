"""The time and memory that a piece of work takes."""

import os
import re
import resource
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def measured(shares: int = 1) -> Iterator[dict[str, float]]:
    """Yields a dict, which is filled when the block ends. The figures are the whole process's.

    The times are for one of ``shares`` equal shares of the work.
    """
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")  # Linux starts the peak afresh
    usage: dict[str, float] = {}
    wall, cpu = time.monotonic(), _cpu_seconds()
    yield usage
    usage["seconds"] = round((time.monotonic() - wall) / shares, 2)
    usage["cpu_seconds"] = round((_cpu_seconds() - cpu) / shares, 2)
    usage["peak_megabytes"] = round(_peak_kilobytes() / 1024)


def _cpu_seconds() -> float:
    return sum(os.times()[:4])


def _peak_kilobytes() -> int:
    with suppress(OSError):
        if peak := re.search(rb"VmHWM:\s*(\d+)", Path("/proc/self/status").read_bytes()):
            return int(peak[1])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
