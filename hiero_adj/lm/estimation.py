"""Interpolated modified Kneser-Ney (Chen and Goodman 1998), as in Heafield et al. (2013)."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.lm.smoothing import Smoother, scored_rows
from hiero_adj._kernels.lm.table import MAX_ORDER
from hiero_adj.corpus import Text, read_text
from hiero_adj.lm.arpa import write_arpa
from hiero_adj.lm.counting import (
    BEGIN_ID,
    END_ID,
    MAX_TOKENS,
    Order,
    count_ngrams,
    model_words,
)
from hiero_adj.lm.ngrams import BATCH_ROWS, NgramBatch, NgramStream, build_table
from hiero_adj.lm.packed import write_packed
from hiero_adj.lm.sorting import Rows, Sorter, blocks_of, swept
from hiero_adj.support.errors import SettingsError, require_range
from hiero_adj.support.files import PathLike
from hiero_adj.support.memory import default_memory
from hiero_adj.support.progress import Progress, silent
from hiero_adj.support.spilling import Column, spilling

logger = logging.getLogger(__name__)

Discounts: TypeAlias = tuple[float, float, float]
"""Taken from counts of 1, of 2, and of 3 or more."""

FALLBACK_DISCOUNTS: Discounts = (0.5, 1.0, 1.5)
# A sort holds two runs. The rest of the memory is for the vocabulary and Python.
_RUNS_IN_MEMORY = 8
_FEWEST_RUN_BYTES, _MOST_RUN_BYTES = 1 << 20, 1 << 30


@dataclass(frozen=True)
class EstimationSummary:
    """What `estimate_lm` read and wrote. Each order has discounts for counts of 1, 2 and more."""

    sentences: int
    tokens: int
    ngrams: tuple[int, ...]
    """How many of each order were written, from unigrams up."""
    discounts: tuple[Discounts, ...]


@dataclass(frozen=True)
class _Smoothed:
    """One order's rows and probabilities, and the backoffs of its contexts unless pruned."""

    rows: Rows
    probs: NDArray[np.float64]
    backoffs: NDArray[np.float64]


def estimate_lm(
    text: PathLike | Text,
    output: PathLike,
    *,
    order: int = 4,
    prune: Sequence[int] = (),
    packed: bool = False,
    encoding: str | None = None,
    jobs: int = 1,
    memory: int | None = None,
    spill_folder: PathLike | None = None,
    progress: Progress = silent,
) -> EstimationSummary:
    """Estimate a model of tokenised text, a sentence a line, and write it as an ARPA file.

    With ``packed``, the packed form is written instead, and must fit in memory.

    ``prune`` gives, order by order, the count at or below which an n-gram is left out; its last
    value holds for the higher orders too. What does not fit in ``memory`` bytes, by default half
    the machine's, goes to ``spill_folder``, by default the system's temporary folder.
    """
    require_range("the order", order, 1, MAX_ORDER)
    require_range("jobs", jobs, 1)
    thresholds = pruning_thresholds(prune, order)
    with spilling(memory, spill_folder):
        if not isinstance(text, Text):
            text = read_text(text, encoding=encoding, progress=progress)
        vocabulary, ids = model_words(text)
        share = (memory or default_memory()) // _RUNS_IN_MEMORY
        sort = Sorter(len(vocabulary), min(max(share, _FEWEST_RUN_BYTES), _MOST_RUN_BYTES))
        orders = count_ngrams(text, ids, thresholds, sort, progress)
        discounts = _all_discounts(orders)
        sizes = (len(vocabulary), *(each.kept for each in orders[1:]))
        stream = NgramStream(vocabulary, sizes, _batches(orders, discounts, sort))
        if packed:
            write_packed(build_table(stream, progress=progress), output)
        else:
            write_arpa(stream, output, jobs=jobs, progress=progress)
    return EstimationSummary(len(text), len(text.words), sizes, discounts)


def pruning_thresholds(prune: Sequence[int], order: int) -> list[int]:
    """One for each order."""
    given = list(prune) or [0]
    if len(given) > order or given[0] != 0 or given != sorted(given):
        raise SettingsError(
            f"cannot prune a model of order {order} at {' '.join(map(str, given))}",
            remedy="Give at most one count an order, from 0 and never falling, such as 0 0 1.",
        )
    return [min(count, MAX_TOKENS) for count in given + given[-1:] * (order - len(given))]


