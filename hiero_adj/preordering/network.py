"""A small neural network that says, for each pair of words, whether they change places.

Two LSTM layers read the sentence. A pair is then described by its first word, its last word, and
the maximum over the boundaries between them: in a tree, the highest of those decides the order.
"""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float32]

# What is predicted of words i < j: that j comes first; that j comes just after i; that it comes
# just before i; and then, for each hard label, that the span from i to j has it.
SWAPPED, JUST_AFTER, JUST_BEFORE, FIRST_LABEL = range(4)


class Network(NamedTuple):
    """The weights. In ``roles`` and ``outputs``, as in the entries, the last row is the bias."""

    words: Array
    lower_entry: Array
    lower_loop: Array
    upper_entry: Array
    upper_loop: Array
    roles: Array
    distances: Array
    outputs: Array


def weight_shapes(size: int, terminals: int, labels: int = 0) -> list[tuple[int, ...]]:
    """Stored models depend on these. ``size`` is that of a word's vector and of an LSTM's state."""
    loop, pair = (2, size, 4 * size), 3 * size // 4
    return [
        (terminals, size),
        *((2, size + 1, 4 * size), loop),
        *((2, 2 * size + 1, 4 * size), loop),
        (2 * size + 1, 4 * pair),
        (8, pair),
        (pair + 1, FIRST_LABEL + labels),
    ]


class Pass:
    """The network on sentences of one length; ``words`` are terminals, by position and sentence.

    ``logits[i, j, sentence, output]`` is set where i < j, and 0 elsewhere.
    """

    def __init__(self, network: Network, words: NDArray[np.int32]) -> None:
        self._network = network
        length, batch = words.shape
        self._lower = Recurrence(network.words[words], network.lower_entry, network.lower_loop)
        self._upper = Recurrence(self._lower.output, network.upper_entry, network.upper_loop)
        self._states = (self._lower.output + self._upper.output).reshape(length * batch, -1)
        roles = self._states @ network.roles[:-1] + network.roles[-1]
        roles = np.ascontiguousarray(roles.reshape(length, batch, 4, -1).transpose(2, 0, 1, 3))
        first, last, before, after = roles
        highest = before[:-1] + after[1:]
        self.logits = np.zeros((length, length, batch, network.outputs.shape[1]), roles.dtype)
        # By the distance between the words: the hidden layer, and where the maximum lies leftward.
        self._pairs: list[tuple[Array, NDArray[np.bool_]]] = []
        for distance in range(1, length):
            hidden = highest + first[:-distance]
            hidden += last[distance:]
            hidden += network.distances[_band(distance)]
            hidden *= hidden > 0
            found = hidden.reshape(-1, hidden.shape[2]) @ network.outputs[:-1] + network.outputs[-1]
            self.logits[_diagonal(length, distance)] = found.reshape(len(hidden), batch, -1)
            self._pairs.append((hidden, highest[:-1] >= highest[1:]))
            highest = np.maximum(highest[:-1], highest[1:])

    def gradients(self, of_logits: Array) -> Network:
        """Its ``words`` are by position and sentence, not by terminal."""
        network, (length, _, batch, outputs) = self._network, of_logits.shape
        size = network.distances.shape[1]
        of_roles = np.zeros((4, length, batch, size), of_logits.dtype)
        of_distances, of_outputs = np.zeros_like(network.distances), np.zeros_like(network.outputs)
        of_highest, back = of_roles[0, :0], np.ascontiguousarray(network.outputs[:-1].T)
        for distance, (hidden, leftward) in reversed(list(enumerate(self._pairs, 1))):
            above = of_logits[_diagonal(length, distance)].reshape(-1, outputs)
            ones = np.ones(len(above), above.dtype)
            of_outputs[:-1] += hidden.reshape(-1, size).T @ above
            of_outputs[-1] += ones @ above
            of_hidden = (above @ back).reshape(hidden.shape)
            of_hidden *= hidden > 0
            of_distances[_band(distance)] += ones @ of_hidden.reshape(-1, size)
            of_roles[0, :-distance] += of_hidden
            of_roles[1, distance:] += of_hidden
            left = of_highest * leftward
            of_hidden[:-1] += left
            of_hidden[1:] += of_highest - left
            of_highest = of_hidden
        of_roles[2, :-1] = of_roles[3, 1:] = of_highest
        flat = of_roles.transpose(1, 2, 0, 3).reshape(length * batch, -1)
        of_states = (flat @ network.roles[:-1].T).reshape(length, batch, -1)
        of_lower, *upper = self._upper.gradients(of_states)
        of_words, *lower = self._lower.gradients(of_lower + of_states)
        of_weights = np.vstack([self._states.T @ flat, flat.sum(axis=0)])
        return Network._make([of_words, *lower, *upper, of_weights, of_distances, of_outputs])


