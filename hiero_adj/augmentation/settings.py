"""What decides which new sentence pairs are made."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from hiero_adj.support.errors import SettingsError, require_range

English: TypeAlias = Literal["auto", "source", "target", "neither"]


@dataclass(frozen=True, kw_only=True)
class DeletionSettings:
    """Which adjuncts are deleted, how the rest is repaired, and which new pairs are kept."""

    threshold: float = 0.7
    """On each side, a new sentence needs this share of its original's probability per word."""
    max_phrase_length: int = 7
    """Adjuncts are deleted together only if a phrase this long can span all their junctions."""
    max_combinations: int = 256
    """Tried in one sentence pair, those of fewest adjuncts first."""
    unaligned: bool = True
    """Whether an adjunct without links is deleted, from its own side alone."""
    punctuation: str = ", . : ; ? ! - .. ... 、 。 ， ； ： ？ ！"
    """The marks, with spaces between, that may neither open a sentence nor follow each other."""
    english: English = "auto"
    """The side on which "a" and "an" are repaired; "auto" is any side where "the" is common."""

    def __post_init__(self) -> None:
        require_range("threshold", self.threshold, 0, 1000)
        require_range("max_phrase_length", self.max_phrase_length, 1, 1000)
        require_range("max_combinations", self.max_combinations, 1, 100_000)
        if self.english not in get_args(English):
            raise SettingsError(
                f"english cannot be {self.english!r}", remedy=f"Use {', '.join(get_args(English))}."
            )
