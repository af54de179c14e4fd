"""The corpus in pieces of a few milliseconds' work, with each token's lexical weight."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.extraction.lexicon import Lexicon
from hiero_adj.corpus import Links, ParallelCorpus, Text
from hiero_adj.parallel import Supply, share_out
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
    target_spans: MarkedSpans | None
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


def chunk_of(
    corpus: ParallelCorpus,
    spans: MarkedSpans | None,
    target_spans: MarkedSpans | None,
    first: int,
    last: int,
) -> Chunk:
    """Its weights are still zero."""
    source, target = corpus.source[first:last], corpus.target[first:last]
    return Chunk(
        first=first,
        source=source,
        target=target,
        links=corpus.links[first:last],
        spans=None if spans is None else spans[first:last],
        target_spans=None if target_spans is None else target_spans[first:last],
        source_weights=np.zeros_like(source.words),
        target_weights=np.zeros_like(target.words),
    )


def weighed_chunks(
    corpus: ParallelCorpus,
    spans: MarkedSpans | None,
    target_spans: MarkedSpans | None,
    jobs: int,
    progress: Progress,
) -> list[Chunk]:
    """The whole corpus, weighed by word translation probabilities from all its links."""
    offsets = corpus.source.offsets
    starts = np.searchsorted(offsets, np.arange(0, offsets[-1], CHUNK_TOKENS))
    edges = sorted({*starts.tolist(), len(corpus)})
    chunks = [chunk_of(corpus, spans, target_spans, *edge) for edge in pairwise(edges)]
    lexicon = Lexicon(len(corpus.source.vocabulary), len(corpus.target.vocabulary))
    for chunk in chunks:
        lexicon.count(chunk)
        progress("Counting links", chunk.first + len(chunk), len(corpus))

    def weigh(supply: Supply[Chunk]) -> None:
        for chunk in supply:
            lexicon.weigh(chunk)

    share_out(weigh, chunks, jobs, lambda done: progress("Weighing words", edges[done], edges[-1]))
    return chunks


def bytes_held(chunks: list[Chunk]) -> int:
    """The memory that the corpus takes, with its marks, weights and vocabularies."""
    columns = [
        column
        for chunk in chunks
        for part in (chunk, *vars(chunk).values())
        for column in getattr(part, "__dict__", {}).values()
        if isinstance(column, np.ndarray)
    ]
    words = len(chunks[0].source.vocabulary) + len(chunks[0].target.vocabulary)
    return sum(column.nbytes for column in columns) + 64 * words
