"""A bidirectional LSTM layer (Hochreiter and Schmidhuber 1997), and its gradient.

Arrays run over positions, then sentences, then features. The sentences of a batch have one length,
so nothing is padded. Both directions take each step together, the second on reversed input.
"""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float32]


class Recurrence:
    """One pass over a batch. ``output`` has both directions' states at each position.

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
