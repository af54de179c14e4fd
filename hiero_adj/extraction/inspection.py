"""What a policy makes of one sentence, for explanations and for guided decoding."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus import ParallelCorpus, Text
from hiero_adj.extraction.catalogue import load_policy
from hiero_adj.extraction.chunks import chunk_of
from hiero_adj.extraction.policies import Policy
from hiero_adj.extraction.recipe import Recipe
from hiero_adj.extraction.settings import ExtractionSettings
from hiero_adj.extraction.spans import SourceSpans
from hiero_adj.extraction.table import find_pairs
from hiero_adj.support.errors import SettingsError
from hiero_adj.syntax import MarkedSpans, Span


@dataclass(frozen=True, kw_only=True)
class JudgedPair:
    """A phrase pair that agrees with the links, as half-open spans.

    ``refused_by`` names the constraints that keep it out. ``crossing`` is None without marks.
    """

    source: tuple[int, int]
    target: tuple[int, int]
    refused_by: tuple[str, ...]
    long_range: bool
    crossing: bool | None

    @property
    def admitted(self) -> bool:
        return not self.refused_by


@dataclass(frozen=True, kw_only=True)
class SpanTable:
    """By ``[start, end]``: whether a span is admitted, and whether it crosses an adjunct."""

    admitted: NDArray[np.bool_]
    crossing: NDArray[np.bool_]


def judge_pairs(
    corpus: ParallelCorpus,
    sentence: int,
    *,
    policy: str | Policy = "hiero",
    spans: MarkedSpans | None = None,
    settings: ExtractionSettings | None = None,
) -> list[JudgedPair]:
    """The phrase pairs of one sentence pair, counted from 0, ordered by source span."""
    if not 0 <= sentence < len(corpus):
        raise SettingsError(f"there is no pair {sentence}: the corpus has {len(corpus):,}")
    recipe = Recipe(policy, settings)
    limit = recipe.settings.max_phrase_length
    chunk = chunk_of(corpus, spans, None, sentence, sentence + 1)
    (pairs,) = find_pairs(chunk, recipe.settings, None)
    sources = SourceSpans(chunk.source, chunk.spans, *pairs[:3], max_phrase_length=limit)
    refusals = recipe.policy.refusals(sources)
    crossing = [None] * len(sources) if spans is None else sources.crosses().tolist()
    return [
        JudgedPair(
            source=(start, end),
            target=(target_start, target_end),
            refused_by=tuple(name for name, refused in refusals.items() if refused[row]),
            long_range=end - start > limit,
            crossing=crossing[row],
        )
        for row, (_, start, end, target_start, target_end) in enumerate(pairs.T.tolist())
    ]


def span_table(
    words: Sequence[str],
    marks: Iterable[Span | tuple[int, int, bool]],
    *,
    policy: str | Policy = "adj",
    max_phrase_length: int = 10,
) -> SpanTable:
    """Judge every span of a sentence. ``marks`` are (start, end, is_adjunct), as from a parse."""
    marked = MarkedSpans.from_sentences([[(mark[0], mark[1], mark[2]) for mark in marks]])
    start, end = (column.astype(np.int32) for column in np.triu_indices(len(words) + 1, 1))
    spans = SourceSpans(
        Text.from_sentences([words]),
        marked,
        np.zeros_like(start),
        start,
        end,
        max_phrase_length=max_phrase_length,
    )
    admitted, crossing = np.zeros((2, len(words) + 1, len(words) + 1), np.bool_)
    admitted[start, end] = load_policy(policy).judge(spans).admitted
    crossing[start, end] = spans.crosses()
    return SpanTable(admitted=admitted, crossing=crossing)
