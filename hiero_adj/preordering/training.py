"""Trains a reordering grammar by expectation-maximisation (Arnoult 2021, 5.2.2)."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.preordering.expectation import Expectation, factorable
from hiero_adj.corpus import Links, Text
from hiero_adj.corpus.parallel import require_same_count
from hiero_adj.errors import InputError, require_range
from hiero_adj.extraction.threads import map_ahead
from hiero_adj.preordering.gold import checked_links, gold_ranks
from hiero_adj.preordering.grammar import FLOOR, ReorderingGrammar, TrainingSummary
from hiero_adj.preordering.marks import Marks, mark, require_marks
from hiero_adj.preordering.settings import PreorderSettings
from hiero_adj.preordering.symbols import OPERATORS, Symbols
from hiero_adj.preordering.terminals import Terminals
from hiero_adj.progress import Progress, silent
from hiero_adj.syntax import MarkedSpans
from hiero_adj.syntax.spans import checked_spans

logger = logging.getLogger(__name__)

Matrix: TypeAlias = NDArray[np.float64]

# A batch is bounded by the sum of its cubed lengths, the most work that its forests can take.
_WORK_IN_A_BATCH = 20_000_000
_SENTENCES_IN_A_BATCH = 2000


@dataclass(frozen=True)
class TrainingSet:
    """The sentences that have a forest. ``words`` are rows of the grammar."""

    symbols: Symbols
    terminals: Terminals
    words: NDArray[np.int32]
    ranks: NDArray[np.int32]
    aligned: NDArray[np.uint8]
    offsets: NDArray[np.int64]
    marks: Marks
    summary: TrainingSummary
    crossing_weight: float


def train_reordering_grammar(
    source: Text,
    links: Links,
    spans: MarkedSpans | None = None,
    *,
    settings: PreorderSettings | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> ReorderingGrammar:
    """Learn to put ``source`` in the order that its links give. Any ``jobs`` gives the same."""
    require_range("jobs", jobs, 1)
    settings = settings or PreorderSettings()
    require_marks(
        settings, spans=spans is not None, labels=spans is not None and spans.labels is not None
    )
    settings = settings.completed(has_spans=spans is not None)
    data = training_set(source, links, spans, settings)
    summary, size = data.summary, len(data.offsets) - 1
    rules, emissions = _initial(data, settings)
    likelihoods = []
    for iteration in range(settings.iterations):

        def report(done: int, before: int = iteration * size) -> None:
            progress("Training the reordering grammar", before + done, settings.iterations * size)

        likelihood, counts, emitted = expected_counts(data, rules, emissions, jobs, report)
        likelihoods.append(likelihood)
        if iteration == settings.iterations - 1:
            _smooth(counts[len(data.symbols.nonterminals) :], data.terminals, settings.smoothing)
        rules, emissions = _normalised(counts), _normalised(emitted)
    logger.info(
        f"{settings.iterations} iterations took the log-likelihood of a word from "
        f"{likelihoods[0] / summary.tokens:.3f} to {likelihoods[-1] / summary.tokens:.3f}"
    )
    summary = replace(summary, log_likelihoods=likelihoods)
    return ReorderingGrammar(
        data.symbols, data.terminals, rules.astype(np.float32), settings, summary
    )


def training_set(
    source: Text, links: Links, spans: MarkedSpans | None, settings: PreorderSettings
) -> TrainingSet:
    """``settings`` must be completed."""
    assert settings.complex_splits
    links = checked_links(source, links)
    if spans is not None:
        require_same_count(source, spans)
        spans = checked_spans(spans, source)
    linked = links.lengths > 0
    kept = np.flatnonzero(linked & (source.lengths <= settings.max_length))
    text = source.take(kept)
    ranks, aligned = gold_ranks(text, links.take(kept))
    usable = np.zeros(len(kept), np.bool_)
    for start in range(0, len(kept), _SENTENCES_IN_A_BATCH):
        offsets = text.offsets[start : start + _SENTENCES_IN_A_BATCH + 1]
        usable[start : start + _SENTENCES_IN_A_BATCH] = factorable(
            OPERATORS, ranks, aligned.view(np.uint8), offsets
        )
    tokens = np.repeat(usable, text.lengths)
    text = source.take(kept[usable])
    summary = TrainingSummary(
        sentences=len(text),
        tokens=len(text.words),
        without_links=int(np.count_nonzero(~linked)),
        too_long=int(np.count_nonzero(linked)) - len(kept),
        irreducible=len(kept) - len(text),
        log_likelihoods=[],
    )
    skipped = (
        f"skipped {summary.without_links:,} without links, {summary.too_long:,} of over "
        f"{settings.max_length} words, and {summary.irreducible:,} with an irreducible "
        "permutation of over five parts"
    )
    if not len(text):
        raise InputError(f"no sentence to learn from: {skipped}", path=source.path)
    logger.info(f"Learning from {len(text):,} of {len(source):,} sentences; {skipped}")
    marks = mark(None if spans is None else spans.take(kept[usable]), len(text), settings)
    symbols = Symbols(marks.labels, settings.complex_splits)
    terminals = Terminals.of(text, settings.min_count)
    rows = np.array([*map(terminals.number, text.vocabulary)], np.int32) + len(symbols.nonterminals)
    ranks, flags = ranks[tokens], aligned[tokens].view(np.uint8)
    return TrainingSet(
        symbols,
        terminals,
        rows[text.words],
        ranks,
        flags,
        text.offsets,
        marks,
        summary,
        settings.crossing_weight,
    )


def expected_counts(
    data: TrainingSet, rules: Matrix, emissions: Matrix, jobs: int, report: Callable[[int], None]
) -> tuple[float, Matrix, Matrix]:
    """The log-likelihood, and the expected counts of the rules and of the emissions."""
    categories = data.symbols.categories()
    transposed = np.ascontiguousarray(rules[: len(data.symbols.nonterminals)].T)

    def observe(batch: tuple[int, int]) -> Expectation:
        bounds = slice(batch[0], batch[1] + 1)
        found = Expectation(
            OPERATORS, categories, rules, transposed, emissions, data.crossing_weight
        )
        offsets, marked = data.offsets[bounds], data.marks.offsets[bounds]
        found.observe(data.words, data.ranks, data.aligned, offsets, data.marks.rows, marked)
        return found

    likelihood, counts, emitted = 0.0, np.zeros_like(rules), np.zeros_like(emissions)
    batches = _batches(np.diff(data.offsets))
    # Batches are added in order, so the sums do not depend on the threads.
    for (_, end), found in zip(batches, map_ahead(observe, batches, jobs), strict=True):
        likelihood += found.log_likelihood
        found.add_to(counts, emitted)
        report(end)
    counts *= rules
    return likelihood, counts, emitted


def _batches(lengths: NDArray[np.int64]) -> list[tuple[int, int]]:
    work = np.maximum(lengths**3, _WORK_IN_A_BATCH // _SENTENCES_IN_A_BATCH)
    cuts = (np.flatnonzero(np.diff(np.cumsum(work) // _WORK_IN_A_BATCH)) + 1).tolist()
    return list(zip([0, *cuts], [*cuts, len(lengths)], strict=True))


def _initial(data: TrainingSet, settings: PreorderSettings) -> tuple[Matrix, Matrix]:
    """The counts of a pass with even probabilities, shaken so that the variants can differ."""
    nonterminals = len(data.symbols.nonterminals)
    rules = np.ones((nonterminals + len(data.terminals), data.symbols.slots + 1))
    emissions = np.ones((data.marks.emissions, nonterminals))
    _, counts, emitted = expected_counts(data, rules, emissions, 1, lambda done: None)
    freq = counts[nonterminals:].sum(1) / counts[nonterminals:].sum()
    noise = np.random.default_rng(settings.seed).random(counts.shape) - 0.5
    size = len(data.offsets) - 1
    counts *= np.exp(2 * settings.noise * noise) * settings.batch / size
    emitted *= settings.batch / size
    start = 0
    for step in range(settings.warm_up):
        b = slice(start, start + settings.batch + 1)
        start = start + settings.batch if start + 2 * settings.batch <= size else 0
        part = replace(
            data, offsets=data.offsets[b], marks=data.marks._replace(offsets=data.marks.offsets[b])
        )
        rules = counts.copy()
        lex = rules[nonterminals:]
        lex += 0.02 * np.outer(freq, lex.sum(0))
        _, c, e = expected_counts(
            part, _normalised(rules), _normalised(emitted.copy()), 1, lambda done: None
        )
        rate = settings.step * min(1, 2.2 * (1 - step / settings.warm_up) ** 2 + 0.04)
        counts += rate * (c - counts)
        emitted += rate * (e - emitted)
    lex = counts[nonterminals:]
    lex += 0.02 * np.outer(freq, lex.sum(0))
    return _normalised(counts), _normalised(emitted)


def _normalised(counts: Matrix) -> Matrix:
    """Turns each column into probabilities, in place."""
    counts /= np.maximum(counts.sum(axis=0), FLOOR)
    return np.maximum(counts, FLOOR, out=counts)


def _smooth(counts: Matrix, terminals: Terminals, strength: float) -> None:
    """Spreads each word over the slots as if seen ``strength`` more times in its class's way.

    A class is in turn drawn towards all words, and one that was never seen counts once.
    """
    totals = counts.sum(axis=1, keepdims=True)
    everywhere = counts.sum(axis=0) / totals.sum()
    classes = terminals.classes()
    known = len(terminals) - len(terminals.words)
    priors = (counts[:known] + everywhere) / (totals[:known] + 1)
    counts[:known] = priors * np.maximum(totals[:known], 1)
    counts[known:] += strength * priors[classes[known:]]
    counts[known:] *= totals[known:] / (totals[known:] + strength)
