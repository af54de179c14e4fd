"""What every benchmark shares: the one way of timing, its options, and printing a table.

A *side* is a function that does a job once and returns its `Usage`, from `measure` for a command or
from `timed` for a function. `in_turns` runs the sides alternately, so that a machine whose speed
drifts slows them alike.
"""

from __future__ import annotations

import argparse
import contextlib
import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HIERO_ADJ = [sys.executable, "-m", "hiero_adj"]
_HERE = Path(__file__).parent
_MEGABYTE = 1e6 if sys.platform == "darwin" else 1e6 / 1024  # in the units of ru_maxrss


@dataclass(frozen=True)
class Usage:
    """Seconds of CPU and of wall clock, and peak resident memory in MB.

    The ``result`` is what a function returned, or what a command wrote to standard error.
    """

    cpu: float
    wall: float
    peak_mb: float
    result: Any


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
    def result(self) -> Any:
        return self.runs[-1].result

    def times_as_fast_as(self, other: Turns, clock: str = "cpu") -> float:
        """The median of the rounds' ratios, by "cpu" or "wall"."""
        rounds = zip(self.runs, other.runs, strict=True)
        return statistics.median(getattr(b, clock) / getattr(a, clock) for a, b in rounds)


def in_turns(*sides: Callable[[], Usage], rounds: int) -> list[Turns]:
    """Run each side once a round, in the opposite order every other round."""
    runs: list[list[Usage]] = [[] for _ in sides]
    for number in range(rounds):
        for side, own in list(zip(sides, runs, strict=True))[:: -1 if number % 2 else 1]:
            own.append(side())
    return [Turns(own) for own in runs]


def timed(job: Callable[[], object]) -> Usage:
    """Call a function in this process. The peak is the process' own, so far."""
    cpu, wall = time.process_time(), time.perf_counter()
    result = job()
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    return Usage(cpu, wall, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / _MEGABYTE, result)


def measure(
    command: Sequence[object],
    *,
    stdin: Path | None = None,
    stdout: Path | None = None,
    env: dict[str, str] | None = None,
) -> Usage:
    """Run a command to its end. A failure stops the benchmark and shows the command's messages.

    The system counts this process' own peak towards the command's, so keep large data out of it.
    """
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


def hiero_adj(*words: object, checkout: Path | None = None, **files: Path) -> Usage:
    """Measure a command of hiero-adj: this checkout's, or another one's."""
    return _python(checkout, "-m", "hiero_adj", *words, **files)


def job(*words: object, checkout: Path | None = None) -> Usage:
    """Run a job of jobs.py in a process of its own. The times leave out its loading."""
    log = _python(checkout, _HERE / "jobs.py", *words).result
    return Usage(**json.loads(log.splitlines()[-1]))


def _python(checkout: Path | None, *words: object, **files: Path) -> Usage:
    python = checkout.resolve() / ".venv/bin/python" if checkout else sys.executable
    # -P keeps the current folder's package from being imported. An installed one has its bytecode.
    path = os.pathsep.join(str(each.resolve()) for each in (checkout or _HERE.parent, _HERE))
    env = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPATH": path}
    return measure([python, "-P", *words], env=env, **files)


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--data", type=Path, default=Path("../shared"), help="holds corpora/ and reference/"
    )
    return parser


def run_parts(
    parser: argparse.ArgumentParser, parts: Mapping[str, Callable[[argparse.Namespace], None]]
) -> None:
    """Run the parts that the command line asks for. Each has an empty folder, ``args.scratch``."""
    add = parser.add_argument
    add("--only", nargs="+", choices=parts, default=list(parts))
    add("--rounds", type=int, default=3, help="turns that each side takes")
    add("--peers", type=Path, help="a folder with the peers' programs")
    add("--work", type=Path, help="keep the inputs here, for the next time")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        args.work = (args.work or Path(temporary)).resolve()
        args.work.mkdir(parents=True, exist_ok=True)
        for name in args.only:
            with tempfile.TemporaryDirectory() as scratch:
                args.scratch = Path(scratch)
                parts[name](args)


def has_peer(args: argparse.Namespace, *names: str) -> bool:
    """Whether these programs are there to run beside ours; says so when they are not."""
    if args.peers and all((args.peers / name).is_file() for name in names):
        return True
    print(f"Not run, since --peers does not give them: {', '.join(names)}.\n")
    return False


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """A Markdown table, ready for docs/performance.md."""
    for row in (header, ["---"] * len(header), *rows):
        cells = (f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |")
    print(flush=True)