class Recurrence:
    """A bidirectional LSTM layer (Hochreiter and Schmidhuber 1997) on a batch, and its gradient.

    Arrays run over positions, then sentences, then features. Both directions take each step
    together, the second on reversed input. ``output`` has the states of both at each position.

    The weights are by direction, row and gate: ``entry`` has a row for each input feature and one
    for the bias, and ``loop`` one for each feature of the state. The gates are in the order input,
    forget, output, candidate. The first three are (1 + tanh) / 2, so one call computes all four.
    """

    def __init__(self, inputs: Array, entry: Array, loop: Array) -> None:
        length, batch, width = inputs.shape
        size = loop.shape[1]
        self._entry, self._loop = entry, loop
        self._inputs = np.ones((2, length, batch, width + 1), inputs.dtype)
        self._inputs[0, ..., :-1], self._inputs[1, ..., :-1] = inputs, inputs[::-1]
        entered = (_flat(self._inputs) @ entry).reshape(2, length, batch, 4, size)
        self._gates = np.empty((length, 4, 2, batch, size), inputs.dtype)
        self._cells = np.zeros((length + 1, 2, batch, size), inputs.dtype)
        self._squashed = np.empty_like(self._cells[1:])
        self._states = np.zeros((2, length + 1, batch, size), inputs.dtype)
        for step, gates in enumerate(self._gates):
            total = (self._states[:, step] @ loop).reshape(2, batch, 4, size)
            total += entered[:, step]
            gates[:] = np.tanh(total, out=total).transpose(2, 0, 1, 3)
            gates[:3] += 1
            gates[:3] *= 0.5
            cell = np.multiply(gates[1], self._cells[step], out=self._cells[step + 1])
            cell += gates[0] * gates[3]
            squashed = np.tanh(cell, out=self._squashed[step])
            np.multiply(gates[2], squashed, out=self._states[:, step + 1])
        self.output = np.concatenate([self._states[0, 1:], self._states[1, :0:-1]], axis=2)

    def gradients(self, of_output: Array) -> tuple[Array, Array, Array]:
        """Given that of the output: those of the inputs, ``entry`` and ``loop``."""
        length, _, _, batch, size = self._gates.shape
        above = np.stack([of_output[..., :size], of_output[::-1, :, size:]], axis=1)
        of_totals = np.empty((2, length, batch, 4, size), above.dtype)
        back = np.ascontiguousarray(self._loop.transpose(0, 2, 1))
        of_state, of_cell = np.zeros_like(above[0]), np.zeros_like(above[0])
        for step in reversed(range(length)):
            gates, squashed = self._gates[step], self._squashed[step]
            of_state += above[step]
            of_cell += of_state * gates[2] * (1 - squashed * squashed)
            slopes = 1 - gates
            slopes[:3] *= 2 * gates[:3]
            slopes[0] *= of_cell * gates[3]
            slopes[1] *= of_cell * self._cells[step]
            slopes[2] *= of_state * squashed
            slopes[3] *= of_cell * gates[0] * (1 + gates[3])
            of_totals[:, step] = slopes.transpose(1, 2, 0, 3)
            of_state = of_totals[:, step].reshape(2, batch, -1) @ back
            of_cell *= gates[1]
        totals = of_totals.reshape(2, length * batch, -1)
        of_inputs = (totals @ self._entry[:, :-1].transpose(0, 2, 1)).reshape(2, length, batch, -1)
        return (
            of_inputs[0] + of_inputs[1, ::-1],
            _flat(self._inputs).transpose(0, 2, 1) @ totals,
            _flat(self._states[:, :-1]).transpose(0, 2, 1) @ totals,
        )


def _flat(values: Array) -> Array:
    return values.reshape(2, -1, values.shape[-1])


def batches_by_length(
    sentences: NDArray[np.intp], lengths: NDArray[np.integer], tokens: int
) -> list[NDArray[np.intp]]:
    """Batches of sentences of one length, each of about so many tokens at most."""
    batches, own = [], lengths[sentences]
    for length in np.unique(own).tolist():
        alike = sentences[own == length]
        batches += np.array_split(alike, -(-len(alike) // max(tokens // length, 1)))
    return batches


def probabilities(logits: Array) -> Array:
    return np.asarray((np.tanh(logits / 2) + 1) / 2)


def _band(distance: int) -> int:
    """1, 2, 3 to 4, 5 to 8, and so on."""
    return min((distance - 1).bit_length(), 7)


def _diagonal(length: int, distance: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    return np.arange(length - distance), np.arange(distance, length)
