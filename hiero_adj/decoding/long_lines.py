"""Bounds the work on a line that is far longer than a sentence, so that it holds up no others."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence

from hiero_adj.decoding.settings import ORACLE_BEAM, SHORT_SPAN

logger = logging.getLogger(__name__)

FULLY_SEARCHED = 200
MOST_SPANS = 20_000
MOST_WORDS = 10_000  # beyond this, spans get shorter than usual, and glue inverts nothing


def span_limit(words: Sequence[str], max_span: int) -> int:
    """The span limit for this line."""
    span = max(1, min(max_span, len(words)))
    if len(words) > FULLY_SEARCHED and len(words) * span > MOST_SPANS:
        shortest = min(SHORT_SPAN, math.ceil(SHORT_SPAN * MOST_WORDS / len(words)))
        span = min(span, max(shortest, MOST_SPANS // len(words)))
        _warn(words, f"is searched less fully, with spans of at most {span}")
    return span


def pop_limit(words: Sequence[str], limit: int) -> int:
    """Once spans are down to the usual length, the pop limit falls too."""
    return min(limit, math.ceil(limit * MOST_SPANS / (SHORT_SPAN * max(1, len(words)))))


def oracle_beam(words: Sequence[str]) -> int:
    """The beam of a study's diagnosis, which narrows as the line grows."""
    return min(ORACLE_BEAM, math.ceil(ORACLE_BEAM * FULLY_SEARCHED / max(1, len(words))))


def halved(words: Sequence[str], span: int) -> int:
    _warn(words, f"matches too many rules, so its spans are cut to {span // 2}")
    return span // 2


def named(words: Sequence[str]) -> str:
    return f"the line of {len(words):,} words that starts {' '.join(words[:5])[:60]!r}"


def _warn(words: Sequence[str], what: str) -> None:
    logger.warning(f"{named(words)} {what}. Split it into sentences.")
