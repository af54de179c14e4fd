"""Links between characters, which keep their order: a stochastic edit model, trained by EM.

It is Ristad and Yianilos' (1998), except that a character that is added or dropped is linked too,
to its neighbour's partner. So sh is linked to š as a whole, and 京 to all of jing.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.alignment.monotone import best_links, expect
from hiero_adj.corpus import Text
from hiero_adj.support.errors import InputError
from hiero_adj.support.progress import Progress

_ITERATIONS = 10
_MOST_CELLS = 50_000_000  # in the pairs that the model learns from
_MOST_ENTRIES = 50_000_000  # pairs of a source and a target character


def character_links(source: Text, target: Text, progress: Progress) -> tuple[bytes, bytes]:
    """The links as int16 positions, and the int32 number that each pair has. No side is empty."""
    if len(source.vocabulary) * len(target.vocabulary) > _MOST_ENTRIES:
        raise InputError(
            f"{len(source.vocabulary):,} and {len(target.vocabulary):,} different characters are "
            "too many to align",
            path=source.path,
            remedy="Use words as tokens.",
        )
    logs = np.log(_trained(source, target, progress))
    return best_links(source.words, source.offsets, target.words, target.offsets, logs)


def _trained(source: Text, target: Text, progress: Progress) -> NDArray[np.float32]:
    # Each pair counts once, so that a frequent word's own quirks do not become rules.
    distinct = {
        pair: at for at, pair in enumerate(zip(source.lines(), target.lines(), strict=True))
    }
    sample = np.array(list(distinct.values()))
    cells = source.lengths[sample].astype(np.int64) @ target.lengths[sample]
    sample = sample[:: 1 + cells // _MOST_CELLS]
    source, target = source.take(sample), target.take(sample)
    # At the start a character is likeliest to stay itself. Across scripts none does.
    prior = np.ones((len(source.vocabulary), len(target.vocabulary), 3), np.float32)
    prior[:, :, 1:] = 0.1
    same = source.vocabulary.ids_in(target.vocabulary)
    prior[np.flatnonzero(same >= 0), same[same >= 0], 0] = 100
    prior /= prior.sum()
    table = prior
    for done in range(1, _ITERATIONS + 1):
        counts = prior.copy()
        expect(source.words, source.offsets, target.words, target.offsets, table, counts)
        table = counts / counts.sum()
        progress("Aligning characters", done, _ITERATIONS)
    return table
