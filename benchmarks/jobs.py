"""Loads one job, times it with whichever release is installed, and writes its `Usage` to stderr.

`measure.job` runs this. The arguments are a job's name, its threads, and the rest of its own.
"""

from __future__ import annotations

import ctypes
import importlib
import json
import os
import signal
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
from hiero_adj.tuning import TuningSettings, tune

Job = Callable[[], object]


def checksum(texts: Iterable[str]) -> int:
    return zlib.crc32("\n".join(texts).encode())


def lines_of(path: str) -> list[str]:
    return Path(path).read_text(encoding="utf-8").splitlines()


def plain(threads, grammar, lm, weights, text, span, pop_limit=200) -> Job:
    settings = SearchSettings(max_span=int(span), pop_limit=int(pop_limit))
    decoder = ha.Decoder(grammar, lm, weights, settings=settings)
    lines = lines_of(text)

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
    spans, trees = annotate(parse, tokens), read_trees(parse)

    def translate() -> dict[str, int]:
        found = translator.translate_all(guide(tokens, spans, trees=trees), jobs=threads)
        return {"texts": checksum(found)}

    return translate


def tuning(threads, grammar, lm, text, references) -> Job:
    """Two iterations, from the built-in weights."""
    task = ha.Decoder(grammar, lm), lines_of(text), [lines_of(references)]
    return lambda: tune(*task, settings=TuningSettings(iterations=2), jobs=threads).weights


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


def sampled(threads, library, name, *words) -> Job:
    """Another job, under lock.c, which is compiled as ``library``. The result is its counts."""
    run, sampler = JOBS[name](threads, *words), ctypes.CDLL(library)
    sampler.install(ctypes.pythonapi.PyGILState_Check)

    def counts() -> dict[str, int]:
        signal.setitimer(signal.ITIMER_PROF, 0.001, 0.001)  # or as often as the system can
        run()
        signal.setitimer(signal.ITIMER_PROF, 0)
        return {each: ctypes.c_long.in_dll(sampler, each).value for each in ("held", "ticks")}

    return counts


JOBS = {each.__name__: each for each in (plain, kenlm, strong, tuning, command, sampled)}

if __name__ == "__main__":
    name, threads, *words = sys.argv[1:]
    print(json.dumps(asdict(timed(JOBS[name](int(threads), *words)))), file=sys.stderr)
