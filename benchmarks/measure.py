"""What every benchmark shares: the one way of timing, the yardstick, and printing a table.

A *side* is a function that does a job once and returns its `Usage`, from `measure` for a command or
from `timed` for a function. `in_turns` runs the sides alternately, so that a machine whose speed
drifts slows them alike.
"""

from __future__ import annotations

import argparse
import contextlib
import itertools
import lzma
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

HIERO_ADJ = [sys.executable, "-m", "hiero_adj"]
_HERE = Path(__file__).parent.parent
_MEGABYTE = 1e6 if sys.platform == "darwin" else 1e6 / 1024  # in the units of ru_maxrss


@dataclass(frozen=True)
class Usage:
    """Seconds of CPU and of wall clock, and peak resident memory in MB."""

    cpu: float
    wall: float
    peak_mb: float
    stderr: str = ""


@dataclass(frozen=True)
class Turns:
    """One side's runs. Its times are their medians."""

    runs: Sequence[Usage]

    @property
    def cpu(self) -> float:
        return statistics.median(run.cpu for run in self.runs)

    @property
    def wall(self) -> float:
        return statistics.median(run.wall for run in self.runs)

    @property
    def peak_mb(self) -> int:
        return round(max(run.peak_mb for run in self.runs))

    @property
    def stderr(self) -> str:
        return self.runs[-1].stderr

    def times_as_fast_as(self, other: Turns, clock: str = "cpu") -> float:
        """The median of the rounds' ratios, by "cpu" or "wall"."""
        rounds = zip(self.runs, other.runs, strict=True)
        return statistics.median(getattr(b, clock) / getattr(a, clock) for a, b in rounds)


def in_turns(*sides: Callable[[], Usage], rounds: int = 3) -> list[Turns]:
    """Run each side once a round, in the opposite order every other round."""
    runs: list[list[Usage]] = [[] for _ in sides]
    for number in range(rounds):
        for side, own in list(zip(sides, runs, strict=True))[:: -1 if number % 2 else 1]:
            own.append(side())
    return [Turns(own) for own in runs]


def timed(job: Callable[[], object]) -> Usage:
    """Call a function in this process. The peak is the process' own, so far."""
    cpu, wall = time.process_time(), time.perf_counter()
    job()
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    return Usage(cpu, wall, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / _MEGABYTE)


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
    return Usage(used.ru_utime + used.ru_stime, wall, used.ru_maxrss / _MEGABYTE, stderr)


def measure_in(checkout: Path | None, *words: object, **files: Path) -> Usage:
    """As `measure`, for Python with these arguments: another checkout's, or else this one's."""
    python = checkout.resolve() / ".venv/bin/python" if checkout else sys.executable
    # -P keeps the current folder's package from being imported. An installed one has its bytecode.
    env = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPATH": str((checkout or _HERE).resolve())}
    return measure([python, "-P", *words], env=env, **files)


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
        return in_turns(lambda: measure(["xz", "-6", "-T1"], stdin=text))[0].cpu


def arguments(description: str | None) -> argparse.ArgumentParser:
    """The options of every benchmark."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--data", type=Path, default=Path("../shared"), help="holds corpora/ and reference/"
    )
    parser.add_argument("--peers", type=Path, help="a folder with the peers' programs")
    parser.add_argument("--rounds", type=int, default=3, help="turns that each side takes")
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
