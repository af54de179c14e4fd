"""What a second thread gains, and what bounds the gain from many: the work that stays on one."""

from __future__ import annotations

import math
import statistics
from argparse import Namespace
from functools import partial
from pathlib import Path

from inputs import BUILDING, KYOTO, STRONG, building_command, plain_system, strong_system
from measure import arguments, in_turns, job, measure, print_table, run_parts


def decoding_jobs(args: Namespace) -> dict[str, list[object]]:
    jobs = {f"plain, span {span}": ["plain", *plain_system(args), span] for span in (10, 100)}
    return jobs | {f"strong, {name}": ["strong", *strong_system(args, name)] for name in STRONG}


def threads(args: Namespace) -> None:
    rows = []
    for name, (kind, *files) in decoding_jobs(args).items():
        one, two = in_turns(*(partial(job, kind, n, *files) for n in (1, 2)), rounds=args.rounds)
        ratios = two.times_as_fast_as(one, "wall"), one.times_as_fast_as(two)
        rows.append([name, one.wall, *ratios, one.peak_mb, two.peak_mb])
    header = ["Job", "One thread, wall s", "Two: times as fast", "CPU time, over one's"]
    print_table([*header, "Peak MB, one", "Two"], rows)


def tuning_job(args: Namespace) -> list[object]:
    """On the plain system's sentences, which come from Kyoto's test set."""
    grammar, lm, _, text = plain_system(args)
    test = (args.data / "corpora" / KYOTO / f"test.{side}" for side in ("en", "ja"))
    known = dict(zip(*(path.read_bytes().splitlines() for path in test), strict=True))
    references = args.scratch / "references"
    references.write_bytes(b"\n".join(known[line] for line in text.read_bytes().splitlines()))
    return ["tuning", grammar, lm, text, references]


def lock(args: Namespace) -> None:
    """The share of one thread's CPU time that holds the interpreter's lock, without loading."""
    library = args.scratch / "lock.so"
    measure(["cc", "-shared", "-fPIC", Path(__file__).with_name("lock.c"), "-o", library])
    jobs = decoding_jobs(args) | {"tuning, plain": tuning_job(args)}
    sides = (partial(job, "sampled", 1, library, *words) for words in jobs.values())
    rows = []
    for name, turns in zip(jobs, in_turns(*sides, rounds=args.rounds), strict=True):
        held, ticks = (sum(run.result[key] for run in turns.runs) for key in ("held", "ticks"))
        error = math.sqrt(held * (1 - held / ticks)) / ticks
        rows.append([name, ticks, f"{held / ticks:.1%}", f"{error:.1%}"])
    print_table(["Job", "Samples", "Under the lock", "Standard error"], rows)


def serial(args: Namespace) -> None:
    """Two shares of the CPU time of a command with two threads, without its imports.

    The main thread's share leaves out the other threads' turns at the lock. The other share takes
    them in, but also any wait for the disk or for other programs. Serial work s and parallel work p
    take s + p of CPU time and s + p / 2 of wall time, which gives s.
    """
    rows = []
    for name in args.commands:
        words = *building_command(args, name), "-o", args.scratch / "output"
        (turns,) = in_turns(partial(job, "command", 2, *words), rounds=args.rounds)
        main = statistics.median(run.result / run.cpu for run in turns.runs)
        alone = statistics.median(2 * run.wall / run.cpu - 1 for run in turns.runs)
        rows.append([name, turns.cpu, turns.wall, f"{main:.1%}", f"{alone:.1%}"])
    print_table(["Two threads", "CPU s", "Wall s", "On the main thread", "With a core idle"], rows)


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--commands", nargs="+", choices=BUILDING, default=BUILDING)
    parser.add_argument("--pairs", type=int, help="extract from only so many of Kyoto's pairs")
    run_parts(parser, {"threads": threads, "lock": lock, "serial": serial})
