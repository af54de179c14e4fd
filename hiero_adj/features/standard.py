"""The features of every decoder, beside its language models. Those of cdec have its values."""

from __future__ import annotations

import math

from numpy.typing import ArrayLike

from hiero_adj.features.base import CountFeature, SpanFeature
from hiero_adj.features.matches import Matches

_TARGET_WORDS, _JOINS, _COPIED_WORDS, _INVERTED_WORDS, _GRAMMAR_RULES = range(5)  # as in model.pxi


class InputCrossing(SpanFeature):
    """The rules whose span crosses an adjunct, if the input has marks."""

    def score(self, matches: Matches) -> ArrayLike:
        return 0 if matches.sentence.marks is None else matches.span.crosses("adjuncts")


class GrammarRules(CountFeature):
    """The rules of one grammar, whose ``number`` counts from 1."""

    def __init__(self, number: int) -> None:
        super().__init__(f"Grammar{number}", _GRAMMAR_RULES + number - 1)


STANDARD_FEATURES = (
    CountFeature("WordPenalty", _TARGET_WORDS, -1 / math.log(10)),
    CountFeature("Glue", _JOINS),  # that no grammar's rule makes
    CountFeature("PassThrough", _COPIED_WORDS),
    CountFeature("Inversion", _INVERTED_WORDS),  # in pieces whose parts glue puts in reverse order
    InputCrossing(),
)
