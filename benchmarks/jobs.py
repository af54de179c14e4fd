"""Loads one job, times it with whichever release is installed, and writes its `Usage` to stderr.

`measure.job` runs this. The arguments are a job's name, its threads, and the rest of its own.
"""

from __future__ import annotations

import importlib
import json
import os
import statistics
import sys
import time
import zlib
from collections.abc import Callable, Iterable
from dataclasses import asdict
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the commands have it

from measure import timed

import hiero_adj as ha
from hiero_adj.corpus import read_text
from hiero_adj.decoding import SearchSettings, guide
from hiero_adj.lm import load_lm
from hiero_adj.syntax import annotate, read_trees

Job = Callable[[], object]


def checksum(texts: Iterable[str]) -> int:
    return zlib.crc32("\n".join(texts).encode())


def plain(threads, grammar, lm, weights, text, span, pop_limit=200) -> Job:
    settings = SearchSettings(max_span=int(span), pop_limit=int(pop_limit))
    decoder = ha.Decoder(grammar, lm, weights, settings=settings)
    lines = Path(text).read_text(encoding="utf-8").splitlines()

    def translate() -> dict[str, float]:
        found = list(decoder.translate_all(lines, jobs=threads))
        score = statistics.fmean(each.score for each in found)
        return {"texts": checksum(each.text for each in found), "score": score}

    return translate


def kenlm(threads, how, grammar, binary, *rest) -> Job:
    """As `plain`, with a KenLM binary that is "converted" or queried "in place"."""
    return plain(threads, grammar, load_lm(binary, cache=False, in_place=how == "in place"), *rest)


def strong(threads, export, text, parse) -> Job:
    translator, tokens = ha.Translator(export), read_text(text)
    lines = list(guide(tokens, annotate(parse, tokens), trees=read_trees(parse)))
    return lambda: {"texts": checksum(translator.translate_all(lines, jobs=threads))}


def command(threads, name, *words) -> Job:
    """A command, once its modules are imported. The result is its main thread's CPU time."""
    main = importlib.import_module("hiero_adj.cli").main
    importlib.import_module(f"hiero_adj.cli.{name}")

    def run() -> float:
        before = time.thread_time()
        if status := main([name, *words, f"--jobs={threads}"]):
            sys.exit(status)
        return time.thread_time() - before

    return run


if __name__ == "__main__":
    name, threads, *words = sys.argv[1:]
    load = {"plain": plain, "kenlm": kenlm, "strong": strong, "command": command}[name]
    print(json.dumps(asdict(timed(load(int(threads), *words)))), file=sys.stderr)
