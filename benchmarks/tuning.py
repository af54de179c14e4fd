"""Our batch MIRA beside Moses' kbmira, on the same 100-best lists of Multi30k's tuning set.

Both learn from the first half of the set, and are scored by reranking either half.
"""

import itertools
import random
import statistics
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from measure import HIERO_ADJ, arguments, measure, peer, print_table

from hiero_adj.decoding import Decoder, NBestList
from hiero_adj.evaluation.metrics import length_ratio
from hiero_adj.support.files import read_lines, write_lines
from hiero_adj.tuning import TuningSettings
from hiero_adj.tuning.mira import Pool, learn_weights, pooled
from hiero_adj.tuning.scorers import BleuScorer

SEEDS = range(10)
SETTINGS = TuningSettings(optimiser="mira")

# Weights, and the CPU seconds from n-best lists to them.
Learnt = tuple[Sequence[float], float]


def build_decoder(corpus: Path, folder: Path) -> Decoder:
    source, target, links = (corpus / f"train.{side}.xz" for side in ("en", "fr", "align"))
    measure([*HIERO_ADJ, "lm", "--text", target, "--order", 4, "-o", folder / "lm.packed"])
    files = ["--source", source, "--target", target, "--align", links]
    measure([*HIERO_ADJ, "extract", *files, "--filter", corpus / "tune.en", "-o", folder / "g"])
    return Decoder(folder / "g", folder / "lm.packed")


def scored(lists: list[NBestList], references: list[str]) -> tuple[Pool, BleuScorer]:
    scorer = BleuScorer([references])
    return pooled([], lists, scorer), scorer


def ours(lists: list[NBestList], references: list[str], start: list[float]) -> Iterator[Learnt]:
    for seed in SEEDS:
        began = time.process_time()
        task = *scored(lists, references), np.array(start), [True] * len(start)
        weights, _ = learn_weights(*task, SETTINGS, random.Random(seed))
        yield weights.tolist(), time.process_time() - began


def kbmira(
    lists: list[NBestList], references: list[str], start: list[float], peers: Path, folder: Path
) -> Iterator[Learnt]:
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
    for seed in SEEDS:
        usage = measure([peers / "kbmira", *data, *options, "--random-seed", seed, "-o", last])
        yield [float(line.split()[1]) for line in read_lines(last)], pooling.cpu + usage.cpu


def reranked(pool: Pool, scorer: BleuScorer, weights: Sequence[float]) -> list[float]:
    totals = sum(rows[np.argmax(features @ weights)] for features, rows in pool)
    return [scorer.score(totals), length_ratio(totals)]


def spread(values: Sequence[float], digits: int) -> str:
    deviation = f" ± {statistics.stdev(values):.{digits}f}" if len(values) > 1 else ""
    return f"{statistics.mean(values):.{digits}f}{deviation}"


def main() -> None:
    args = arguments(__doc__).parse_args()
    corpus = args.data / "corpora/multi30k-en-fr"
    references = list(read_lines(corpus / "tune.fr"))
    with tempfile.TemporaryDirectory() as name:
        decoder = build_decoder(corpus, Path(name))
        lists = list(decoder.nbest_all(read_lines(corpus / "tune.en"), SETTINGS.nbest, jobs=2))
        for found in lists:  # `tune` gives it no weight, and kbmira cannot be told so
            found.features[:, decoder.feature_names.index("Count")] = 0
        start = [decoder.weights.get(feature, 0.0) for feature in decoder.feature_names]
        halves = slice(len(lists) // 2), slice(len(lists) // 2, None)
        task = lists[halves[0]], references[halves[0]], start
        runs: dict[str, list[Learnt]]
        runs = {"start": [(start, 0.0)], "hiero-adj": list(ours(*task))}
        if peer(args.peers, "extractor", "kbmira", otherwise="only our tuner is run"):
            runs["kbmira"] = list(kbmira(*task, args.peers, Path(name)))
    pools = [scored(lists[half], references[half]) for half in halves]
    rows = []
    for tuner, learnt in runs.items():
        figures = [[*reranked(*pools[0], w), *reranked(*pools[1], w), cpu] for w, cpu in learnt]
        columns = zip(zip(*figures, strict=True), (2, 3, 2, 3, 2), strict=True)
        rows.append([tuner, *itertools.starmap(spread, columns)])
    print_table(["Weights", "BLEU, seen", "Length", "BLEU, unseen", "Length", "CPU s"], rows)


if __name__ == "__main__":
    main()
