"""Raises the probability of the gold order given the words, at the cost of that of the words.

EM spends most of a grammar's variants on predicting words, which a preorderer is given. These steps
follow the gradient of log P(order | words): a rule's expected count in the gold forest, less its
count in all trees over the same words. Hard labels are summed over, as they are in parsing. The
rules stay probabilities, as a softmax whose logits move by AdaGrad (Duchi et al. 2011).
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.preordering.chart import Chart
from hiero_adj._kernels.preordering.expectation import Expectation
from hiero_adj.preordering.em import Matrix, normalised
from hiero_adj.preordering.items import chart_items
from hiero_adj.preordering.sentences import TrainingSet
from hiero_adj.preordering.symbols import OPERATORS
from hiero_adj.support.parallel import batched, ordered_map
from hiero_adj.support.progress import Progress, silent

# Each sentence is parsed in full, so short ones teach more in a second.
_LONGEST = 22
_SENTENCES_IN_A_STEP = 100
_SENTENCES_IN_A_TASK = 10
_RATE = 0.6
_FIRST_SQUARES = 0.01


def maximise_conditional_likelihood(
    data: TrainingSet,
    start: NDArray[np.float32],
    steps: int,
    jobs: int = 1,
    progress: Progress = silent,
) -> NDArray[np.float32]:
    """The rules after at most ``steps`` steps. No sentence is used twice."""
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