def _all_discounts(orders: list[Order]) -> tuple[Discounts, ...]:
    found = [_discounts(*each.rare) for each in orders]
    failed = [f"{n}-grams" for n, discounts in enumerate(found, 1) if discounts is None]
    # A closed vocabulary, as of classes or characters, has no rare 1-grams, and needs no warning.
    if failed and (len(found) == 1 or None in found[1:]):
        logger.warning(
            "the text is too small or too regular to estimate discounts for %s; "
            "falling back to %g, %g and %g",
            ", ".join(failed),
            *FALLBACK_DISCOUNTS,
        )
    return tuple(discounts or FALLBACK_DISCOUNTS for discounts in found)


def _discounts(n1: int, n2: int, n3: int, n4: int) -> Discounts | None:
    """Chen and Goodman's estimate from the counts of counts, if it is defined and positive."""
    if not (n1 and n2 and n3):
        return None
    y = n1 / (n1 + 2 * n2)
    discounts = 1 - 2 * y * n2 / n1, 2 - 3 * y * n3 / n2, 3 - 4 * y * n4 / n3
    return discounts if min(discounts) > 1e-9 else None


def _batches(
    orders: list[Order], discounts: Sequence[Discounts], sort: Sorter
) -> Iterator[NgramBatch]:
    """An order is written once the next is smoothed, which gives it its backoffs."""
    current = _Smoothed(np.empty((0, 2), np.uint32), np.empty(0), np.empty(0))
    current = _smoothed(orders[0], discounts[0], current, 0, sort.words)
    for order in orders:
        above = None
        if order.length < len(orders):
            above = _smoothed(
                orders[order.length], discounts[order.length], current, order.threshold, sort.words
            )
        backoffs = None if above is None else above.backoffs
        if order.length == 1:
            yield _unigrams(current, backoffs, sort.words)
        else:
            yield from _ngrams(order, current, backoffs, sort)
        current = above or current


def _smoothed(
    order: Order, discounts: Discounts, lower: _Smoothed, lower_threshold: int, words: int
) -> _Smoothed:
    rows, probs, backoffs = order.rows(), Column(np.float64), Column(np.float64)
    smoother = Smoother(
        rows,
        lower.rows,
        lower.probs,
        words=words,
        discounts=discounts,
        threshold=order.threshold,
        lower_threshold=lower_threshold,
    )
    for _ in swept(blocks_of(rows)):
        own, weights = smoother.take(BATCH_ROWS)
        probs.extend(own.data)
        backoffs.extend(weights.data)
    return _Smoothed(rows, probs.array(), backoffs.array())


def _unigrams(smoothed: _Smoothed, backoffs: NDArray[np.float64] | None, words: int) -> NgramBatch:
    """<unk> and <s> have no rows, and neither <unk> nor </s> is a context."""
    probs, weights = np.zeros((2, words), np.float32)
    probs[END_ID:] = _log10(smoothed.probs)
    probs[:1] = _log10(smoothed.backoffs * (1 / (words - 1)))
    if backoffs is not None:
        weights[np.r_[BEGIN_ID, END_ID + 1 : words]] = _log10(backoffs)
    return NgramBatch(np.arange(words, dtype=np.uint32)[:, None], probs, weights)


def _ngrams(
    order: Order, smoothed: _Smoothed, backoffs: NDArray[np.float64] | None, sort: Sorter
) -> Iterator[NgramBatch]:
    """Sorted by last word, the n-grams that do not end in </s> are in the order of ``backoffs``."""
    length = order.length

    def kept() -> Iterator[Rows]:
        for number, rows in enumerate(blocks_of(smoothed.rows)):
            probs = smoothed.probs[number * BATCH_ROWS :][:BATCH_ROWS]
            yield scored_rows(rows, _log10(probs), order.threshold)

    done = 0
    for rows in swept(sort(swept(kept()), (order.kept, length + 1), [length - 1])):
        weights = np.zeros(len(rows), np.float32)
        if backoffs is not None:
            contexts = int(np.count_nonzero(rows[:, length - 1] != END_ID))
            weights[len(rows) - contexts :] = _log10(backoffs[done : done + contexts])
            done += contexts
        yield NgramBatch(rows[:, :length], rows[:, length].copy().view(np.float32), weights)


def _log10(values: NDArray[np.floating[Any]]) -> NDArray[np.float32]:
    result: NDArray[np.float32] = np.minimum(np.log10(values).astype(np.float32), 0)
    return result
