"""From two tokenised texts to their links."""

from __future__ import annotations

import logging
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hiero_adj.alignment.character_links import character_links
from hiero_adj.alignment.model import Model
from hiero_adj.corpus import Links, ParallelCorpus, Text, Vocabulary
from hiero_adj.corpus.bitext import read_text_pair
from hiero_adj.corpus.parallel import require_same_count
from hiero_adj.corpus.ragged import Indices, joined, offsets_of, parts_of
from hiero_adj.support.errors import InputError, require_range
from hiero_adj.support.files import PathLike, atomic_output, check_outputs, require_readable
from hiero_adj.support.progress import Progress, silent
from hiero_adj.support.settings import Settings, setting
from hiero_adj.support.spilling import spilling

logger = logging.getLogger(__name__)

_MAX_TOKENS = 2000  # a pair takes time and memory in proportion to the product of its lengths


@dataclass(frozen=True, kw_only=True)
class AlignmentSettings(Settings):
    """How words are linked."""

    link_threshold: float = setting(
        0.4, "link words above this probability; more gives fewer links", low=0.01, high=0.99
    )


def align_corpus(
    source: PathLike,
    target: PathLike | None,
    output: PathLike,
    settings: AlignmentSettings | None = None,
    *,
    characters: bool = False,
    encoding: str | None = None,
    jobs: int = 1,
    memory: int | None = None,
    spill_folder: PathLike | None = None,
    progress: Progress = silent,
) -> None:
    """Write a line of links for each pair of two tokenised texts, or of a bitext and None."""
    require_readable(source, target)
    check_outputs([output], filter(None, [source, target]))
    with spilling(memory, spill_folder):
        texts = read_text_pair(source, target, encoding, None, jobs, progress)
        links = align(*texts, settings, characters=characters, jobs=jobs, progress=progress)
        write_links(links, output)


def align(
    source: Text,
    target: Text,
    settings: AlignmentSettings | None = None,
    *,
    characters: bool = False,
    only: Indices | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> Links:
    """The same texts always give the same links. The case of words is ignored.

    If the tokens are ``characters``, their links never cross. With ``only``, just the pairs at
    those places are seen, and the others get no links.
    """
    require_range("jobs", jobs, 1)
    pairs = _usable(source, target, only)
    lengths = np.zeros(len(source), np.int32)
    if len(pairs) < len(source):
        source, target = source.take(pairs), target.take(pairs)
    if characters:
        batches = iter([character_links(source, target, progress)])
    else:
        model = Model(source, target, jobs, progress)
        model.train()
        batches = model.links((settings or AlignmentSettings()).link_threshold)
    links = joined(
        Links(np.frombuffer(rows, (np.int16, 2)), offsets_of(np.frombuffer(sizes, np.int32)))
        for rows, sizes in batches
    )
    lengths[pairs] = links.lengths
    return replace(links, offsets=offsets_of(lengths))


def align_beside(
    training: ParallelCorpus, source: Text, target: Text, *, jobs: int, progress: Progress
) -> Links:
    """Links for pairs that are too few to learn from, so are aligned together with ``training``."""
    require_same_count(source, target)
    both = _joined(source, training.source), _joined(target, training.target)
    return align(*both, jobs=jobs, progress=progress)[: len(source)]


def _joined(*texts: Text) -> Text:
    words = Vocabulary()
    ids = [np.array([words.add(word) for word in text.vocabulary], np.int32) for text in texts]
    return joined(
        Text(words, own[part.words], part.offsets, part.path)
        for text, own in zip(texts, ids, strict=True)
        for part in map(text.__getitem__, parts_of(len(text)))
    )


def write_links(links: Links, path: PathLike) -> None:
    with atomic_output(path) as output:
        output.writelines(links.blocks())


def _usable(source: Text, target: Text, only: Indices | None) -> NDArray[np.int64]:
    require_same_count(source, target)
    pairs = np.flatnonzero(np.minimum(source.lengths, target.lengths))
    if only is not None:
        pairs = np.intersect1d(pairs, only)
    too_long = np.maximum(source.lengths, target.lengths)[pairs] > _MAX_TOKENS
    if too_long.all():
        raise InputError(
            "there is no pair to align",
            path=source.path,
            remedy=f"Each side of a pair needs from 1 to {_MAX_TOKENS:,} tokens.",
        )
    if too_long.any():
        logger.warning(
            f"no links for {too_long.sum():,} pairs of over {_MAX_TOKENS:,} tokens, "
            f"the first at line {pairs[too_long][0] + 1:,}"
        )
    return pairs[~too_long]
