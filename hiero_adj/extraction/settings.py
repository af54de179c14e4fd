"""What counts as a rule."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Self, TypeAlias

from hiero_adj.support.errors import SettingsError
from hiero_adj.support.settings import Settings, setting

MAX_SYMBOLS = 50
"""On each side of a rule. A record keeps the size of a side, five bytes a word, in one byte."""

MAX_LENGTH = 2**15 - 1

LABELS = {
    "none": (),
    **dict.fromkeys(["adjunct", "adjunct-sized", "adjunct-directed", "source"], ("source",)),
    "target": ("target",),
    "bilingual": ("source", "target"),
}
"""The sides whose marks each kind of label reads."""

AS_SOURCE = "max_phrase_length"
"""A policy's default for ``max_target_length`` that follows the source side's limit."""

# A limit is None only until `limits` has filled it in, so the code that reads it need not check.
if TYPE_CHECKING:
    _Limit: TypeAlias = int | Any
    _Switch: TypeAlias = bool | Any
else:
    _Limit, _Switch = int | None, bool | None


@dataclass(frozen=True, kw_only=True)
class ExtractionSettings(Settings):
    """Everything but the policy that shapes a grammar.

    The policies ``moses`` and ``phrase`` have defaults of their own for some of the limits.
    """

    labels: str = setting("none", "the nonterminals' labels", choices=LABELS)
    factor: bool = setting(False, "also extract from phrase pairs with one adjunct group removed")
    adjunction: bool = setting(
        False, "add rules without words that attach an adjunct to a phrase; needs labels"
    )
    adjunct_features: bool = setting(False, "add the features LongRange and Crossing")
    whole_counts: bool = setting(
        False, "count a rule 1 wherever its words occur, not a share of its phrase pair's count"
    )
    min_count: int = setting(
        0,
        "drop rules with a lower count, except phrases of one or two source words",
        low=0,
        high=10**9,
    )
    singleton_threshold: float = setting(
        0.0, "drop rules counted at most once whose p(e|f) is below this", low=0, high=1
    )
    lexical_threshold: float = setting(
        0.0,
        "drop rules counted at most once whose lex(e|f) is below this, except short phrases",
        low=0,
        high=1,
    )
    round_scores: bool = setting(
        False, "round log probabilities to quarters, which a packed grammar holds in a byte each"
    )
    max_phrase_length: _Limit = setting(
        None,
        "the length, and effective length, that policies admit",
        usual=10,
        low=1,
        high=MAX_LENGTH,
    )
    max_target_length: _Limit = setting(
        None, "the longest target span", usual=MAX_LENGTH, low=1, high=MAX_LENGTH
    )
    max_source_symbols: _Limit = setting(
        None, "words and gaps on a rule's source side", usual=5, low=1, high=MAX_SYMBOLS
    )
    max_target_symbols: _Limit = setting(
        None, "words and gaps on a rule's target side", usual=10, low=1, high=MAX_SYMBOLS
    )
    max_gaps: _Limit = setting(
        None, "gaps in a rule; with 0 the grammar is a phrase table", usual=2, low=0, high=2
    )
    min_gap_length: _Limit = setting(
        None, "the fewest source tokens that a gap may replace", usual=1, low=1, high=MAX_LENGTH
    )
    loose: _Switch = setting(
        None, "let phrase pairs and gaps have unaligned words at their edges", usual=False
    )
    touching_source_gaps: _Switch = setting(
        None, "allow two gaps side by side in the source", usual=False
    )
    touching_target_gaps: _Switch = setting(
        None, "allow two gaps side by side in the target", usual=True
    )
    abstract_rules: _Switch = setting(
        None, "keep rules in which no link joins two words", usual=False
    )
    max_sentence_length: int = setting(
        1000, "skip pairs with a longer side, with a warning", low=1, high=MAX_LENGTH
    )
    max_sentence_rules: int = setting(
        5_000_000, "stop at a sentence pair that gives more rules", low=1, high=10**9
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.adjunction and "source" not in LABELS[self.labels]:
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
        return self.factor or self.adjunct_features or "source" in LABELS[self.labels]

    @property
    def needs_target_spans(self) -> bool:
        return "target" in LABELS[self.labels]

    def limits(self, defaults: Mapping[str, Any]) -> Self:
        """These settings with no limit left open. ``defaults`` are a policy's."""
        given = {name: value for name, value in asdict(self).items() if value is not None}
        chosen = {**self._usual(), **defaults, **given}
        if chosen["max_target_length"] == AS_SOURCE:
            chosen["max_target_length"] = chosen["max_phrase_length"]
        return type(self)(**chosen)
