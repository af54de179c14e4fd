"""Linear interpolation of two backoff models into one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.lm.sequences import number_rows
from hiero_adj.corpus import Vocabulary
from hiero_adj.lm.arpa import read_arpa, write_arpa
from hiero_adj.lm.ngrams import BATCH_ROWS, NgramBatch, NgramStream, build_table
from hiero_adj.support.errors import require_range
from hiero_adj.support.files import PathLike, display_name, read_blocks
from hiero_adj.support.progress import Progress, silent

_LEAST_PROB = 1e-99
_LEAST_MASS = 1e-9  # below this, what is left of a distribution is rounding error


def interpolate_lms(
    first: PathLike,
    second: PathLike,
    output: PathLike,
    *,
    weight: float = 0.5,
    encoding: str | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> None:
    """Mix two ARPA files, giving ``weight`` to the first and the rest to the second.

    Each n-gram of either model gets the mixture's exact probability, and the backoffs are set so
    that every distribution sums to one. A model gives nothing to a word that only the other knows.
    """
    require_range("the weight", weight, 0, 1)
    require_range("jobs", jobs, 1)
    streams = [
        read_arpa(read_blocks(path, encoding=encoding), display_name(path))
        for path in (first, second)
    ]
    vocabulary = Vocabulary(word for stream in streams for word in stream.vocabulary)
    order = max(stream.order for stream in streams)
    seen = [Vocabulary() for _ in range(order)]
    number_rows(seen[0], np.arange(len(vocabulary))[:, None])

    def noted(stream: NgramStream) -> Iterator[NgramBatch]:
        ids = stream.vocabulary.ids_in(vocabulary)
        for batch in stream.batches:
            number_rows(seen[batch.order - 1], ids[batch.words])
            yield batch

    tables = [build_table(replace(s, batches=noted(s)), progress=progress) for s in streams]
    own_ids = [vocabulary.ids_in(stream.vocabulary) for stream in streams]

    def mixture(ngrams: NDArray[np.uint32]) -> NDArray[np.float64]:
        probs = np.zeros(len(ngrams))
        for table, ids, share in zip(tables, own_ids, (weight, 1 - weight), strict=True):
            words = ids[ngrams]
            offsets = np.arange(0, words.size + 1, words.shape[1])
            scores, _ = table.score(np.maximum(words, 0).astype(np.uint32).ravel(), offsets)
            probs += share * 10.0 ** scores[offsets[1:] - 1].astype(float) * (words[:, -1] >= 0)
        return probs

    # From the top down, since a pruned model's missing prefixes and suffixes join the order below.
    ngrams, edges = {}, {}
    for n in range(order, 0, -1):
        ngrams[n] = rows = np.frombuffer(seen[n - 1].blob, np.uint32).reshape(-1, n)
        if n > 1:
            edges[n] = [number_rows(seen[n - 2], part) for part in (rows[:, :-1], rows[:, 1:])]

    def batches() -> Iterator[NgramBatch]:
        probs = mixture(ngrams[1])
        for n in range(1, order + 1):
            higher, backoffs = probs, np.ones(len(probs))
            if n < order:
                higher = mixture(ngrams[n + 1])
                prefixes, suffixes = edges[n + 1]
                left, left_below = (
                    np.maximum(1 - np.bincount(prefixes, taken, len(probs)), _LEAST_MASS)
                    for taken in (higher, probs[suffixes])
                )
                backoffs = left / left_below
            values = np.log10([np.clip(probs, _LEAST_PROB, 1), backoffs]).astype(np.float32)
            step = BATCH_ROWS if n > 1 else len(probs)
            for rows in (slice(at, at + step) for at in range(0, len(probs), step)):
                yield NgramBatch(ngrams[n][rows], values[0, rows], values[1, rows])
            probs = higher

    counts = [len(ngrams[n]) for n in range(1, order + 1)]
    write_arpa(NgramStream(vocabulary, counts, batches()), output, jobs=jobs, progress=progress)
