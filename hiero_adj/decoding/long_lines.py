"""Bounds the work on a line that is far longer than a sentence, so that it holds up no others."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence

from hiero_adj.decoding.settings import SHORT_SPAN

logger = logging.getLogger(__name__)

FULLY_SEARCHED = 200
MOST_SPANS = 20_000
MOST_WORDS = 10_000


def span_limit(words: Sequence[str], max_span: int) -> int:
    """The span limit for this line; 0 if it is too long to search."""
    if len(words) > MOST_WORDS:
        _warn(words, f"is over the limit of {MOST_WORDS:,}, and is copied untranslated")
        return 0
    span = max(1, min(max_span, len(words)))
    if len(words) > FULLY_SEARCHED and len(words) * span > MOST_SPANS:
        span = min(span, max(SHORT_SPAN, MOST_SPANS // len(words)))
        _warn(words, f"is searched less fully, with spans of at most {span}")
    return span


def pop_limit(words: Sequence[str], limit: int) -> int:
    """Once spans can get no shorter, the pop limit falls instead."""
    return min(limit, math.ceil(limit * MOST_SPANS / (SHORT_SPAN * max(1, len(words)))))


def halved(words: Sequence[str], span: int) -> int:
    _warn(words, f"matches too many rules, so its spans are cut to {span // 2}")
    return span // 2


def not_forced(words: Sequence[str]) -> None:
    _warn(words, "has too many partial derivations of its reference, and counts as not derived")


def _warn(words: Sequence[str], what: str) -> None:
    start = " ".join(words[:5])[:60]
    logger.warning(
        f"the line of {len(words):,} words that starts {start!r} {what}. Split it into sentences."
    )
