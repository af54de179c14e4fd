"""What every benchmark shares: timing a command, the yardstick, and printing a table."""

from __future__ import annotations

import argparse
import contextlib
import itertools
import lzma
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

HIERO_ADJ = [sys.executable, "-m", "hiero_adj"]


@dataclass(frozen=True)
class Usage:
    """Seconds of CPU and of wall clock, and peak resident memory in MB."""

    cpu: float
    wall: float
    peak_mb: float
    stderr: str = ""


def measure(
    command: Sequence[object],
    *,
    stdin: Path | None = None,
    stdout: Path | None = None,
    env: dict[str, str] | None = None,
) -> Usage:
    """Run a command to its end. A failure stops the benchmark and shows the command's messages."""
    words = [str(word) for word in command]
    with contextlib.ExitStack() as files:
        source = files.enter_context(open(stdin or os.devnull, "rb"))
        sink = files.enter_context(open(stdout or os.devnull, "wb"))
        messages = files.enter_context(tempfile.TemporaryFile())
        start = time.perf_counter()
        process = subprocess.Popen(
            words, stdin=source, stdout=sink, stderr=messages, env=os.environ | (env or {})
        )
        _, status, used = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        messages.seek(0)
        stderr = messages.read().decode(errors="replace")
    if process.returncode:
        raise SystemExit(f"{' '.join(words)} failed:\n{stderr}")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return Usage(used.ru_utime + used.ru_stime, wall, used.ru_maxrss * bytes_per_unit / 1e6, stderr)


def head(source: Path, lines: int | None, destination: Path) -> Path:
    """Copy the first lines (all, for None) of a plain or xz file, uncompressed."""
    opener = lzma.open if source.suffix == ".xz" else open
    with opener(source, "rb") as reader, open(destination, "wb") as writer:
        writer.writelines(itertools.islice(reader, lines))
    return destination


def yardstick(data: Path) -> float:
    """CPU seconds of ``xz -6 -T1`` on 20,000 lines of Kyoto's English: the median of three."""
    with tempfile.TemporaryDirectory() as folder:
        text = head(data / "corpora/kyoto-en-ja/train.en.xz", 20_000, Path(folder, "text"))
        return sorted(measure(["xz", "-6", "-T1"], stdin=text).cpu for _ in range(3))[1]


def arguments(description: str | None) -> argparse.ArgumentParser:
    """The options of every benchmark."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--data", type=Path, default=Path("../shared"), help="holds corpora/ and reference/"
    )
    parser.add_argument("--peers", type=Path, help="a folder with the peers' programs")
    return parser


def peer(
    folder: Path | None,
    *names: str,
    otherwise: str = "comparing with recorded times, through the yardstick",
) -> bool:
    """Whether these programs are there to run beside ours; says so when they are not."""
    if folder and all((folder / name).is_file() for name in names):
        return True
    print(f"No {', '.join(names)} given: {otherwise}.")
    return False


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """A Markdown table, ready for docs/performance.md."""
    for row in (header, ["---"] * len(header), *rows):
        cells = (f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |")
    print(flush=True)
