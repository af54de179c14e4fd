"""A model as a stream of n-grams: what readers and estimators yield, and writers take."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.lm.table import (
    DamagedTable,
    NgramTable,
    TableBuilder,
    hash_words,
    index_words,
    make_entries,
)
from hiero_adj.corpus import Vocabulary
from hiero_adj.support.errors import InputError
from hiero_adj.support.progress import Progress, silent

UNKNOWN, BEGIN, END = "<unk>", "<s>", "</s>"
BATCH_ROWS = 1 << 14  # so that a batch stays in the processor's cache from one step to the next


@dataclass(frozen=True)
class NgramBatch:
    """N-grams of one order, a row each, with log10 values."""

    words: NDArray[np.uint32]
    probs: NDArray[np.float32]
    backoffs: NDArray[np.float32]
    line: int | None = None
    """Where the first row stands, if the rows are consecutive lines of a file."""

    @property
    def order(self) -> int:
        return int(self.words.shape[1])

    def __len__(self) -> int:
        return len(self.words)


@dataclass(frozen=True)
class NgramStream:
    """The first batch holds every unigram, by id, and <unk> is 0. Higher orders follow in turn."""

    vocabulary: Vocabulary
    """Words as a model's file spells them."""
    counts: Sequence[int]
    batches: Iterator[NgramBatch]
    path: str | None = None

    @property
    def order(self) -> int:
        return len(self.counts)

    def reporting(self, task: str, progress: Progress) -> Iterator[NgramBatch]:
        done, total = 0, sum(self.counts)
        for batch in self.batches:
            yield batch
            done += len(batch)
            progress(task, done, total)


def build_table(stream: NgramStream, *, progress: Progress = silent) -> NgramTable:
    batches = stream.reporting("Loading the language model", progress)
    unigrams = next(batches)
    entries = make_entries(unigrams.probs, unigrams.backoffs if stream.order > 1 else 0)
    try:
        builder = TableBuilder(stream.order, entries, sum(stream.counts[1:]))
        for batch in batches:
            row = builder.add(np.ascontiguousarray(batch.words), batch.probs, batch.backoffs)
            if row >= 0:
                ngram = " ".join(stream.vocabulary[word] for word in batch.words[row].tolist())
                raise InputError(
                    f"the n-gram {ngram!r} is listed twice",
                    path=stream.path,
                    line=batch.line and batch.line + row,
                    remedy="Remove one of the two, and lower the count in the header.",
                )
        codes = hash_words(stream.vocabulary)
        return builder.finish(index_words(codes, np.arange(len(codes), dtype=np.uint32)))
    except DamagedTable as error:
        raise InputError(f"the language model is damaged: {error}", path=stream.path) from None
