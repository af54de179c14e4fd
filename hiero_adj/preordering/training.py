"""Trains a reordering grammar from source text and its links."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.preordering.chart import Chart
from hiero_adj._kernels.preordering.expectation import Expectation
from hiero_adj.corpus import Links, Text
from hiero_adj.preordering.descent import train_network
from hiero_adj.preordering.em import Matrix, maximise_likelihood, normalised
from hiero_adj.preordering.gold import checked_links
from hiero_adj.preordering.grammar import Emissions, ReorderingGrammar
from hiero_adj.preordering.items import chart_items
from hiero_adj.preordering.sentences import TrainingSet, training_set
from hiero_adj.preordering.settings import PreorderSettings
from hiero_adj.preordering.symbols import OPERATORS
from hiero_adj.support.errors import require_range
from hiero_adj.support.parallel import batched, ordered_map
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax import MarkedSpans
from hiero_adj.syntax.spans import checked_spans

logger = logging.getLogger(__name__)

# A conditional step parses each sentence in full, so short ones teach more in a second.
_LONGEST = 22
_SENTENCES_IN_A_STEP = 100
_SENTENCES_IN_A_TASK = 10
_RATE = 0.6
_FIRST_SQUARES = 0.01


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
    labelled = spans is not None and spans.labels is not None
    settings.require_marks(spans=spans is not None, labels=labelled)
    settings = settings.completed(has_spans=spans is not None)
    links = checked_links(source, links)
    spans = None if spans is None else checked_spans(spans, source)
    data = training_set(source, links, spans, settings)
    estimated, likelihoods = maximise_likelihood(data, settings, jobs, progress)
    logger.info(
        f"EM took the log-likelihood of a word from {likelihoods[0] / len(data.words):.3f} "
        f"to {likelihoods[-1] / len(data.words):.3f}"
    )
    rules = estimated.rules.astype(np.float32)
    rules = _conditional_steps(data, rules, settings.conditional_steps, jobs, progress)
    summary = replace(data.summary, log_likelihoods=likelihoods)
    emissions = None
    if settings.emissions != "none":
        emissions = Emissions(data.marks.emitted, estimated.emissions.astype(np.float32))
    grammar = ReorderingGrammar(data.symbols, data.terminals, rules, settings, summary, emissions)
    if settings.procedure != "network":
        return grammar
    return replace(grammar, network=train_network(source, links, spans, grammar, progress))


def _conditional_steps(
    data: TrainingSet, start: NDArray[np.float32], steps: int, jobs: int, progress: Progress
) -> NDArray[np.float32]:
    """Raises the probability of the gold order given the words. No sentence is used twice.

    EM spends most of a grammar's variants on predicting words, which a preorderer is given. These
    steps follow the gradient of log P(order | words): a rule's expected count in the gold forest,
    less its count in all trees over the same words. Hard labels are summed over, as in parsing. The
    rules stay probabilities, as a softmax whose logits move by AdaGrad (Duchi et al. 2011).
    """
    lengths = np.diff(data.offsets)
    short = np.flatnonzero((lengths > 1) & (lengths <= _LONGEST)).tolist()
    batches = list(batched(short, _SENTENCES_IN_A_STEP))[:steps]
    rules, squares = start.astype(np.float64), np.full(start.shape, _FIRST_SQUARES)
    for step, batch in enumerate(batches):
        _, gradient = conditional_gradient(data, rules, batch, jobs)
        squares += gradient**2
        gradient *= _RATE * (1 - step / len(batches)) / np.sqrt(squares)
        rules = normalised(rules * np.exp(gradient))
        progress("Training on the order given the words", step + 1, len(batches))
    return rules.astype(np.float32)


def conditional_gradient(
    data: TrainingSet, rules: Matrix, sentences: Sequence[int], jobs: int = 1
) -> tuple[float, Matrix]:
    """The conditional log-likelihood of some sentences, and its gradient in the rules' logits."""
    first_word = len(data.symbols.nonterminals)
    transposed = np.ascontiguousarray(rules[:first_word].T)
    items, categories = chart_items(data.symbols), data.symbols.unlabelled_categories()
    no_emissions, no_marks = np.ones((1, first_word)), np.zeros(2, np.int64)

    def observe(task: Sequence[int]) -> tuple[Expectation, float, NDArray[np.int32], Matrix]:
        gold = Expectation(OPERATORS, categories, rules, transposed, no_emissions)
        chart = Chart(rules[:first_word], transposed, *items)
        words = [data.words[data.offsets[i] : data.offsets[i + 1]] for i in task]
        rows = np.concatenate([np.arange(first_word, dtype=np.int32), *words])
        values, at, of_words = np.zeros((len(rows), rules.shape[1])), first_word, 0.0
        for i, own in zip(task, words, strict=True):
            offsets = data.offsets[i : i + 2]
            gold.observe(data.words, data.ranks, data.aligned, offsets, data.marks.rows, no_marks)
            chart.gradients(rules[own], values[:first_word], values[at : at + len(own)])
            of_words += chart.log_probability
            at += len(own)
        return gold, of_words, rows, values

    likelihood, gradient = 0.0, np.zeros_like(rules)
    tasks = batched(sentences, _SENTENCES_IN_A_TASK)
    for gold, of_words, rows, values in ordered_map(observe, tasks, jobs):
        likelihood += gold.log_likelihood - of_words
        gold.add_to(gradient, np.zeros_like(no_emissions))
        for row, value in zip(rows.tolist(), values, strict=True):
            gradient[row] -= value
    gradient *= rules
    gradient -= rules * gradient.sum(axis=0)
    return likelihood, gradient
