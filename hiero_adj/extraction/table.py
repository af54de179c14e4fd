"""A policy's verdicts on the phrase pairs of a chunk: all that the kernel knows of the policy."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.extraction.pairs import PairFinder
from hiero_adj.errors import InputError
from hiero_adj.extraction.chunks import Chunk
from hiero_adj.extraction.policies import GUARD_BITS, Policy
from hiero_adj.extraction.settings import MAX_LENGTH, Limits
from hiero_adj.extraction.spans import SourceSpans

# As in extensions/extraction/records.pxi.
LONG_RANGE, CROSSING = np.uint8(1), np.uint8(2)


@dataclass(frozen=True, kw_only=True)
class PairTable:
    """One entry for each phrase pair that agrees with the links.

    Attributes:
        pairs: five rows: sentence in the chunk, source start and end, target start and end.
        admitted: whether the pair yields rules and may be a gap.
        traits: the bits LONG_RANGE and CROSSING, which its rules inherit.
        guards: bits for the kinds of mark that its gaps must contain or avoid.
        marks: rows of start, end and kind's bit, cut into sentences by ``mark_offsets``.
    """

    pairs: NDArray[np.int32]
    admitted: NDArray[np.bool_]
    traits: NDArray[np.uint8]
    guards: NDArray[np.uint8]
    marks: NDArray[np.int32]
    mark_offsets: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.admitted)


def find_pairs(chunk: Chunk, limits: Limits, longest: int | None) -> Iterator[NDArray[np.int32]]:
    """The chunk's phrase pairs, in as many parts as keep each below ``max_sentence_rules``."""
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


def tables(chunk: Chunk, policy: Policy, limits: Limits) -> Iterator[PairTable]:
    for pairs in find_pairs(chunk, limits, policy.longest(limits.max_phrase_length)):
        spans = SourceSpans(
            chunk.source, chunk.spans, *pairs[:3], max_phrase_length=limits.max_phrase_length
        )
        admitted, guards = policy.judge(spans)
        traits = (spans.length > limits.max_phrase_length) * LONG_RANGE
        if chunk.spans is not None:
            traits |= spans.crosses("adjuncts") * CROSSING
        marks, mark_offsets = np.empty((0, 3), np.int32), np.zeros(len(chunk) + 1, np.int64)
        if guards.any():
            marks, mark_offsets = _guarded_marks(spans)
        yield PairTable(
            pairs=pairs,
            admitted=admitted,
            traits=traits,
            guards=guards,
            marks=marks,
            mark_offsets=mark_offsets,
        )


def too_many(what: str, chunk: Chunk, sentence: int, limits: Limits) -> InputError:
    return InputError(
        f"the sentence pair gives more than {limits.max_sentence_rules:,} {what}",
        path=chunk.source.path,
        line=chunk.first + sentence + 1,
        remedy="Skip long pairs with --max-sentence-length, or raise --max-sentence-rules.",
    )


def _guarded_marks(spans: SourceSpans) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    rows, sentences = [], []
    offsets = np.zeros(len(spans.text) + 1, np.int64)
    for kind, bit in GUARD_BITS.items():
        marks = spans._marks_of(kind)
        rows.append(np.stack([marks.starts, marks.ends, np.full_like(marks.starts, bit)], axis=1))
        sentences.append(np.repeat(np.arange(len(spans.text)), np.diff(marks.offsets)))
        offsets += marks.offsets
    return np.concatenate(rows)[np.argsort(np.concatenate(sentences), kind="stable")], offsets
