"""Our batch MIRA beside Moses' kbmira, on the same 100-best lists of Multi30k's tuning set.

Both learn from the first half of the set, and are scored by reranking either half.
"""

import random
import statistics
from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from inputs import MULTI30K
from measure import (
    Usage,
    arguments,
    has_peer,
    hiero_adj,
    in_turns,
    measure,
    print_table,
    run_parts,
    timed,
)

from hiero_adj.decoding import Decoder, NBestList
from hiero_adj.evaluation.metrics import length_ratio
from hiero_adj.support.files import read_lines, write_lines
from hiero_adj.tuning import TuningSettings
from hiero_adj.tuning.mira import Pool, learn_weights, pooled
from hiero_adj.tuning.scorers import BleuScorer

SEEDS = 10
DIGITS = (2, 3, 2, 3)  # of BLEU and of the length ratio, on each half
SETTINGS = TuningSettings(optimiser="mira")


def build_decoder(args: Namespace) -> Decoder:
    corpus = args.data / "corpora" / MULTI30K
    source, target, links = (corpus / f"train.{side}.xz" for side in ("en", "fr", "align"))
    grammar, lm = args.scratch / "grammar", args.scratch / "lm.packed"
    hiero_adj("lm", "--text", target, "--order=4", "-o", lm)
    files = "--source", source, "--target", target, "--align", links
    hiero_adj("extract", *files, "--filter", corpus / "tune.en", "-o", grammar)
    return Decoder(grammar, lm)


def scored(lists: list[NBestList], references: list[str]) -> tuple[Pool, BleuScorer]:
    scorer = BleuScorer([references])
    return pooled([], lists, scorer), scorer


def ours(lists: list[NBestList], references: list[str], start: list[float]) -> Iterator[Usage]:
    """For each seed, the time from n-best lists to weights, which are the result."""

    def learn(seed: int) -> Sequence[float]:
        task = *scored(lists, references), np.array(start), [True] * len(start)
        return learn_weights(*task, SETTINGS, random.Random(seed))[0]

    return (timed(partial(learn, seed)) for seed in range(SEEDS))


def kbmira(
    args: Namespace, lists: list[NBestList], references: list[str], start: list[float]
) -> Iterator[Usage]:
    folder, peers = args.scratch, args.peers
    nbest, reference, first, last = (folder / name for name in ("nbest", "ref", "first", "last"))
    write_lines(
        (
            f"{number} ||| {text} ||| F= {' '.join(map(str, row))} ||| 0"
            for number, found in enumerate(lists)
            for text, row in zip(found.texts, found.features.tolist(), strict=True)
        ),
        nbest,
    )
    write_lines(references, reference)
    write_lines((f"F= {weight}" for weight in start), first)
    data = ["--scfile", folder / "statistics", "--ffile", folder / "features"]
    pooling = measure([peers / "extractor", *data, "--reference", reference, "--nbest", nbest])
    options = ["--dense-init", first, "--iters", SETTINGS.epochs, "--cparam", SETTINGS.step]
    for seed in range(SEEDS):
        usage = measure([peers / "kbmira", *data, *options, "--random-seed", seed, "-o", last])
        weights = [float(line.split()[1]) for line in read_lines(last)]
        yield replace(usage, cpu=pooling.cpu + usage.cpu, result=weights)


def reranked(pool: Pool, scorer: BleuScorer, weights: Sequence[float]) -> list[float]:
    totals = sum(rows[np.argmax(features @ weights)] for features, rows in pool)
    return [scorer.score(totals), length_ratio(totals)]


def spread(values: Sequence[float], digits: int) -> str:
    return f"{statistics.mean(values):.{digits}f} ± {statistics.stdev(values):.{digits}f}"


def mira(args: Namespace) -> None:
    """The tuners take a turn for each seed, whatever --rounds says."""
    corpus, decoder = args.data / "corpora" / MULTI30K, build_decoder(args)
    references = list(read_lines(corpus / "tune.fr"))
    lists = list(decoder.nbest_all(read_lines(corpus / "tune.en"), SETTINGS.nbest, jobs=2))
    for found in lists:  # `tune` gives it no weight, and kbmira cannot be told so
        found.features[:, decoder.feature_names.index("Count")] = 0
    start = [decoder.weights.get(feature, 0.0) for feature in decoder.feature_names]
    halves = slice(len(lists) // 2), slice(len(lists) // 2, None)
    task = lists[halves[0]], references[halves[0]], start
    tuners = {"hiero-adj": ours(*task)}
    if has_peer(args, "extractor", "kbmira"):
        tuners["extractor and kbmira"] = kbmira(args, *task)
    turns = in_turns(*(partial(next, each) for each in tuners.values()), rounds=SEEDS)
    pools = [scored(lists[half], references[half]) for half in halves]

    def figures(weights: Sequence[float]) -> list[float]:
        return [figure for pool in pools for figure in reranked(*pool, weights)]

    rows = [["built-in", *map("{:.{}f}".format, figures(start), DIGITS), ""]]
    for name, each in zip(tuners, turns, strict=True):
        columns = zip(*(figures(run.result) for run in each.runs), strict=True)
        rows.append([name, *map(spread, columns, DIGITS), each.cpu])
    print_table(["Weights", "BLEU, seen", "Length", "BLEU, unseen", "Length", "CPU s"], rows)


if __name__ == "__main__":
    run_parts(arguments(__doc__), {"mira": mira})
