"""Expectation-maximisation over permutation forests (Arnoult 2021, 5.2.2)."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.preordering.expectation import Expectation
from hiero_adj.preordering.grammar import FLOOR
from hiero_adj.preordering.sentences import TrainingSet
from hiero_adj.preordering.settings import PreorderSettings
from hiero_adj.preordering.symbols import OPERATORS, Terminals
from hiero_adj.support.parallel import ordered_map
from hiero_adj.support.progress import Progress

Matrix: TypeAlias = NDArray[np.float64]

# A task is bounded by the sum of its cubed lengths, the most work that its forests can take.
_WORK_IN_A_TASK = 5_000_000
_SENTENCES_IN_A_TASK = 250
# First counts are multiplied by up to e to this power, or divided.
_NOISE = 2.0
_WARM_UP_BATCH = 1000
_WARM_UP_PASSES = 10
# The share of each slot's words that stays spread over all words, which later batches will bring.
_WARM_UP_RESERVE = 0.02


class Tables(NamedTuple):
    """Counts or probabilities: of symbols by slot, and of emitted labels by nonterminal."""

    rules: Matrix
    emissions: Matrix


def maximise_likelihood(
    data: TrainingSet, settings: PreorderSettings, jobs: int, progress: Progress
) -> tuple[Tables, list[float]]:
    """The probabilities, and the log-likelihood at the start of each iteration."""
    model = _starting_point(data, settings, jobs, progress)
    likelihoods = []
    for iteration in range(settings.iterations):

        def report(done: int, before: int = iteration * len(data)) -> None:
            progress("Training by EM", before + done, settings.iterations * len(data))

        likelihood, counts = expected_counts(data, model, jobs=jobs, report=report)
        likelihoods.append(likelihood)
        if iteration == settings.iterations - 1:
            _smooth(counts.rules[-len(data.terminals) :], data.terminals, settings.smoothing)
        model = Tables(*map(normalised, counts))
    return model, likelihoods


def expected_counts(
    data: TrainingSet,
    model: Tables,
    sentences: range | None = None,
    *,
    jobs: int = 1,
    report: Callable[[int], None] | None = None,
) -> tuple[float, Tables]:
    """The log-likelihood of the sentences (by default all), and the E-step's counts."""
    categories = data.symbols.categories()
    transposed = np.ascontiguousarray(model.rules[: len(data.symbols.nonterminals)].T)

    def observe(task: range) -> Expectation:
        bounds = slice(task.start, task.stop + 1)
        found = Expectation(OPERATORS, categories, model.rules, transposed, model.emissions)
        offsets, marked = data.offsets[bounds], data.marks.offsets[bounds]
        found.observe(data.words, data.ranks, data.aligned, offsets, data.marks.rows, marked)
        return found

    likelihood, gradient, emitted = 0.0, np.zeros_like(model.rules), np.zeros_like(model.emissions)
    tasks = _tasks(data, sentences or range(len(data)))
    # Tasks are added in order, so the sums do not depend on the threads.
    for task, found in zip(tasks, ordered_map(observe, tasks, jobs), strict=True):
        likelihood += found.log_likelihood
        found.add_to(gradient, emitted)
        if report:
            report(task.stop)
    gradient *= model.rules
    return likelihood, Tables(gradient, emitted)


def normalised(counts: Matrix) -> Matrix:
    """Each column as probabilities."""
    shares: Matrix = counts / np.maximum(counts.sum(axis=0), FLOOR)
    return np.maximum(shares, FLOOR, out=shares)


def _tasks(data: TrainingSet, sentences: range) -> list[range]:
    lengths = np.diff(data.offsets[sentences.start : sentences.stop + 1])
    work = np.maximum(lengths**3, _WORK_IN_A_TASK // _SENTENCES_IN_A_TASK)
    cuts = (np.flatnonzero(np.diff(np.cumsum(work) // _WORK_IN_A_TASK)) + 1).tolist()
    return [sentences[start:stop] for start, stop in zip([0, *cuts], [*cuts, None], strict=True)]


def _starting_point(
    data: TrainingSet, settings: PreorderSettings, jobs: int, progress: Progress
) -> Tables:
    """The counts of a pass that weighs all trees alike, shaken so that the variants can differ.

    Full EM needs dozens of passes to draw the variants apart. The warm-up does so in a few, by
    stepwise EM (Liang and Klein 2009): each small batch replaces a share of the counts.
    """
    first_word = len(data.symbols.nonterminals)
    even = Tables(
        np.ones((first_word + len(data.terminals), data.symbols.slots + 1)),
        np.ones((len(data.marks.emitted), first_word)),
    )
    _, (rules, emissions) = expected_counts(data, even, jobs=jobs)
    frequencies = rules[first_word:].sum(axis=1) / len(data.words)
    rules *= np.exp(np.random.default_rng(settings.seed).uniform(-_NOISE, _NOISE, rules.shape))

    def model() -> Tables:
        counts = rules.copy()
        words = counts[first_word:]
        words += np.outer(frequencies, _WARM_UP_RESERVE * words.sum(axis=0))
        return Tables(normalised(counts), normalised(emissions))

    batches = max(len(data) // _WARM_UP_BATCH, 1)
    steps = min(settings.warm_up, _WARM_UP_PASSES * max(batches, 3))
    for step in range(steps):
        at = step % batches
        batch = range(at * len(data) // batches, (at + 1) * len(data) // batches)
        _, counts = expected_counts(data, model(), batch, jobs=jobs)
        share = min(0.9, 2 * (1 - step / steps) ** 2 + 0.04)
        for running, new in zip((rules, emissions), counts, strict=True):
            running *= 1 - share
            running += share * batches * new
        progress("Warming up", step + 1, steps)
    return model()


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
