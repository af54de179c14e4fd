"""Trains the network, by gradient descent on the cross-entropy of each pair of words.

Word vectors start from the grammar's rules and move by AdaGrad (Duchi et al. 2011); the other
weights move by Adam (Kingma and Ba 2015). Learning where the hard labels are is a side task, whose
outputs are dropped at the end.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus import Links, Text
from hiero_adj.preordering.gold import gold_ranks
from hiero_adj.preordering.grammar import ReorderingGrammar
from hiero_adj.preordering.network import (
    FIRST_LABEL,
    JUST_AFTER,
    JUST_BEFORE,
    SWAPPED,
    Array,
    Network,
    Pass,
    batches_by_length,
    probabilities,
    weight_shapes,
)
from hiero_adj.preordering.sentences import Marks, mark
from hiero_adj.support.progress import Progress
from hiero_adj.syntax import MarkedSpans

_TOKENS_IN_A_STEP = 400
_LEAST_STEPS = 100
_STEPS_TO_FULL_RATE = 50
_RATE = 0.008
_WORD_RATE = 0.15
# A word has as many swaps to learn from as its sentence has words, so their sum is scaled to this.
_SWAPS_OF_A_WORD = 10


def train_network(
    source: Text,
    links: Links,
    spans: MarkedSpans | None,
    grammar: ReorderingGrammar,
    progress: Progress,
) -> Network:
    """Unlike the grammar, it also learns from the sentences that have no forest."""
    settings, lengths = grammar.settings, source.lengths
    generator = np.random.default_rng(settings.seed)
    words, (ranks, _) = grammar.terminals.numbers(source), gold_ranks(source, links)
    marks = mark(spans, len(source), settings)
    usable = np.flatnonzero((links.lengths > 0) & (lengths > 1) & (lengths <= settings.max_length))
    steps: list[NDArray[np.intp]] = []
    epochs = 0
    while len(usable) and (epochs < settings.epochs or len(steps) < _LEAST_STEPS):
        batches = batches_by_length(generator.permutation(usable), lengths, _TOKENS_IN_A_STEP)
        steps += [batches[i] for i in generator.permutation(len(batches))]
        epochs += 1

    network = _starting_point(grammar, len(marks.labels) - 1, generator)
    optimiser = _Optimiser(network)
    for done, batch in enumerate(steps, 1):
        tokens = source.offsets[batch] + np.arange(lengths[batch[0]])[:, None]
        forward = Pass(network, words[tokens])
        gradients = forward.gradients(_errors(forward.logits, ranks[tokens], marks, batch))
        rate = min(done / _STEPS_TO_FULL_RATE, 1 - (done - 1) / len(steps))
        optimiser.step(gradients, words[tokens].ravel(), rate)
        progress("Training the network", done, len(steps))
    return network._replace(outputs=network.outputs[:, :FIRST_LABEL].copy())


def _starting_point(
    grammar: ReorderingGrammar, labels: int, generator: np.random.Generator
) -> Network:
    """A word's vector is the principal components of how the grammar's slots share the word."""
    size = grammar.settings.network_size
    shapes = weight_shapes(size, len(grammar.terminals), labels)
    network = Network._make(
        generator.normal(0, shape[-2] ** -0.5, shape).astype(np.float32) for shape in shapes
    )
    network.outputs[:] *= 0.1
    network.outputs[-1] = -3  # most pairs are not neighbours, and most spans have no label
    rules = grammar.rules[len(grammar.symbols.nonterminals) :, :-1].astype(np.float64)
    shares = np.sqrt(rules / rules.sum(axis=1, keepdims=True))
    components, values, _ = np.linalg.svd(shares - shares.mean(axis=0), full_matrices=False)
    vectors = (components * np.sqrt(values))[:, :size]
    network.words[:, : vectors.shape[1]] = vectors / max(2 * vectors.std(), 1e-6)
    return network


def _errors(
    logits: Array, ranks: NDArray[np.int32], marks: Marks, batch: NDArray[np.intp]
) -> Array:
    """The gradient of the loss in the logits."""
    errors, steps = probabilities(logits), ranks[None] - ranks[:, None]
    errors[..., SWAPPED] -= steps < 0
    errors[..., SWAPPED] *= _SWAPS_OF_A_WORD / len(ranks)
    errors[..., JUST_AFTER] -= steps == 1
    errors[..., JUST_BEFORE] -= steps == -1
    for place, sentence in enumerate(batch.tolist()):
        rows = marks.of(sentence)
        start, end, label, _ = rows[rows[:, 2] > 0].T
        errors[start, end - 1, place, FIRST_LABEL + label - 1] -= 1
    return errors


class _Optimiser:
    def __init__(self, network: Network) -> None:
        self._words, *dense = network
        self._word_squares = np.full(len(self._words), 1e-8, np.float32)
        self._dense = [(each, np.zeros_like(each), np.zeros_like(each)) for each in dense]

    def step(self, gradients: Network, words: NDArray[np.int32], rate: float) -> None:
        for (weights, mean, square), gradient in zip(self._dense, gradients[1:], strict=True):
            mean += 0.1 * (gradient - mean)
            # Neither average of an idle weight may fade into denormals, which are slow.
            square += 0.01 * (gradient * gradient + 1e-12 - square)
            mean[np.abs(mean) < 1e-20] = 0
            weights -= _RATE * rate * mean / np.sqrt(square)
        seen = np.unique(words)
        of_tokens = gradients.words.reshape(len(words), -1)
        summed = (seen[:, None] == words).astype(np.float32) @ of_tokens
        self._word_squares[seen] += (summed * summed).mean(axis=1)
        self._words[seen] -= _WORD_RATE * rate * summed / np.sqrt(self._word_squares[seen, None])
