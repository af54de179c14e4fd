"""Sentence pairs with their links, checked against each other."""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Sized
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus.faults import Faults, report
from hiero_adj.corpus.files import PathLike
from hiero_adj.corpus.links import Links, read_links
from hiero_adj.corpus.ragged import MAX_TOKENS, Indices
from hiero_adj.corpus.tasks import run_readers
from hiero_adj.corpus.text import Text, read_text
from hiero_adj.errors import InputError
from hiero_adj.progress import Progress, silent


@dataclass(frozen=True, eq=False)
class ParallelCorpus:
    """Pair i is line i + 1 of each file, and every link lies inside its pair.

    A pair that is skipped keeps its place and has no links. Whatever learns from a corpus passes
    over such pairs altogether.
    """

    source: Text
    target: Text
    links: Links

    def __post_init__(self) -> None:
        check_links(self.links, self.source, self.target)

    @classmethod
    def from_sentences(
        cls,
        source: Iterable[str | Sequence[str]],
        target: Iterable[str | Sequence[str]],
        links: Iterable[str | Iterable[tuple[int, int]]],
    ) -> ParallelCorpus:
        """From lines as in files, or from lists of tokens and of pairs."""
        return cls(
            Text.from_sentences(source), Text.from_sentences(target), Links.from_sentences(links)
        )

    def __len__(self) -> int:
        return len(self.links)

    def __getitem__(self, pairs: slice) -> ParallelCorpus:
        if not isinstance(pairs, slice):
            raise TypeError("slice a corpus, or index its source, target and links")
        return ParallelCorpus(self.source[pairs], self.target[pairs], self.links[pairs])

    def take(self, pairs: Indices) -> ParallelCorpus:
        """A copy of these pairs, in this order."""
        return ParallelCorpus(
            self.source.take(pairs), self.target.take(pairs), self.links.take(pairs)
        )

    def skipping(self, pairs: Indices) -> ParallelCorpus:
        return replace(self, links=self.links.emptied(pairs)) if len(pairs) else self

    def reversed(self) -> ParallelCorpus:
        """The corpus for the other direction of translation."""
        return ParallelCorpus(self.target, self.source, self.links.reversed())

    @property
    def skipped(self) -> int:
        """The number of pairs without links, which includes those with an empty side."""
        return int(np.count_nonzero(self.links.lengths == 0))


def read_corpus(
    source: PathLike,
    target: PathLike,
    align: PathLike,
    *,
    encoding: str | None = None,
    faults: Faults | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> ParallelCorpus:
    """Read and check two tokenised texts and their links."""
    source_text, target_text, links = run_readers(
        [
            lambda watch: read_text(source, encoding=encoding, progress=watch),
            lambda watch: read_text(target, encoding=encoding, progress=watch),
            lambda watch: read_links(align, encoding=encoding, faults=faults, progress=watch),
        ],
        jobs=jobs,
        progress=progress,
    )
    return checked_corpus(source_text, target_text, links, faults=faults)


def checked_corpus(
    source: Text, target: Text, links: Links, *, faults: Faults | None = None
) -> ParallelCorpus:
    """Join the parts, skipping pairs with an empty side and all that ``faults`` has recorded."""
    require_same_count(source, target, links)
    links = links.emptied(
        np.flatnonzero((links.lengths > 0) & ((source.lengths == 0) | (target.lengths == 0)))
    )
    if faults is not None:
        check_links(links, source, target, faults=faults)
        links = links.emptied(sorted(faults.sentences))
    return ParallelCorpus(source, target, links)


def require_same_count(first: Sized, *others: Sized) -> None:
    """Refuse texts, links, trees or spans that differ in their number of sentences."""
    for other in others:
        if len(other) != len(first):
            short, long = sorted((first, other), key=len)
            raise InputError(
                f"it ends after {len(short):,} sentences, but "
                f"{getattr(long, 'path', None) or 'its counterpart'} has {len(long):,}",
                path=getattr(short, "path", None) or type(short).__name__,
                line=len(short) + 1 if getattr(short, "one_per_line", True) else None,
                remedy="The files must hold the same sentences in the same order.",
            )


def check_links(links: Links, source: Text, target: Text, *, faults: Faults | None = None) -> None:
    """Report links outside their pair, and linked sentences over the length limit."""
    require_same_count(source, target, links)
    lengths = np.stack([source.lengths, target.lengths], axis=1)
    reach = link_reach(links)
    for pair in np.flatnonzero((lengths > MAX_TOKENS).any(axis=1) & (links.lengths > 0)).tolist():
        error = InputError(
            f"the sentence has {lengths[pair].max():,} tokens, over the limit of {MAX_TOKENS:,}",
            path=(source, target)[int(lengths[pair].argmax())].path,
            line=pair + 1,
            remedy="Split the text into sentences, or skip such pairs with --skip-faulty.",
        )
        report(faults, "sentence too long", pair, error)
    outside = np.flatnonzero((reach > lengths).any(axis=1)).tolist()
    remedy = _remedy(links, reach, lengths) if outside else None
    for pair in outside:
        n, m = lengths[pair]
        i, j = next((i, j) for i, j in links[pair] if i >= n or j >= m)
        error = InputError(
            f"the link {i}-{j} is out of range: the pair has {n} source and {m} target tokens",
            path=links.path,
            line=pair + 1,
            remedy=remedy,
        )
        report(faults, "link out of range", pair, error)


def link_reach(links: Links) -> NDArray[np.int64]:
    """For each pair, the source and target lengths that its links need."""
    reach = np.zeros((len(links), 2), dtype=np.int64)
    linked = np.flatnonzero(links.lengths)
    if len(linked):
        for side in (0, 1):
            reach[linked, side] = np.maximum.reduceat(links.pairs[:, side], links.offsets[linked])
        reach[linked] += 1
    return reach


def _remedy(links: Links, reach: NDArray[np.int64], lengths: NDArray[np.int64]) -> str:
    if links.pairs.min() >= 1 and (reach - 1 <= lengths).all():
        return "The links seem to count from 1; they must count from 0."
    if (reach[:, ::-1] <= lengths).all():
        return "The links seem to be reversed; they must be source-target."
    return "Check that the links were made from this very text and tokenisation."
