"""Interpolated modified Kneser-Ney (Chen and Goodman 1998), as in Heafield et al. (2013)."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.lm.counting import NgramCounter, words_ending_at
from hiero_adj._kernels.lm.table import MAX_ORDER, escape
from hiero_adj.corpus import Text, Vocabulary, read_text
from hiero_adj.errors import InputError, SettingsError, require_range
from hiero_adj.files import PathLike
from hiero_adj.lm.arpa import write_arpa
from hiero_adj.lm.ngrams import BATCH_ROWS, BEGIN, END, UNKNOWN, NgramBatch, NgramStream
from hiero_adj.progress import Progress, silent

logger = logging.getLogger(__name__)

Discounts: TypeAlias = tuple[float, float, float]
"""Taken from counts of 1, of 2, and of 3 or more."""

MAX_TOKENS = 2**32 - 1
FALLBACK_DISCOUNTS: Discounts = (0.5, 1.0, 1.5)
_MARKERS = (UNKNOWN, BEGIN, END)
_BEGIN_ID, _END_ID = _MARKERS.index(BEGIN), _MARKERS.index(END)


@dataclass(frozen=True)
class EstimationSummary:
    """What `estimate_lm` read and wrote. Each order has discounts for counts of 1, 2 and more."""

    sentences: int
    tokens: int
    ngrams: tuple[int, ...]
    """How many of each order were written, from unigrams up."""
    discounts: tuple[Discounts, ...]


@dataclass(frozen=True)
class _Order:
    """The distinct n-grams of one order. Prefixes and suffixes are rows of the order below."""

    counts: NDArray[np.uint32]
    prefixes: NDArray[np.uint32]
    suffixes: NDArray[np.uint32]
    ends: NDArray[np.uint32]
    """The place in the text where one occurrence ends."""


def estimate_lm(
    text: PathLike | Text,
    output: PathLike,
    *,
    order: int = 4,
    prune: Sequence[int] = (),
    encoding: str | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> EstimationSummary:
    """Estimate a model of tokenised text, a sentence a line, and write it as an ARPA file.

    ``prune`` gives, order by order, the count at or below which an n-gram is left out; its last
    value holds for the higher orders too.
    """
    require_range("the order", order, 1, MAX_ORDER)
    require_range("jobs", jobs, 1)
    thresholds = _thresholds(prune, order)
    if not isinstance(text, Text):
        text = read_text(text, encoding=encoding, progress=progress)
    vocabulary, words = _with_markers(text)
    orders = _count(NgramCounter(words, len(vocabulary), _END_ID), order, progress)
    kept = [each.counts > limit for each, limit in zip(orders, thresholds, strict=True)]
    kept[0][:] = True
    adjusted = _adjusted_counts(orders)
    discounts = _all_discounts(adjusted)

    def batches() -> Iterator[NgramBatch]:
        for n, (probs, backoffs) in enumerate(_smooth(orders, adjusted, discounts, kept), 1):
            if n == 1:
                probs[_BEGIN_ID] = 0  # never predicted
                yield NgramBatch(np.arange(len(probs), dtype=np.uint32)[:, None], probs, backoffs)
                continue
            for start in range(0, len(probs), BATCH_ROWS):
                rows = start + np.flatnonzero(kept[n - 1][start : start + BATCH_ROWS])
                ngrams = words_ending_at(words, orders[n - 1].ends[rows], n)
                yield NgramBatch(ngrams, probs[rows], backoffs[rows])

    sizes = tuple(int(np.count_nonzero(rows)) for rows in kept)
    write_arpa(NgramStream(vocabulary, sizes, batches()), output, jobs=jobs, progress=progress)
    return EstimationSummary(len(text), len(words) - 2 * len(text), sizes, discounts)


def _thresholds(prune: Sequence[int], order: int) -> list[int]:
    given = list(prune) or [0]
    if len(given) > order or given[0] != 0 or given != sorted(given):
        raise SettingsError(
            f"cannot prune a model of order {order} at {' '.join(map(str, given))}",
            remedy="Give at most one count an order, from 0 and never falling, such as 0 0 1.",
        )
    return given + given[-1:] * (order - len(given))


def _with_markers(text: Text) -> tuple[Vocabulary, NDArray[np.uint32]]:
    """The model's words, and the text in their ids with <s> and </s> around each sentence."""
    offsets = text.offsets - text.offsets[0]
    tokens = text.words[text.offsets[0] : text.offsets[-1]]
    if not len(tokens):
        raise InputError(
            "the text has no words", path=text.path, remedy="Give one tokenised sentence a line."
        )
    if len(tokens) + 2 * len(text) > MAX_TOKENS:
        raise InputError(
            f"the text is over the limit of {MAX_TOKENS:,} tokens",
            path=text.path,
            remedy="Estimate the model with KenLM's lmplz, which sorts on disk.",
        )
    if np.count_nonzero(tokens == text.vocabulary.get(BEGIN)) >= len(text):
        logger.warning(
            "the text seems to mark its sentences with <s>, which is read as a plain word; "
            "remove the markers, since they are added anyway"
        )
    vocabulary = Vocabulary(_MARKERS)
    used = np.zeros(len(text.vocabulary), bool)  # a slice keeps the whole text's vocabulary
    used[tokens] = True
    ids = np.zeros(len(used), np.uint32)
    ids[used] = [
        vocabulary.add(escape(text.vocabulary[word].encode()))
        for word in np.flatnonzero(used).tolist()
    ]
    begins = offsets + 2 * np.arange(len(offsets))
    inner = np.ones(begins[-1], bool)
    inner[begins[:-1]] = inner[begins[1:] - 1] = False
    words = np.full(len(inner), _END_ID, np.uint32)
    words[begins[:-1]] = _BEGIN_ID
    words[inner] = ids[tokens]
    return vocabulary, words


