"""Policies' verdicts on the phrase pairs of a chunk: all that the kernel knows of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.extraction.pairs import PairFinder
from hiero_adj.extraction.chunks import Chunk
from hiero_adj.extraction.labels import PairSpans, adjunct_counts
from hiero_adj.extraction.policies import GUARD_BITS
from hiero_adj.extraction.recipe import Recipe
from hiero_adj.extraction.settings import MAX_LENGTH, ExtractionSettings
from hiero_adj.extraction.spans import SourceSpans
from hiero_adj.support.errors import InputError

# As in extensions/extraction/records.pxi.
LONG_RANGE, CROSSING, CROSSING_GROUP = np.uint8(1), np.uint8(2), np.uint8(4)
MAX_GRAMMARS = 8

_NO_SPANS = np.empty((0, 3), np.int32), np.empty(0, np.int64)


@dataclass(frozen=True, kw_only=True)
class PairTable:
    """One entry for each phrase pair. A set of grammars is a byte, with a bit for each.

    Attributes:
        pairs: five rows: sentence in the chunk, source start and end, target start and end.
        grammars: those whose policies admit it.
        flags: the bits LONG_RANGE, CROSSING and CROSSING_GROUP, which its rules inherit.
        labels: its label, as a left-hand side and as a gap.
        group_sizes: the adjuncts in it, if it is a sequence and that is a feature; otherwise 1.
        guards: a row for each kind of mark: the grammars in which its gaps must contain or avoid
            those marks.
        marks: rows of start, end and kind, cut into sentences by ``mark_offsets``.
        removable: rows of start and end, cut into pairs by ``removable_offsets``: the adjuncts that
            factoring may take out.
        anchors: the source word that it adjoins to, or -1. Empty without adjunction.
    """

    pairs: NDArray[np.int32]
    grammars: NDArray[np.uint8]
    flags: NDArray[np.uint8]
    labels: NDArray[np.uint8]
    group_sizes: NDArray[np.uint8]
    guards: NDArray[np.uint8]
    marks: NDArray[np.int32]
    mark_offsets: NDArray[np.int64]
    removable: NDArray[np.int32]
    removable_offsets: NDArray[np.int64]
    anchors: NDArray[np.int32]


def find_pairs(
    chunk: Chunk, limits: ExtractionSettings, longest: int | None
) -> Iterator[NDArray[np.int32]]:
    """The chunk's phrase pairs, in several parts if they are many."""
    finder = PairFinder(
        min(longest or MAX_LENGTH, MAX_LENGTH),
        limits.max_target_length,
        limits.loose,
        limits.max_sentence_rules,
    )
    done = 0
    while done < len(chunk):
        pairs, reached = finder.find(
            chunk.source.offsets, chunk.target.offsets, chunk.links.pairs, chunk.links.offsets, done
        )
        if reached == done:
            raise too_many("phrase pairs", chunk, done, limits)
        done = reached
        yield pairs


def tables(chunk: Chunk, recipes: Sequence[Recipe]) -> Iterator[PairTable]:
    """The recipes have the same ``enumeration``, so the first speaks for all but the policies."""
    recipe = recipes[0]
    limit = recipe.settings.max_phrase_length
    longest = max(each.longest or MAX_LENGTH for each in recipes)
    for pairs in find_pairs(chunk, recipe.settings, longest):
        spans = SourceSpans(chunk.source, chunk.spans, *pairs[:3], max_phrase_length=limit)
        grammars, guards = _verdicts(spans, recipes)
        flags = (spans.length > limit) * LONG_RANGE
        if chunk.spans is not None:
            flags |= spans.crosses("adjuncts") * CROSSING
        if any(each.policy.minds_groups for each in recipes):
            flags |= (spans.crosses("groups") & ~spans.crosses("adjuncts")) * CROSSING_GROUP
        group_sizes = np.ones(len(spans), np.uint8)
        if recipe.settings.labels == "adjunct":
            group_sizes = np.maximum(adjunct_counts(spans), 1)
        marks, mark_offsets = _guarded_marks(spans) if guards.any() else _NO_SPANS
        removable, removable_offsets = _NO_SPANS
        if recipe.settings.factor:
            removable, removable_offsets = _removable(chunk, spans, grammars != 0, recipe.settings)
        both = PairSpans(spans, chunk.links, chunk.target_spans, pairs[3], pairs[4])
        yield PairTable(
            pairs=pairs,
            grammars=grammars,
            flags=flags,
            labels=recipe.label(both),
            group_sizes=group_sizes,
            guards=guards,
            marks=marks,
            mark_offsets=mark_offsets,
            removable=removable,
            removable_offsets=removable_offsets,
            anchors=both.anchors[0] if recipe.settings.adjunction else np.empty(0, np.int32),
        )


def too_many(what: str, chunk: Chunk, sentence: int, limits: ExtractionSettings) -> InputError:
    return InputError(
        f"the sentence pair has too many possible {what} for the limit of "
        f"{limits.max_sentence_rules:,}",
        path=chunk.source.path,
        line=chunk.first + sentence + 1,
        remedy="Skip long pairs with --max-sentence-length, or raise --max-sentence-rules.",
    )


def _removable(
    chunk: Chunk, spans: SourceSpans, admitted: NDArray[np.bool_], limits: ExtractionSettings
) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """Each gives a copy of a phrase pair, so the limit on phrase pairs holds for them too."""
    sentence, start, end = spans._columns
    end = np.where(admitted, end, start)
    try:
        return spans._kernel("adjuncts").removable(sentence, start, end, limits.max_sentence_rules)
    except OverflowError as error:
        raise too_many("factored phrase pairs", chunk, error.args[0], limits) from None


def _verdicts(
    spans: SourceSpans, recipes: Sequence[Recipe]
) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    grammars = np.zeros(len(spans), np.uint8)
    guards = np.zeros((len(GUARD_BITS), len(spans)), np.uint8)
    for number, recipe in enumerate(recipes):
        verdict, own = recipe.policy.judge(spans), np.uint8(1 << number)
        grammars |= verdict.admitted * own
        if verdict.guards.any():
            for row, kind in zip(guards, GUARD_BITS.values(), strict=True):
                row |= (verdict.admitted & (verdict.guards & kind != 0)) * own
    return grammars, guards


def _guarded_marks(spans: SourceSpans) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    rows, sentences = [], []
    offsets = np.zeros(len(spans.text) + 1, np.int64)
    for row, kind in enumerate(GUARD_BITS):
        marks = spans._kernel(kind)
        rows.append(np.stack([marks.starts, marks.ends, np.full_like(marks.starts, row)], axis=1))
        sentences.append(np.repeat(np.arange(len(spans.text)), np.diff(marks.offsets)))
        offsets += marks.offsets
    return np.concatenate(rows)[np.argsort(np.concatenate(sentences), kind="stable")], offsets
