"""The time and memory that a piece of work takes."""

import os
import re
import resource
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_lock = threading.Lock()
_under_way: dict[int, dict[str, float]] = {}
_charged = 0.0


@contextmanager
def measured(shares: int = 1) -> Iterator[dict[str, float]]:
    """Yields a dict, which is complete when the block ends, for one of ``shares`` equal shares.

    The system counts for the whole process. So blocks that overlap divide their CPU time equally,
    have one peak of memory, and are marked as ``side_by_side``.
    """
    usage = {"seconds": -time.monotonic(), "cpu_seconds": 0.0}
    with _lock:
        _charge()
        _under_way[id(usage)] = usage
        if len(_under_way) > 1:
            for each in _under_way.values():
                each["side_by_side"] = True
        else:
            with suppress(OSError):
                Path("/proc/self/clear_refs").write_text("5")  # Linux starts the peak afresh
    try:
        yield usage
    finally:
        with _lock:
            _charge()
            del _under_way[id(usage)]
    usage["seconds"] = round((usage["seconds"] + time.monotonic()) / shares, 2)
    usage["cpu_seconds"] = round(usage["cpu_seconds"] / shares, 2)
    usage["peak_megabytes"] = round(_bytes("VmHWM") / 2**20)


def cpu_seconds() -> float:
    return sum(os.times()[:4])


def held_bytes() -> int:
    """Without the files that are mapped, which the system can drop."""
    return _bytes("RssAnon")


def _charge() -> None:
    global _charged
    before, _charged = _charged, cpu_seconds()
    for usage in _under_way.values():
        usage["cpu_seconds"] += (_charged - before) / len(_under_way)


def _bytes(figure: str) -> int:
    with suppress(OSError):
        status = Path("/proc/self/status").read_text(errors="replace")
        if found := re.search(rf"{figure}:\s*(\d+)", status):
            return int(found[1]) << 10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss << 10