def _count(counter: NgramCounter, order: int, progress: Progress) -> list[_Order]:
    counts = counter.word_counts()
    empty = np.zeros_like(counts)
    orders = [_Order(counts, empty, empty, empty)]
    for done in range(2, order + 1):
        orders.append(_Order(*counter.next_order()))
        progress("Counting n-grams", done, order)
    return orders


def _adjusted_counts(orders: list[_Order]) -> list[NDArray[np.uint32]]:
    """The number of distinct words before an n-gram; its own count where none can be."""
    adjusted = [each.counts.copy() for each in orders]
    for counts, higher in zip(adjusted, orders[1:], strict=False):
        extensions = np.bincount(higher.suffixes, minlength=len(counts))
        np.copyto(counts, extensions, "unsafe", where=extensions > 0)
    adjusted[0][_BEGIN_ID] = 0
    return adjusted


def _all_discounts(adjusted: list[NDArray[np.uint32]]) -> tuple[Discounts, ...]:
    found = [_discounts(counts) for counts in adjusted]
    if failed := [f"{n}-grams" for n, discounts in enumerate(found, 1) if discounts is None]:
        logger.warning(
            "the text is too small or too regular to estimate discounts for %s; "
            "falling back to %g, %g and %g",
            ", ".join(failed),
            *FALLBACK_DISCOUNTS,
        )
    return tuple(discounts or FALLBACK_DISCOUNTS for discounts in found)


def _discounts(counts: NDArray[np.uint32]) -> Discounts | None:
    """Chen and Goodman's estimate from the counts of counts, if it is defined and positive."""
    n1, n2, n3, n4 = (int(np.count_nonzero(counts == k)) for k in (1, 2, 3, 4))
    if not (n1 and n2 and n3):
        return None
    y = n1 / (n1 + 2 * n2)
    discounts = 1 - 2 * y * n2 / n1, 2 - 3 * y * n3 / n2, 3 - 4 * y * n4 / n3
    return discounts if min(discounts) > 1e-9 else None


def _smooth(
    orders: list[_Order],
    adjusted: list[NDArray[np.uint32]],
    discounts: Sequence[Discounts],
    kept: list[NDArray[np.bool_]],
) -> Iterator[tuple[NDArray[np.float32], NDArray[np.float32]]]:
    """Each order's log10 probabilities and backoffs."""
    lower = np.array([1 / (len(adjusted[0]) - 1)])  # uniform over all words but <s>
    for each, counts, discount, keep in zip(orders, adjusted, discounts, kept, strict=True):
        prefixes = each.prefixes.astype(np.intp)
        totals = np.maximum(np.bincount(prefixes, counts, len(lower)), 1)
        probs = counts - np.array([0, *discount]).take(counts, mode="clip")
        probs *= keep
        probs /= totals.take(prefixes)
        # What discounting and pruning take from a context goes to the order below.
        backoffs = 1.0 - np.bincount(prefixes, probs, len(lower))
        probs += backoffs.take(prefixes) * lower.take(each.suffixes)
        if each is not orders[0]:
            yield _log10(lower), _log10(backoffs)
        lower = probs
    yield _log10(lower), np.zeros(len(lower), np.float32)


def _log10(values: NDArray[np.floating[Any]]) -> NDArray[np.float32]:
    result: NDArray[np.float32] = np.minimum(np.log10(values).astype(np.float32), 0)
    return result
