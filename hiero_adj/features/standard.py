"""The features of every decoder, beside its language models. Those of cdec have its values."""

from __future__ import annotations

import math

from numpy.typing import ArrayLike

from hiero_adj.features.base import CountFeature, SpanFeature
from hiero_adj.features.matches import Matches

_TARGET_WORDS, _JOINS, _COPIED_WORDS, _INVERTED_WORDS, _GRAMMAR_RULES = range(5)  # as in model.pxi


class WordPenalty(CountFeature):
    """-1/ln 10 for each target word."""

    counted, scale = _TARGET_WORDS, -1 / math.log(10)


class Glue(CountFeature):
    """The joins that no grammar's rule makes."""

    counted = _JOINS


class PassThrough(CountFeature):
    """The source words that are copied."""

    counted = _COPIED_WORDS


class Inversion(CountFeature):
    """The source words in pieces whose parts glue puts in reverse order."""

    counted = _INVERTED_WORDS


class InputCrossing(SpanFeature):
    """The rules whose span crosses an adjunct, if the input has marks."""

    def score(self, matches: Matches) -> ArrayLike:
        return 0 if matches.sentence.marks is None else matches.span.crosses("adjuncts")


class GrammarRules(CountFeature):
    """The rules of one grammar, whose ``number`` counts from 1."""

    def __init__(self, number: int) -> None:
        self.counted, self.names = _GRAMMAR_RULES + number - 1, (f"Grammar{number}",)


STANDARD_FEATURES = (WordPenalty(), Glue(), PassThrough(), Inversion(), InputCrossing())
