"""What counts as a rule."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from hiero_adj.extraction.labels import LABELLINGS
from hiero_adj.support.errors import SettingsError, require_range

MAX_SYMBOLS = 50
"""On each side of a rule. A record keeps the size of a side, five bytes a word, in one byte."""

MAX_LENGTH = 2**15 - 1

AS_SOURCE = "max_phrase_length"
"""A policy's default for ``max_target_length`` that follows the source side's limit."""


@dataclass(frozen=True, kw_only=True)
class ExtractionSettings:
    """Everything but the policy that shapes a grammar.

    A setting left at None takes the policy's default if it has one (``moses`` and ``phrase`` do),
    and otherwise the value in brackets.

    Attributes:
        labels: none, adjunct, adjunct-sized, adjunct-directed, source, target or bilingual.
        factor: also extract from copies of each phrase pair that lack one group of adjuncts.
        adjunction: add abstract rules that rewrite to an adjunct and its host. It needs labels.
        adjunct_features: add the features LongRange and Crossing.
        whole_counts: a rule counts 1 for each place where its words occur. Otherwise the rules of
            a phrase pair share one count.
        min_count: drop rules with a lower count, but no phrase of one or two source words. The
            values of the others stay as they are.
        singleton_threshold: drop rules counted at most once whose p(e|f) is below this.
        max_phrase_length: the length, and effective length, that policies admit [10].
        max_target_length: the longest target span [no limit].
        max_source_symbols: words and gaps on the source side of a rule [5].
        max_target_symbols: the same on the target side [10].
        max_gaps: 0, 1 or 2; with 0 the grammar is a phrase table [2].
        min_gap_length: the fewest source tokens that a gap may replace [1].
        loose: let phrase pairs have unaligned words at their edges [False].
        touching_source_gaps: allow two gaps side by side in the source [False].
        touching_target_gaps: allow that in the target [True].
        abstract_rules: keep rules in which no link joins two words [False].
        max_sentence_length: pairs with a longer side are skipped, with a warning.
        max_sentence_rules: a sentence pair that gives more rules or phrase pairs is an error.
    """

    labels: str = "none"
    factor: bool = False
    adjunction: bool = False
    adjunct_features: bool = False
    whole_counts: bool = False
    min_count: int = 0
    singleton_threshold: float = 0.0
    max_phrase_length: int | None = None
    max_target_length: int | None = None
    max_source_symbols: int | None = None
    max_target_symbols: int | None = None
    max_gaps: int | None = None
    min_gap_length: int | None = None
    loose: bool | None = None
    touching_source_gaps: bool | None = None
    touching_target_gaps: bool | None = None
    abstract_rules: bool | None = None
    max_sentence_length: int = 1000
    max_sentence_rules: int = 5_000_000

    def __post_init__(self) -> None:
        if self.labels not in LABELLINGS:
            raise SettingsError(
                f"there are no labels called {self.labels!r}",
                remedy=f"Choose from {', '.join(LABELLINGS)}.",
            )
        require_range("min_count", self.min_count, 0, 10**9)
        require_range("singleton_threshold", self.singleton_threshold, 0, 1)
        for name, (low, high) in _RANGES.items():
            if getattr(self, name) is not None:
                require_range(name, getattr(self, name), low, high)
        if self.adjunction and not LABELLINGS[self.labels].needs_source:
            raise SettingsError(
                "adjunction needs labels that tell the source side's adjuncts from their hosts",
                remedy="Choose the labels adjunct-directed.",
            )
        if self.adjunction and self.abstract_rules and self.touching_source_gaps:
            raise SettingsError(
                "abstract rules with touching source gaps include those of adjunction",
                remedy="Drop one of the three settings.",
            )

    @property
    def needs_spans(self) -> bool:
        """Whether these settings need the source side's marks, whatever the policy."""
        return self.factor or self.adjunct_features or LABELLINGS[self.labels].needs_source

    @property
    def needs_target_spans(self) -> bool:
        return LABELLINGS[self.labels].needs_target

    def limits(self, defaults: Mapping[str, Any]) -> Limits:
        """The limits, with those left open taken from a policy's ``defaults``."""
        given = {each.name: getattr(self, each.name) for each in fields(Limits)}
        chosen = {**defaults, **{name: value for name, value in given.items() if value is not None}}
        if chosen.get("max_target_length") == AS_SOURCE:
            chosen["max_target_length"] = chosen.get("max_phrase_length", Limits.max_phrase_length)
        return Limits(**chosen)


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The limits of ``ExtractionSettings``, with nothing left open."""

    max_phrase_length: int = 10
    max_target_length: int = MAX_LENGTH
    max_source_symbols: int = 5
    max_target_symbols: int = 10
    max_gaps: int = 2
    min_gap_length: int = 1
    loose: bool = False
    touching_source_gaps: bool = False
    touching_target_gaps: bool = True
    abstract_rules: bool = False
    max_sentence_length: int
    max_sentence_rules: int

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            require_range(name, getattr(self, name), low, high)


_RANGES = {
    "max_phrase_length": (1, MAX_LENGTH),
    "max_target_length": (1, MAX_LENGTH),
    "max_source_symbols": (1, MAX_SYMBOLS),
    "max_target_symbols": (1, MAX_SYMBOLS),
    "max_gaps": (0, 2),
    "min_gap_length": (1, MAX_LENGTH),
    "max_sentence_length": (1, MAX_LENGTH),
    "max_sentence_rules": (1, 10**9),
}
