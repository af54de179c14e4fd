"""Times extraction, estimation and a cached `run` beside another checkout.

The two take turns at the same commands on one thread, and their outputs are compared. `--serial`
instead measures here how much of each job stays on the main thread, and so bounds its scaling.
"""

from __future__ import annotations

import hashlib
import itertools
import lzma
import tempfile
from functools import cache, partial
from pathlib import Path

import numpy as np
from measure import arguments, head, in_turns, measure_in, print_table

from hiero_adj.grammar import load_grammar
from hiero_adj.grammar.packed import MAGIC

JOBS = ["tight", "loose", "moses", "lm", "run"]
MOSES_PAIRS = 20_000
MAIN_THREAD = """
import os, sys, time
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as `main` does, before numpy starts
import hiero_adj.cli.extract, hiero_adj.cli.lm
from hiero_adj.cli import main
own, whole = time.thread_time(), time.process_time()
status = main(sys.argv[1:])
print((time.thread_time() - own) / (time.process_time() - whole), file=sys.stderr)
sys.exit(status)
"""


def digest(path: Path) -> str:
    """A packed grammar is known by its rules and words, whatever its version."""
    with open(path, "rb") as file:
        if file.read(len(MAGIC)) != MAGIC:
            file.seek(0)
            return hashlib.file_digest(file, "sha256").hexdigest()
    grammar = load_grammar(path)
    hashed = hashlib.sha256(grammar.source_vocabulary.blob)
    hashed.update(grammar.target_vocabulary.blob)
    for column in (each for batch in grammar.batches() for each in vars(batch).values()):
        if column is not None:
            hashed.update(np.ascontiguousarray(column))
    return hashed.hexdigest()


@cache
def corpus(kyoto: Path, pairs: int | None, work: Path, *, parsed: bool = True) -> list[str]:
    """The options for all pairs, compressed as they come, or for the first ones in plain files."""
    suffixes = {"source": "en", "target": "ja", "align": "align"}
    files = {name: kyoto / f"train.{suffix}.xz" for name, suffix in suffixes.items()}
    if pairs:
        files = {name: head(path, pairs, work / f"{name}{pairs}") for name, path in files.items()}
    if parsed:
        files["parse"] = kyoto / "train.en.conllu.xz"
    if parsed and pairs:
        with lzma.open(files["parse"]) as trees, open(work / "parse", "wb") as first:
            for _ in range(pairs):
                first.writelines([*itertools.takewhile(bytes.strip, trees), b"\n"])
        files["parse"] = work / "parse"
    return [f"--{name}={path}" for name, path in files.items()]


def command(job: str, kyoto: Path, pairs: int | None, work: Path) -> list[object]:
    if job == "lm":
        return ["lm", "--text", head(kyoto / "train.ja.xz", None, work / "text")]
    if job == "moses":
        files = corpus(kyoto, min(pairs or MOSES_PAIRS, MOSES_PAIRS), work, parsed=False)
        return ["extract", "--policy", "moses", "--format", "moses", *files]
    options = ["--filter", kyoto / "test.en", "--policy", "adj", *["--loose"] * (job == "loose")]
    return ["extract", *options, *corpus(kyoto, pairs, work)]


def cached_demo(checkout: Path | None, folder: Path) -> list[object]:
    measure_in(checkout, "-m", "hiero_adj", "demo", "-j", 1, "-o", folder)
    return ["run", next(folder.glob("*.yaml")), "--out", folder / "run"]


def compare(job: str, kyoto: Path, pairs: int | None, other: Path, rounds: int, work: Path) -> list:
    checkouts, outputs = [other, None], [work / f"{job}.theirs", work / f"{job}.ours"]
    if job == "run":
        commands = list(map(cached_demo, checkouts, outputs))
    else:
        words = command(job, kyoto, pairs, work)
        commands = [[*words, "-o", output] for output in outputs]
    sides = (
        partial(measure_in, checkout, "-m", "hiero_adj", *words, "-j", 1)
        for checkout, words in zip(checkouts, commands, strict=True)
    )
    theirs, ours = in_turns(*sides, rounds=rounds)
    row = [job, theirs.cpu, ours.cpu, ours.times_as_fast_as(theirs), theirs.peak_mb, ours.peak_mb]
    if job == "run":  # reports hold times, so they are not compared
        return [*row, "", "", ""]
    row += [round(output.stat().st_size / 1e6) for output in outputs]
    row.append("yes" if digest(outputs[0]) == digest(outputs[1]) else "no")
    for output in outputs:
        output.unlink()
    return row


def serial_share(job: str, kyoto: Path, pairs: int | None, work: Path) -> list[object]:
    words = *command(job, kyoto, pairs, work), "-j", 2, "-o", work / "output"
    return [job, f"{float(measure_in(None, '-c', MAIN_THREAD, *words).stderr.split()[-1]):.1%}"]


def main() -> None:
    parser = arguments(__doc__)
    mode = parser.add_mutually_exclusive_group(required=True)
    mode.add_argument("--baseline", type=Path, help="a checkout with its .venv")
    mode.add_argument("--serial", action="store_true")
    parser.add_argument("--only", nargs="+", choices=JOBS, default=JOBS[:-1])
    parser.add_argument("--pairs", type=int, help="extract from only so many of Kyoto's pairs")
    args = parser.parse_args()
    given = args.data / "corpora/kyoto-en-ja", args.pairs
    with tempfile.TemporaryDirectory() as folder:
        if args.serial:
            rows = [serial_share(job, *given, Path(folder)) for job in args.only if job != "run"]
            print_table(["Job", "CPU time on the main thread"], rows)
            return
        for checkout in (args.baseline, None):  # so that neither is timed compiling its modules
            measure_in(checkout, "-c", "import hiero_adj.cli.extract, hiero_adj.cli.lm")
        rows = [compare(job, *given, args.baseline, args.rounds, Path(folder)) for job in args.only]
    header = ["Job", "Baseline, CPU s", "Ours", "Times as fast", "Baseline, peak MB", "Ours"]
    print_table([*header, "Baseline, MB written", "Ours", "Same output"], rows)


if __name__ == "__main__":
    main()
