"""Gold reorderings: the source words in the order of their translations (Arnoult 2021, 5.3.2)."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus import Links, ParallelCorpus, Text
from hiero_adj.corpus.faults import Faults, report
from hiero_adj.corpus.parallel import link_reach, matched, require_same_count
from hiero_adj.evaluation.word_order import target_ranks
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax import Dataset, MarkedSpans

_SENTENCES_IN_A_BLOCK = 2048


def gold_ranks(source: Text, links: Links) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """`target_ranks` of a whole corpus, a block of sentences at a time."""
    links = checked_links(source, links)
    ranks = np.empty(len(source.words), np.int32)
    aligned = np.empty(len(source.words), np.uint8)
    for start in range(0, len(source), _SENTENCES_IN_A_BLOCK):
        block = slice(start, start + _SENTENCES_IN_A_BLOCK)
        text = source[block]
        rows = slice(source.offsets[start], source.offsets[start] + len(text.words))
        ranks[rows], aligned[rows] = target_ranks(text.lengths, links[block])
    return ranks, aligned


def gold_permutations(source: Text, links: Links) -> list[list[int]]:
    """For each sentence, the positions of its words in gold order. One without links stays."""
    return permutations(source, gold_ranks(source, links)[0])


def permutations(source: Text, ranks: NDArray[np.int32]) -> list[list[int]]:
    bounds = map(slice, source.offsets[:-1], source.offsets[1:])
    return [np.argsort(ranks[rows]).tolist() for rows in bounds]


def gold_reordered(corpus: ParallelCorpus) -> ParallelCorpus:
    """The corpus with its source in gold order, and links to match."""
    return reordered(corpus, gold_ranks(corpus.source, corpus.links)[0])


def reordered(corpus: ParallelCorpus, ranks: NDArray[np.int32]) -> ParallelCorpus:
    """``ranks`` has each source token's new place in its sentence."""
    source, links = corpus.source, corpus.links
    words, pairs = np.empty_like(source.words), links.pairs.copy()
    words[np.repeat(source.offsets[:-1], source.lengths) + ranks] = source.words
    starts = np.repeat(source.offsets[:-1], links.lengths)
    pairs[:, 0] = ranks[starts + pairs[:, 0]]
    order = np.argsort(starts + pairs[:, 0], kind="stable")
    sure = None if links.sure is None else links.sure[order]
    return ParallelCorpus(
        replace(source, words=words), corpus.target, replace(links, pairs=pairs[order], sure=sure)
    )


def checked_links(source: Text, links: Links, *, faults: Faults | None = None) -> Links:
    """Report links beyond the end of their source sentence, and leave those sentences without."""
    links = matched(links, source, source[:0])
    require_same_count(source, links)
    lengths, reach = source.lengths, link_reach(links)
    outside = np.flatnonzero(reach[:, 0] > lengths)
    remedy = "Check that the links were made from this very text and tokenisation."
    if len(outside) and links.pairs.min() >= 1:
        remedy = "The links seem to count from 1; if so, give --links-from-one."
    elif (reach[:, 1] <= lengths).all():
        remedy = "The links seem to be reversed; if they are target-source, give --reverse-links."
    for pair in outside[lengths[outside] > 0].tolist():
        i, j = links[pair][-1]
        error = InputError(
            f"the link {i}-{j} is out of range: the sentence has {lengths[pair]} source tokens",
            path=links.path,
            line=pair + 1,
            remedy=remedy,
        )
        report(faults, "link out of range", pair, error)
    return links.emptied(outside)


def read_linked_source(
    source: PathLike,
    align: PathLike,
    *,
    faults: Faults | None = None,
    jobs: int = 1,
    progress: Progress = silent,
    **options: Any,
) -> tuple[Text, Links, MarkedSpans | None]:
    """`linked_source` for these files, and other ``options`` of a `Dataset`."""
    return linked_source(Dataset(source=source, align=align, **options), faults, jobs, progress)


def linked_source(
    dataset: Dataset, faults: Faults | None = None, jobs: int = 1, progress: Progress = silent
) -> tuple[Text, Links, MarkedSpans | None]:
    """Text, links and marks, checked, with no target text. A skipped sentence loses its links."""
    dataset.require_usable()
    faults = faults or dataset.faults()
    text = dataset.text("source", faults, progress)
    links = checked_links(text, dataset.links(faults, progress), faults=faults)
    marks = dataset.marks("source", text, faults, jobs, progress)
    if faults is not None:
        faults.warn()
        links = links.emptied(sorted(faults.sentences))
    rows = dataset.rows(text)
    return text[rows], links[rows], None if marks is None else marks[rows]
