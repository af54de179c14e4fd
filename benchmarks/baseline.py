"""Times this checkout beside another: single jobs on one thread, and a whole study on two."""

from __future__ import annotations

import hashlib
import shutil
from argparse import Namespace
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from inputs import (
    BUILDING,
    MULTI30K,
    STRONG,
    building_command,
    plain_system,
    run_study,
    strong_system,
    study,
)
from measure import Turns, Usage, arguments, hiero_adj, in_turns, job, print_table, run_parts

from hiero_adj.grammar import load_grammar

HEADER = ["Baseline, CPU s", "Ours", "Times as fast", "Baseline, peak MB", "Ours", "Same output"]


def row(name: str, theirs: Turns, ours: Turns, same: bool) -> list[object]:
    times = theirs.cpu, ours.cpu, ours.times_as_fast_as(theirs)
    return [name, *times, theirs.peak_mb, ours.peak_mb, "yes" if same else "NO"]


def file_digest(path: Path) -> bytes:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def rules_digest(path: Path) -> bytes:
    """A packed grammar is known by its words and rules, whatever its version."""
    grammar = load_grammar(path)
    words = *grammar.source_vocabulary, *grammar.target_vocabulary
    hashed = hashlib.sha256("\n".join(words).encode())
    for column in (each for batch in grammar.batches() for each in vars(batch).values()):
        if column is not None:
            hashed.update(np.ascontiguousarray(column))
    return hashed.digest()


def building(args: Namespace) -> None:
    """Whole commands."""
    outputs = {args.baseline: args.scratch / "theirs", None: args.scratch / "ours"}
    rows = []
    for name in args.commands:
        words = building_command(args, name)
        for checkout in outputs:  # so that neither is timed compiling its modules
            hiero_adj(words[0], "--help", checkout=checkout)
        sides = (
            partial(hiero_adj, *words, "--jobs=1", "-o", output, checkout=checkout)
            for checkout, output in outputs.items()
        )
        runs = in_turns(*sides, rounds=args.rounds)
        digest = rules_digest if name in ("tight", "loose") else file_digest
        with ProcessPoolExecutor(2) as pool:  # see `measure` on this process' peak
            theirs, ours = pool.map(digest, outputs.values())
        rows.append(row(name, *runs, theirs == ours))
        for output in outputs.values():
            output.unlink()
    print_table(["Building", *HEADER], rows)


def decoding(args: Namespace) -> None:
    """Without loading, but with empty caches, so that ranking the rules is counted."""

    def jobs(checkout: Path | None) -> dict[str, partial[Usage]]:
        run, plain = partial(job, checkout=checkout), plain_system(args, checkout)
        found = {f"plain, span {s}": partial(run, "plain", 1, *plain, s) for s in (10, 100)}
        for name in STRONG:
            strong = strong_system(args, name, args.baseline)
            found[f"strong, {name}"] = partial(run, "strong", 1, *strong)
        return found

    theirs, ours, rows = jobs(args.baseline), jobs(None), []
    for name in ours:
        old, new = in_turns(theirs[name], ours[name], rounds=args.rounds)
        rows.append(row(name, old, new, old.result["texts"] == new.result["texts"]))
    print_table(["Decoding", *HEADER], rows)


def side_by_side(args: Namespace) -> None:
    """CPU time over wall time is the number of cores that a study keeps busy."""
    systems = {name: {"policy": name, "tuning": {"runs": 2}} for name in ("hiero", "adj")}
    config = study(args, MULTI30K, systems, train=5000, tune=50, test=100)

    def afresh(checkout: Path | None) -> Usage:
        shutil.rmtree(args.scratch / "run", ignore_errors=True)
        return run_study(config, args.scratch / "run", "--jobs=2", checkout=checkout)

    runs = in_turns(partial(afresh, args.baseline), partial(afresh, None), rounds=args.rounds)
    named = zip(("baseline", "ours"), runs, strict=True)
    rows = [[name, each.cpu, each.wall, each.cpu / each.wall] for name, each in named]
    print_table(["A study with two jobs", "CPU s", "Wall s", "Cores busy"], rows)


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--baseline", type=Path, required=True, help="a checkout with its .venv")
    parser.add_argument("--commands", nargs="+", choices=BUILDING, default=BUILDING)
    parser.add_argument("--pairs", type=int, help="extract from only so many of Kyoto's pairs")
    run_parts(parser, {"building": building, "decoding": decoding, "study": side_by_side})
