"""Sentence pairs with their links, checked against each other."""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Sized
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus.bitext import read_text_pair
from hiero_adj.corpus.faults import Faults, report
from hiero_adj.corpus.in_step import Blanks, out_of_step
from hiero_adj.corpus.link_formats import first_words
from hiero_adj.corpus.links import Links, oriented, pair_error, read_links
from hiero_adj.corpus.ragged import MAX_TOKENS, Indices, Ragged, parts_of
from hiero_adj.corpus.text import Text
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike, require_readable
from hiero_adj.support.parallel import Readers
from hiero_adj.support.progress import Progress, silent

_ENOUGH_PAIRS = 20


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
    target: PathLike | None,
    align: PathLike,
    *,
    encoding: str | None = None,
    faults: Faults | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> ParallelCorpus:
    """Read and check two tokenised texts and their links. Without ``target``, ``source`` is a
    bitext."""
    require_readable(source, target, align)
    with Readers(jobs, progress) as readers:
        texts = readers.start(read_text_pair, source, target, encoding, faults, jobs)
        links = readers.start(read_links, align, encoding=encoding, faults=faults)
        return checked_corpus(*texts(), links(), faults=faults)


def checked_corpus(
    source: Text, target: Text, links: Links, *, faults: Faults | None = None
) -> ParallelCorpus:
    """Join the parts, skipping pairs with an empty side and all that ``faults`` has recorded."""
    links = matched(links, source, target)
    require_same_count(source, target, links)
    links = links.emptied(
        np.flatnonzero((links.lengths > 0) & ((source.lengths == 0) | (target.lengths == 0)))
    )
    _refuse_other_convention(links, source, target, skipping=faults is not None)
    if faults is not None:
        check_links(links, source, target, faults=faults)
        links = links.emptied(sorted(faults.sentences))
    return ParallelCorpus(source, target, links)


def _refuse_other_convention(links: Links, source: Text, target: Text, *, skipping: bool) -> None:
    """Links that are reversed or count from 1 are misread even where they are in range."""
    if not len(links.pairs):
        return
    doubtful = len(links) >= _ENOUGH_PAIRS and links.pairs.min() > 0
    if skipping and not doubtful:
        lengths = np.stack([source.lengths, target.lengths], axis=1)
        doubtful = np.count_nonzero((link_reach(links) > lengths).any(axis=1)) >= _ENOUGH_PAIRS
    if doubtful and (advice := misreading(links, source, target)):
        raise InputError("the links do not fit the text", path=links.path, remedy=advice)


def matched(links: Links, source: Text, target: Text) -> Links:
    """With what their format leaves open settled by the texts.

    An A3 file may be of either of GIZA++'s runs. The NAACL format has no line for a pair without
    links, so it cannot say where it ends.
    """
    if links.words:
        links = oriented(links, (first_words(source), first_words(target)), "the corpus")
    pairs = len(source)
    if links.format != "naacl" or len(links) >= pairs:
        return links
    return replace(links, offsets=np.pad(links.offsets, (0, pairs - len(links)), "edge"))


def require_same_count(first: Sized, *others: Sized) -> None:
    """Refuse texts, links, trees or spans that differ in their number of sentences."""

    def blanks(each: Sized) -> Blanks:
        name = getattr(each, "path", None) or f"the {type(each).__name__}"
        if isinstance(each, Ragged) and getattr(each, "one_per_line", True):
            return name, each.lengths == 0
        return name, [False] * len(each)

    for other in others:
        if len(other) != len(first):
            by_line = getattr(min(first, other, key=len), "one_per_line", True)
            raise out_of_step(blanks(first), blanks(other), by_line=by_line)


def check_links(links: Links, source: Text, target: Text, *, faults: Faults | None = None) -> None:
    """Report links outside their pair, and linked sentences over the length limit."""
    require_same_count(source, target, links)
    too_long: list[int] = []
    outside: list[int] = []
    for part in parts_of(len(links)):
        own = links[part]
        lengths = np.stack([source[part].lengths, target[part].lengths], axis=1)
        over = (lengths > MAX_TOKENS).any(axis=1) & (own.lengths > 0)
        too_long += (part.start + np.flatnonzero(over)).tolist()
        outside += (part.start + np.flatnonzero((link_reach(own) > lengths).any(axis=1))).tolist()
    for pair in too_long:
        longer = max(source, target, key=lambda text: len(text[pair]))
        error = InputError(
            f"the sentence has {len(longer[pair]):,} tokens, over the limit of {MAX_TOKENS:,}",
            path=longer.path,
            line=pair + 1,
            remedy="Split the text into sentences, or skip such pairs with --skip-faulty.",
        )
        report(faults, "sentence too long", pair, error)
    remedy = "Check that the links were made from this very text and tokenisation."
    remedy = (outside and misreading(links, source, target)) or remedy
    for pair in outside:
        n, m = len(source[pair]), len(target[pair])
        i, j = next((i, j) for i, j in links[pair] if i >= n or j >= m)
        cause = f"the link {i}-{j} is out of range: the pair has {n} source and {m} target tokens"
        report(faults, "link out of range", pair, pair_error(cause, links, pair, remedy))


def link_reach(links: Links) -> NDArray[np.int64]:
    """For each pair, the source and target lengths that its links need."""
    reach = np.zeros((len(links), 2), dtype=np.int64)
    for part in parts_of(len(links)):
        own = links[part]
        if len(linked := np.flatnonzero(own.lengths)):
            for side in (0, 1):
                highest = np.maximum.reduceat(own.pairs[:, side], own.offsets[linked])
                reach[part.start + linked, side] = highest.astype(np.int64) + 1
    return reach


def misreading(links: Links, source: Text, target: Text) -> str | None:
    """Advice, if the links would fit far better when reversed, or when counted from 1."""
    if not len(links.pairs):
        return None
    lengths = np.stack([source.lengths, target.lengths], axis=1)
    reach = link_reach(links)[lengths.all(axis=1)]
    lengths = lengths[lengths.all(axis=1)]

    def outside(reverse: bool, from_one: bool) -> int:
        return int(((reach[:, ::-1] if reverse else reach) - from_one > lengths).any(axis=1).sum())

    plain, no_zero = outside(False, False), links.pairs.min() > 0
    advice = {
        (False, True): "count from 1. Read them with --links-from-one.",
        (True, False): "be reversed (target-source). Read them with --reverse-links.",
        (True, True): "be reversed and count from 1. Use --reverse-links --links-from-one.",
    }
    # Where the last words are never linked, counting from 1 shows only in the missing zeros.
    telling = no_zero and len(reach) >= _ENOUGH_PAIRS
    for reverse, from_one in advice:
        plausible = (no_zero and (plain or telling)) if from_one else (plain and not telling)
        if plausible and 10 * outside(reverse, from_one) <= plain:
            return f"The links seem to {advice[reverse, from_one]}"
    return None
