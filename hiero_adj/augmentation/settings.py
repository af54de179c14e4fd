"""What decides which new sentence pairs are made."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from hiero_adj.support.settings import Settings, setting

English: TypeAlias = Literal["auto", "source", "target", "neither"]


@dataclass(frozen=True, kw_only=True)
class DeletionSettings(Settings):
    """Which adjuncts are deleted, how the rest is repaired, and which new pairs are kept."""

    threshold: float = setting(
        0.7,
        "share of the original's probability per word that each new sentence needs; 0 keeps all",
        low=0,
        high=1000,
    )
    max_phrase_length: int = setting(
        7, "delete adjuncts together only if such a phrase spans their junctions", low=1, high=1000
    )
    max_combinations: int = setting(
        256, "tried in one sentence pair, fewest adjuncts first", low=1, high=100_000
    )
    unaligned: bool = setting(True, "also delete adjuncts that have no links, from their own side")
    punctuation: str = setting(
        ", . : ; ? ! - .. ... 、 。 ， ； ： ？ ！",
        "the marks, with spaces between, that may neither open a sentence nor follow each other",
        metavar="MARKS",
    )
    english: English = setting(
        "auto",
        'the side on which to repair "a" and "an"; auto is any side where "the" is common',
        choices=get_args(English),
    )
