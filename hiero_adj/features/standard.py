"""The features of every decoder, beside its language models. Those of cdec have its values."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from hiero_adj.features.base import RuleFeature, SpanFeature
from hiero_adj.features.matches import Matches
from hiero_adj.features.rules import Rules


class WordPenalty(RuleFeature):
    """-1/ln 10 for each target word."""

    includes_glue = True

    def score(self, rules: Rules) -> ArrayLike:
        return rules.target.length * (-1 / math.log(10))


class Glue(RuleFeature):
    """The joins that no grammar's rule makes."""

    includes_glue = True

    def score(self, rules: Rules) -> ArrayLike:
        return rules.joins


class PassThrough(RuleFeature):
    """The source words that are copied."""

    includes_glue = True

    def score(self, rules: Rules) -> ArrayLike:
        return rules.is_copy * rules.target.length


class Inversion(RuleFeature):
    """The source words in pieces whose parts glue puts in reverse order."""

    includes_glue = True

    def score(self, rules: Rules) -> ArrayLike:
        return rules.inverted


class InputCrossing(SpanFeature):
    """The rules whose span crosses an adjunct, if the input has marks."""

    def score(self, matches: Matches) -> ArrayLike:
        return 0 if matches.sentence.marks is None else matches.span.crosses("adjuncts")


class GrammarRules(RuleFeature):
    """The rules of one grammar, whose ``number`` counts from 1."""

    def __init__(self, number: int) -> None:
        self.number, self.names = number, (f"Grammar{number}",)

    def score(self, rules: Rules) -> ArrayLike:
        return np.equal(rules.grammar, self.number - 1)


STANDARD_FEATURES = (WordPenalty(), Glue(), PassThrough(), Inversion(), InputCrossing())
