"""Times extraction: a full rule table beside Moses', and grammars for Kyoto's test set."""

from __future__ import annotations

import re
import shlex
from argparse import Namespace
from functools import partial

from inputs import EXTRACTIONS, KYOTO, kyoto, training_options, yardstick
from measure import (
    Turns,
    Usage,
    arguments,
    has_peer,
    hiero_adj,
    in_turns,
    measure,
    print_table,
    run_parts,
)

MOSES = ("extract-rules", "extract-lex", "score", "consolidate")
PAIRS_BESIDE_MOSES = 5000


def rules(runs: Turns) -> str:
    return " + ".join(re.findall(r"([0-9,]+) rules \(", runs.result))


def moses(args: Namespace, pairs: int) -> Usage:
    """Moses' steps from links to a rule table, with nothing compressed."""
    f, e, a = (shlex.quote(str(kyoto(args, suffix, pairs))) for suffix in ("en", "ja", "align"))
    steps = [
        f"cd {shlex.quote(str(args.scratch))}",
        f'export LC_ALL=C PATH={shlex.quote(str(args.peers.resolve()))}:"$PATH"',
        f"extract-lex {e} {f} {a} lex.e2f lex.f2e",
        f"extract-rules {e} {f} {a} extract",
        "sort --parallel=1 -S 2G -T . -o extract extract",
        "sort --parallel=1 -S 2G -T . -o extract.inv extract.inv",
        "score extract lex.f2e half --Hierarchical",
        "score extract.inv lex.e2f half.inv --Hierarchical --Inverse",
        "sort --parallel=1 -S 2G -T . -o half.inv half.inv",
        "consolidate half half.inv Moses --Hierarchical",
    ]
    return measure(["sh", "-ec", "\n".join(steps)])


def table(args: Namespace) -> None:
    """Each side writes a file of its own name."""
    pairs = args.pairs or PAIRS_BESIDE_MOSES
    words = "extract", *EXTRACTIONS["table"], *training_options(args, pairs, parsed=False)
    sides = {"hiero-adj": partial(hiero_adj, *words, "--jobs=1", "-o", args.scratch / "hiero-adj")}
    if has_peer(args, *MOSES):
        sides["Moses"] = partial(moses, args, pairs)
    runs, rows = in_turns(*sides.values(), rounds=args.rounds), []
    for name, run in zip(sides, runs, strict=True):
        with open(args.scratch / name, "rb") as lines:
            sizes = f"{sum(1 for _ in lines):,}", lines.tell() // 10**6
        rows.append([name, *sizes, run.cpu, runs[0].times_as_fast_as(run)])
    print_table([f"Full table, {pairs:,} pairs", "Rules", "MB", "CPU s", "Over ours"], rows)


def filtered(args: Namespace) -> None:
    """From text and parses to packed grammars."""
    words = ["extract", *training_options(args, args.pairs, parsed=True)]
    words += ["--filter", args.data / "corpora" / KYOTO / "test.en"]
    words += ["-o", args.scratch / "{policy}", "--policy"]
    cases = [("adj", 1), ("hiero", 1), ("adj hiero", 1), ("adj", 2)]
    sides = (partial(hiero_adj, *words, *names.split(), "--jobs", jobs) for names, jobs in cases)
    unit, runs = yardstick(args), in_turns(*sides, rounds=args.rounds)
    rows = [
        [*case, rules(run), run.cpu, run.cpu / unit, run.wall, run.peak_mb]
        for case, run in zip(cases, runs, strict=True)
    ]
    header = ["Kyoto, for the test set", "Threads", "Rules"]
    print_table([*header, "CPU s", "Yardsticks", "Wall s", "Peak MB"], rows)


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--pairs", type=int, help="extract from so many of Kyoto's pairs")
    run_parts(parser, {"table": table, "filtered": filtered})
