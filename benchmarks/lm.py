"""A 4-gram model of Kyoto's Japanese: estimating it beside lmplz, loading it, looking words up in
it beside the kenlm package, and decoding with a KenLM binary of it."""

from __future__ import annotations

import importlib.util
import re
import shutil
import sys
from argparse import Namespace
from functools import partial
from pathlib import Path

import numpy as np
from inputs import kyoto, plain_system
from measure import (
    Usage,
    arguments,
    has_peer,
    hiero_adj,
    in_turns,
    job,
    measure,
    print_table,
    run_parts,
    timed,
)

from hiero_adj.corpus import read_text
from hiero_adj.lm import load_lm

OPENING = "import sys; from hiero_adj.lm import load_lm; load_lm(sys.argv[1]).score('京都')"


def model_files(args: Namespace) -> tuple[Path, Path]:
    """As an ARPA file, and packed."""
    arpa, packed = args.work / "kyoto.arpa", args.work / "kyoto.packed"
    if not packed.exists():
        hiero_adj("lm", "--text", kyoto(args, "ja"), "--order=4", "-o", arpa)
        hiero_adj("lm", "--convert", arpa, "-o", packed)
    return arpa, packed


def estimation(args: Namespace) -> None:
    """lmplz cannot be kept to one thread, so its wall time compares with that of two jobs."""
    text, ours, theirs = kyoto(args, "ja"), args.scratch / "ours.arpa", args.scratch / "theirs.arpa"
    words = "lm", "--text", text, "--order=4", "-o", ours, "--jobs"
    sides = {f"lm --jobs {jobs}": partial(hiero_adj, *words, jobs) for jobs in (1, 2)}
    if has_peer(args, "lmplz"):
        command = [args.peers / "lmplz", "-o", 4, "-S", "1G", "-T", args.scratch]
        sides["lmplz -S 1G"] = partial(measure, command, stdin=text, stdout=theirs)
    runs = in_turns(*sides.values(), rounds=args.rounds)
    rows = [
        [name, run.cpu, runs[0].times_as_fast_as(run), run.wall, run.peak_mb]
        for name, run in zip(sides, runs, strict=True)
    ]
    print_table(["Estimation", "CPU s", "Over the first", "Wall s", "Peak MB"], rows)


def loading(args: Namespace) -> None:
    """Whole processes, with Python's start."""
    (arpa, packed), cache = model_files(args), args.scratch / "cache"

    def opening(path: Path) -> Usage:
        shutil.rmtree(cache, ignore_errors=True)
        return measure([sys.executable, "-c", OPENING, path], env={"HIERO_ADJ_CACHE": str(cache)})

    with open(arpa, "rb") as file:
        ngrams = sum(map(int, re.findall(rb"ngram \d=(\d+)", file.read(200))))
    files = {"ARPA, filling the cache": arpa, "packed": packed}
    runs = in_turns(*(partial(opening, path) for path in files.values()), rounds=args.rounds)
    rows = [
        [name, path.stat().st_size / ngrams, run.cpu, run.peak_mb]
        for (name, path), run in zip(files.items(), runs, strict=True)
    ]
    print_table([f"Loading {ngrams:,} n-grams", "Bytes an n-gram", "CPU s", "Peak MB"], rows)


def binary(args: Namespace) -> None:
    """The plain system at span 10, with this model as a quantised trie."""
    if not has_peer(args, "build_binary"):
        return
    grammar, _, weights, text = plain_system(args)
    if not (trie := args.work / "kyoto.trie").exists():
        options = "-S", "500M", "-q", 8, "-b", 8, "-a", 22, "trie"
        measure([args.peers / "build_binary", *options, model_files(args)[0], trie])
    ways = "converted", "in place"
    sides = (partial(job, "kenlm", 1, how, grammar, trie, weights, text, 10) for how in ways)
    runs = zip(ways, in_turns(*sides, rounds=args.rounds), strict=True)
    rows = [[how, run.cpu, run.peak_mb, run.result["score"]] for how, run in runs]
    name = f"A trie of {trie.stat().st_size / 1e6:.0f} MB"
    print_table([name, "Search, CPU s", "Peak MB", "Mean score"], rows)


def queries(args: Namespace) -> None:
    """One long line of trigrams drawn from the training text, so that caches are of little help."""
    (arpa, packed), corpus = model_files(args), read_text(kyoto(args, "ja"))
    starts = np.random.default_rng(0).integers(len(corpus.words) - 3, size=200_000)
    words = corpus.words[(starts[:, None] + np.arange(3)).ravel()].tolist()
    line = " ".join(corpus.vocabulary[word] for word in words)
    (args.scratch / "line").write_text(line, encoding="utf-8")
    ours, text = load_lm(packed), read_text(args.scratch / "line")
    jobs = {
        "hiero-adj, from word ids": partial(ours.perplexity, text),
        "hiero-adj, from a string": partial(ours.score, line),
    }
    if importlib.util.find_spec("kenlm"):
        theirs = importlib.import_module("kenlm").Model(str(arpa))
        jobs["the kenlm package, from a string"] = partial(theirs.score, line)
    runs = in_turns(*(partial(timed, each) for each in jobs.values()), rounds=args.rounds)
    rows = [[name, round(1e9 * r.cpu / len(words))] for name, r in zip(jobs, runs, strict=True)]
    print_table(["Scoring", "CPU ns a word"], rows)


if __name__ == "__main__":
    parts = {"estimation": estimation, "loading": loading, "binary": binary, "queries": queries}
    run_parts(arguments(__doc__), parts)
