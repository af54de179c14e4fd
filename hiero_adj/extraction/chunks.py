"""The corpus in pieces of a few milliseconds' work, with each token's lexical weight."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.extraction.lexicon import Lexicon
from hiero_adj.corpus import Links, ParallelCorpus, Text
from hiero_adj.progress import Progress
from hiero_adj.syntax import MarkedSpans

logger = logging.getLogger(__name__)

CHUNK_TOKENS = 20_000


@dataclass(frozen=True, kw_only=True)
class Chunk:
    """Consecutive sentence pairs. Weights are as extensions/extraction/chunk.pxi describes."""

    first: int
    source: Text
    target: Text
    links: Links
    spans: MarkedSpans | None
    source_weights: NDArray[np.int32]
    target_weights: NDArray[np.int32]

    def __len__(self) -> int:
        return len(self.links)


def without_long_pairs(corpus: ParallelCorpus, max_length: int) -> ParallelCorpus:
    lengths = np.maximum(corpus.source.lengths, corpus.target.lengths)
    long = np.flatnonzero((lengths > max_length) & (corpus.links.lengths > 0))
    if len(long):
        logger.warning(
            "Skipping %s sentence pair(s) of more than %s tokens, the first on line %s. "
            "--max-sentence-length raises the limit.",
            f"{len(long):,}",
            f"{max_length:,}",
            long[0] + 1,
        )
    return corpus.skipping(long)


def cut(corpus: ParallelCorpus, spans: MarkedSpans | None) -> list[Chunk]:
    """Chunks whose weights are still zero."""
    offsets = corpus.source.offsets
    starts = np.searchsorted(offsets, np.arange(0, offsets[-1], CHUNK_TOKENS))
    chunks = []
    for first, last in pairwise(np.unique([*starts, len(corpus)]).tolist()):
        source, target = corpus.source[first:last], corpus.target[first:last]
        chunk = Chunk(
            first=first,
            source=source,
            target=target,
            links=corpus.links[first:last],
            spans=None if spans is None else spans[first:last],
            source_weights=np.zeros_like(source.words),
            target_weights=np.zeros_like(target.words),
        )
        chunks.append(chunk)
    return chunks


def weigh(corpus: ParallelCorpus, chunks: list[Chunk], progress: Progress) -> None:
    """Estimate word translation probabilities from all the links, and fill in the weights."""
    lexicon = Lexicon(len(corpus.source.vocabulary), len(corpus.target.vocabulary))
    for task, step in (("Counting links", lexicon.count), ("Weighing words", lexicon.weigh)):
        for chunk in chunks:
            step(chunk)
            progress(task, chunk.first + len(chunk), len(corpus))
