"""Interpolated modified Kneser-Ney (Chen and Goodman 1998), as in Heafield et al. (2013)."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.lm.kneser_ney import NgramCounter, Smoother
from hiero_adj._kernels.lm.sorting import Occurrences
from hiero_adj._kernels.lm.table import MAX_ORDER, add_tokens
from hiero_adj.corpus import Text, Vocabulary, read_text
from hiero_adj.corpus.ragged import parts_of
from hiero_adj.lm.arpa import write_arpa
from hiero_adj.lm.ngrams import (
    BATCH_ROWS,
    BEGIN,
    END,
    UNKNOWN,
    NgramBatch,
    NgramStream,
    build_table,
)
from hiero_adj.lm.packed import write_packed
from hiero_adj.lm.sorting import Rows, Runs
from hiero_adj.support.errors import InputError, SettingsError, require_range
from hiero_adj.support.files import PathLike
from hiero_adj.support.memory import default_memory
from hiero_adj.support.progress import Progress, silent
from hiero_adj.support.spilling import Column, spilling

logger = logging.getLogger(__name__)

Discounts: TypeAlias = tuple[float, float, float]
"""Taken from counts of 1, of 2, and of 3 or more."""

_Tree: TypeAlias = list[tuple[Rows, Rows]]
"""Contexts and their followers, in the parts that NgramCounter gave."""

FALLBACK_DISCOUNTS: Discounts = (0.5, 1.0, 1.5)
MAX_TOKENS = 2**32 - 1
_UNKNOWN_ID, _BEGIN_ID, _END_ID = range(3)
# A run and what it is made from take two such shares. The rest is for the vocabulary and Python.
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
        vocabulary, ids = _model_words(text)
        share = (memory or default_memory()) // _RUNS_IN_MEMORY
        run_size = min(max(share, _FEWEST_RUN_BYTES), _MOST_RUN_BYTES) // (4 * (order + 1))
        tree, sizes, rare = _count(text, ids, thresholds, run_size, progress)
        discounts = _all_discounts(rare)
        batches = _smoothed(tree, Smoother(len(vocabulary), discounts), order)
        stream = NgramStream(vocabulary, sizes, batches)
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


def _model_words(text: Text) -> tuple[Vocabulary, NDArray[np.uint32]]:
    """The model's words, and its id for each of the text's."""
    if not len(text.words):
        raise InputError(
            "the text has no words", path=text.path, remedy="Give one tokenised sentence a line."
        )
    if len(text.words) + 2 * len(text) > MAX_TOKENS:
        raise InputError(
            f"the text is over the limit of {MAX_TOKENS:,} tokens",
            path=text.path,
            remedy="Estimate the model with KenLM's lmplz.",
        )
    used = np.zeros(len(text.vocabulary), np.uint8)  # a slice keeps the whole text's vocabulary
    markers = 0
    for part in parts_of(len(text)):
        used[text[part].words] = 1
        markers += int(np.count_nonzero(text[part].words == text.vocabulary.get(BEGIN)))
    if markers >= len(text):
        raise InputError(
            "the text marks its sentences with <s>, which would be read as a plain word",
            path=text.path,
            remedy="Remove <s> and </s>: they are added anyway.",
        )
    vocabulary = Vocabulary([UNKNOWN, BEGIN, END])
    return vocabulary, add_tokens(vocabulary, text.vocabulary, used)


def _count(
    text: Text, ids: NDArray[np.uint32], thresholds: list[int], run_size: int, progress: Progress
) -> tuple[_Tree, tuple[int, ...], list[list[int]]]:
    """The tree; and for each order its number of n-grams, and its counts of counts."""
    order, words, total = len(thresholds), int(ids.max()) + 1, len(text.words) + len(text)
    occurrences = Runs(order)
    starts = np.searchsorted(text.offsets, np.arange(0, len(text.words), run_size))
    for start, end in pairwise(sorted({*starts.tolist(), len(text)})):
        progress("Sorting n-grams", start, len(text))
        part, last = text[start:end], end == len(text)
        occurrences.add(Occurrences(part.words, part.lengths, ids, words, order), last=last)
    progress("Sorting n-grams", len(text), len(text))

    # Beyond a run, one block may end every open context, and all of its own.
    room = min(run_size, order * total) + order * (words + BATCH_ROWS)
    counter, tree, done = NgramCounter(words, thresholds, room), (Runs(width=4), Runs(width=2)), 0
    for rows in occurrences.merged(keys=range(order - 1)[::-1]):
        held = counter.add(rows)
        done += len(rows)
        if done == total:
            counter.finish()
        if done == total or held >= run_size:
            for runs, run in zip(tree, counter.take(), strict=True):
                runs.add(run, last=done == total)
        progress("Counting n-grams", done, total)
    parts = list(zip(*(runs.split() for runs in tree), strict=True))
    return parts, tuple(counter.kept[1 : order + 1]), counter.rare[1 : order + 1]


def _all_discounts(rare: Sequence[Sequence[int]]) -> tuple[Discounts, ...]:
    found = [_discounts(*counts[1:5]) for counts in rare]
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


def _smoothed(tree: _Tree, smoother: Smoother, order: int) -> Iterator[NgramBatch]:
    """Each order's n-grams, sorted by their words read backwards. The tree is used up."""
    ngrams = [Runs(n + 1) for n in range(1, order + 1)]
    all_backoffs = [Column(np.float32) for _ in range(order)]
    while tree:
        for length, (rows, backoffs) in enumerate(smoother.run(*tree.pop())):
            ngrams[length].add(rows, last=not tree)
            all_backoffs[length].extend(backoffs.data)
        del rows, backoffs  # before the next run is made
    for n in range(1, order + 1):
        blocks = ngrams.pop(0).merged(keys=[n - 1])
        if n == 1:
            unigrams = np.concatenate(list(blocks))
            unigrams[_BEGIN_ID, 1] = 0  # it is never predicted
            blocks = iter([unigrams])
        # Below the highest order, the n-grams that a word may follow are the contexts.
        # The smoother gave their backoffs from the last to the first.
        left = all_backoffs[n].array()[::-1] if n < order else None
        for rows in blocks:
            weights = np.zeros(len(rows), np.float32)
            if left is not None:
                followed = (rows[:, n - 1] != _END_ID) & (rows[:, n - 1] != _UNKNOWN_ID)
                weights[followed], left = np.split(left, [np.count_nonzero(followed)])
            yield NgramBatch(rows[:, :n], rows[:, n].view(np.float32), weights)
