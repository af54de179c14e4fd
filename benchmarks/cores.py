"""What a second thread gains, and what bounds the gain from many: the work that stays on one."""

from __future__ import annotations

import re
import shutil
import statistics
import subprocess
import sys
from argparse import Namespace
from functools import partial
from pathlib import Path

from inputs import BUILDING, KYOTO, STRONG, building_command, plain_system, strong_system
from measure import HIERO_ADJ, arguments, in_turns, job, print_table, run_parts, timed

# The frames under which a command imports its modules and loads its models.
LOADING = re.compile(r"importlib|given_system |load_scheme |\bdecoder \(|Translator\.__init__ ")


def threads(args: Namespace) -> None:
    jobs = {f"plain, span {span}": ["plain", *plain_system(args), span] for span in (10, 100)}
    jobs |= {f"strong, {name}": ["strong", *strong_system(args, name)] for name in STRONG}
    rows = []
    for name, (kind, *files) in jobs.items():
        one, two = in_turns(*(partial(job, kind, n, *files) for n in (1, 2)), rounds=args.rounds)
        ratios = two.times_as_fast_as(one, "wall"), one.times_as_fast_as(two)
        rows.append([name, one.wall, *ratios, one.peak_mb, two.peak_mb])
    header = ["Job", "One thread, wall s", "Two: times as fast", "CPU time, over one's"]
    print_table([*header, "Peak MB, one", "Two"], rows)


def decoding_commands(args: Namespace) -> dict[str, list[object]]:
    grammar, lm, weights, text = plain_system(args)
    test = (args.data / "corpora" / KYOTO / f"test.{side}" for side in ("en", "ja"))
    known = dict(zip(*(path.read_bytes().splitlines(True) for path in test), strict=True))
    lines = text.read_bytes().splitlines(True)
    (references := args.scratch / "references").write_bytes(b"".join(map(known.get, lines)))
    (longer := args.scratch / "text").write_bytes(b"".join(lines * 3))
    models = "--grammar", grammar, "--lm", lm
    commands = {
        "decode, plain": ["decode", *models, "--weights", weights, "-i", longer],
        "tune, plain": ["tune", *models, "--source", text, "--ref", references, "--iterations=2"],
    }
    for name in STRONG:
        export, text, parse = strong_system(args, name)
        commands[f"translate, strong, {name}"] = ["translate", export, "-i", text, "--parse", parse]
    return commands


def lock(args: Namespace) -> None:
    """On one thread: the samples that hold the interpreter's lock, over all those of other runs."""
    spy = shutil.which("py-spy", path=Path(sys.executable).parent) or shutil.which("py-spy")
    if not spy:
        print("py-spy is not installed, so the interpreter's lock is not measured.\n")
        return

    def samples(which: str, words: list[object]) -> int:
        output = args.scratch / "samples"
        output.write_text("")
        options = ["record", which, "--rate=400", "--format=raw", "-o", output, "--"]
        command = list(map(str, [spy, *options, *HIERO_ADJ, *words, "--jobs=1", "--quiet"]))
        # py-spy's status says nothing of the command's, so go by the messages.
        log = subprocess.run(command, capture_output=True, text=True, check=False).stderr
        stacks = (line.rpartition(" ") for line in output.read_text().splitlines())
        count = sum(int(n) for s, _, n in stacks if ";run (" in s and not LOADING.search(s))
        if not count or "Traceback" in log or ": error: " in log:
            raise SystemExit(f"{' '.join(command)} failed:\n{log}")
        return count

    rows = []
    for name, words in decoding_commands(args).items():
        sides = (partial(timed, partial(samples, which, words)) for which in ("--gil", "--idle"))
        turns = in_turns(*sides, rounds=args.rounds)
        held, total = (sum(run.result for run in each.runs) for each in turns)
        rows.append([name, total, f"{held / total:.1%}"])
    print_table(["Command", "Samples", "Under the lock"], rows)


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
