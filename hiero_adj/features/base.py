"""The kinds of feature, from the cheapest to the one that can see the most."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from types import MappingProxyType

from numpy.typing import ArrayLike

from hiero_adj._kernels.features.edge import EdgeScorer
from hiero_adj.corpus import Vocabulary
from hiero_adj.features.matches import Matches
from hiero_adj.features.rules import Rules


class Feature:
    """A source of values that the decoder weights and adds up.

    ``names`` has a name for each value, by which it is weighted and listed. By default there is
    one, the name of the class. Threads share a feature, so scoring must not change it.
    ``start_weights`` join the built-in weights, for a decoder that is given none.
    """

    start_weights: Mapping[str, float] = MappingProxyType({})
    _file: Path | None = None  # to blame for its errors, if it is from a user's file

    @cached_property
    def names(self) -> tuple[str, ...]:
        return (type(self).__name__,)


class CountFeature(Feature):
    """A standard feature of rules. The search counts it itself, so that threads need no Python."""

    def __init__(self, name: str, counted: int, scale: float = 1) -> None:
        self.names, self.counted, self.scale = (name,), counted, scale


class RuleFeature(Feature, ABC):
    """Scores a rule whatever the sentence. The values are cached.

    It scores the grammar's rules and those that copy words; and glue too if ``includes_glue``.
    """

    includes_glue = False

    @abstractmethod
    def score(self, rules: Rules) -> ArrayLike:
        """A value for each rule. With several ``names``, a list of such arrays."""


class SpanFeature(Feature, ABC):
    """Scores a grammar's rule by the source words that it and its gaps cover.

    To depend on the rule as well, define `rule_factor`: the value is then the product of the two.
    A name that is given twice gets the sum of its values.

    With ``needs_parse``, input without marks is refused, and an experiment parses its raw text.
    """

    needs_parse = False

    @abstractmethod
    def score(self, matches: Matches) -> ArrayLike:
        """A value for each match in a sentence. With several ``names``, a list of such arrays."""

    def rule_factor(self, rules: Rules) -> ArrayLike:
        """For each rule, what to multiply the values of `score` by, in the same form."""
        return 1


class EdgeFeature(Feature, ABC):
    """Scores a rule by what fills its gaps. It is written in Cython: see features/edge.pxd."""

    @abstractmethod
    def scorers(
        self, source_words: Vocabulary, target_words: Vocabulary
    ) -> Callable[[], EdgeScorer]:
        """A function that makes a scorer for each thread, for rules with these word ids."""
