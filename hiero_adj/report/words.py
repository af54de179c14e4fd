"""How well words of each frequency are translated, as in compare-mt (Neubig et al. 2019)."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus.text import tokens

_STEPS = (1, 2, 3, 4, 5, 10, 100, 1000)
_BANDS = ("0", "1", "2", "3", "4", "5–9", "10–99", "100–999", "1000+")


class WordBands:
    """A reference's words, in bands by their ``frequencies``; by default, its own."""

    def __init__(
        self,
        reference: Sequence[str],
        frequencies: Mapping[str, int] | None,
        prepare: Callable[[str], str],
    ) -> None:
        self._prepare, self._in_training = prepare, frequencies is not None
        self._reference = self._counted(reference)
        own = Counter(chain.from_iterable(each.elements() for each in self._reference))
        self._frequencies = own if frequencies is None else frequencies
        self._wanted = self._by_band(self._reference)

    def described(self) -> dict[str, Any]:
        """A test set's ``frequencies`` in report.json. Empty bands are left out."""
        sizes = zip(_BANDS, self._wanted.tolist(), strict=True)
        return {
            "counted_in": "the training data" if self._in_training else "the reference",
            "bands": [{"frequency": name, "words": size} for name, size in sizes if size],
        }

    def accuracy(self, runs: Sequence[Sequence[str]]) -> list[float]:
        """Each band's F-measure in percent, as a mean over the runs."""
        scores = []
        for lines in runs:
            ours = self._counted(lines)
            matched = [one & other for one, other in zip(ours, self._reference, strict=True)]
            both = np.maximum(self._by_band(ours) + self._wanted, 1)
            scores.append(200 * self._by_band(matched) / both)
        return [float(each) for each in np.mean(scores, axis=0)[self._wanted > 0]]

    def _counted(self, lines: Sequence[str]) -> list[Counter[str]]:
        return [Counter(tokens(self._prepare(line))) for line in lines]

    def _by_band(self, sentences: Sequence[Counter[str]]) -> NDArray[np.int64]:
        totals = [0] * len(_BANDS)
        for word, count in chain.from_iterable(each.items() for each in sentences):
            totals[bisect_right(_STEPS, self._frequencies.get(word, 0))] += count
        return np.array(totals)
