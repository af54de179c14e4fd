"""Draws tuning and test sets from the training pairs."""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus.parallel import require_same_count
from hiero_adj.corpus.text import Text
from hiero_adj.support.errors import InputError

logger = logging.getLogger(__name__)

# Each 1% by which the output is too long or too short costs 0.1 to 0.2 BLEU at a score of 20.
_TOLERABLE_SKEW = 0.03


@dataclass(frozen=True, kw_only=True)
class Draw:
    pairs: int
    max_length: int | None = None


def draw_pairs(source: Text, target: Text, draws: Iterable[Draw]) -> Iterator[NDArray[np.int64]]:
    """The places of each draw's pairs. No two draws share one.

    A pair can be drawn only if neither of its sentences stands in another pair. Pairs are drawn in
    the order of a hash of their source, so the choice depends on nothing but the text.
    """
    require_same_count(source, target)
    hashes = _hashes(source)
    usable = _single(hashes) & _single(_hashes(target))
    usable &= (source.lengths > 0) & (target.lengths > 0)
    order = np.argsort(hashes, kind="stable")
    for draw in draws:
        free = usable if draw.max_length is None else usable & (source.lengths <= draw.max_length)
        chosen = order[free[order]][: draw.pairs]
        if len(chosen) < draw.pairs:
            raise InputError(
                f"from_train asks for {draw.pairs:,} pairs, but only {len(chosen):,} of the "
                f"{len(source):,} are left that fit and have no duplicate",
                path=source.path,
                remedy="Ask for fewer.",
            )
        usable[chosen] = False
        yield chosen


def warn_of_skewed_lengths(source: Text, reference: Text, chosen: NDArray[np.int64]) -> None:
    """Tuning sets the output's length, so a part of a set must be as wordy as the whole."""
    part = int(reference.lengths[chosen].sum()) * int(source.lengths.sum())
    whole = int(reference.lengths.sum()) * int(source.lengths[chosen].sum())
    if whole and abs(skew := part / whole - 1) > _TOLERABLE_SKEW:
        more, longer = ("more", "longer") if skew > 0 else ("fewer", "shorter")
        logger.warning(
            f"the {len(chosen):,} tuning sentences in use have {abs(skew):.0%} {more} reference "
            f"words per source word than all {len(source):,}, so tuning will make translations "
            f"{longer}. To tune on all, leave skip, head and max_length out of `tune`."
        )


def _hashes(text: Text) -> NDArray[np.uint64]:
    digests = (hashlib.blake2b(line.lower().encode(), digest_size=8) for line in text.lines())
    return np.frombuffer(b"".join(digest.digest() for digest in digests), "<u8")


def _single(hashes: NDArray[np.uint64]) -> NDArray[np.bool_]:
    _, group, sizes = np.unique(hashes, return_inverse=True, return_counts=True)
    return np.asarray(sizes[group] == 1)
