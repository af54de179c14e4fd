"""The corpus in pieces of a few milliseconds' work, with each token's lexical weight."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.extraction.lexicon import Lexicon
from hiero_adj.corpus import Links, ParallelCorpus, Text
from hiero_adj.support.parallel import ordered_map
from hiero_adj.support.progress import Progress
from hiero_adj.support.spilling import Column, is_mapped, release_pages
from hiero_adj.syntax import MarkedSpans

logger = logging.getLogger(__name__)

CHUNK_TOKENS = 20_000
FEWEST_PAIRS = 1 << 20
_CHUNKS_IN_MEMORY = 16
# The table of pairs takes up to 96 bytes for each while it grows, and gets a third of the memory.
_BYTES_A_PAIR = 3 * 96
# In the vocabulary, the lexicon and the writer.
_BYTES_A_WORD = 128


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


class Chunks(Sequence[Chunk]):
    """The whole corpus, weighed by word translation probabilities from all its links.

    A chunk is made when it is asked for, by any thread. ``starts`` ends with the corpus' length.
    """

    def __init__(
        self,
        corpus: ParallelCorpus,
        spans: MarkedSpans | None,
        target_spans: MarkedSpans | None,
        memory: int,
        jobs: int,
        progress: Progress,
    ) -> None:
        self._corpus, self._marks, self._jobs = corpus, (spans, target_spans), jobs
        offsets = corpus.source.offsets
        starts = np.searchsorted(offsets, np.arange(0, offsets[-1], CHUNK_TOKENS))
        self.starts: list[int] = sorted({*starts.tolist(), len(corpus)})
        self._lexicon = Lexicon(len(corpus.source.vocabulary), len(corpus.target.vocabulary))
        for chunk in self._sweep("Counting words", progress):
            self._lexicon.count_words(chunk)
        self._together = self._count_pairs(max(memory // _BYTES_A_PAIR, FEWEST_PAIRS), progress)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, number: int) -> Chunk:  # type: ignore[override]
        chunk = self._unweighed(range(len(self))[number], *self._marks)
        self._lexicon.weigh(chunk, self._together[self._links_of(chunk)])
        return chunk

    def bytes(self) -> int:
        """Roughly the memory that the corpus takes: its words, and the columns not on disk."""
        corpus = self._corpus
        parts = filter(None, [corpus.source, corpus.target, corpus.links, *self._marks])
        columns = [self._together, *(each for part in parts for each in vars(part).values())]
        held = sum(c.nbytes for c in columns if isinstance(c, np.ndarray) and not is_mapped(c))
        return held + _BYTES_A_WORD * (
            len(corpus.source.vocabulary) + len(corpus.target.vocabulary)
        )

    def _count_pairs(self, most: int, progress: Progress) -> NDArray[np.uint32]:
        """For each link, how often its two words are linked.

        If there are over ``most`` distinct pairs, they are counted a share at a time.
        """
        lexicon, together = self._lexicon, None
        share, shares = 0, 1
        while share < shares:
            lexicon.start_pairs(share, shares)
            if any(lexicon.count_pairs(c) > most for c in self._sweep("Counting links", progress)):
                shares *= 2  # those before `share` are done, as the halves of earlier ones
                continue
            column = Column(np.uint32)
            chunks = self._sweep("Weighing words", progress)
            for own in ordered_map(partial(self._looked_up, together), chunks, self._jobs):
                column.extend(own.tobytes())
            together, share = column.array(), share + 1
        lexicon.start_pairs(0, 1)
        assert together is not None
        return together

    def _looked_up(self, earlier: NDArray[np.uint32] | None, chunk: Chunk) -> NDArray[np.uint32]:
        own = np.zeros(len(chunk.links.pairs), np.uint32)
        if earlier is not None:
            own[:] = earlier[self._links_of(chunk)]
        self._lexicon.look_up(chunk, own)
        return own

    def _sweep(self, task: str, progress: Progress) -> Iterator[Chunk]:
        for number in range(len(self)):
            yield self._unweighed(number, None, None)
            progress(task, self.starts[number + 1], self.starts[-1])

    def _unweighed(
        self, number: int, spans: MarkedSpans | None, target_spans: MarkedSpans | None
    ) -> Chunk:
        if number % _CHUNKS_IN_MEMORY == 0:
            release_pages()
        return chunk_of(self._corpus, spans, target_spans, *self.starts[number : number + 2])

    def _links_of(self, chunk: Chunk) -> slice:
        return slice(*self._corpus.links.offsets[[chunk.first, chunk.first + len(chunk)]])
