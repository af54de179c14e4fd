"""What a held-out set has in common with other text: words, sentences and whole pairs."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus.ragged import parts_of
from hiero_adj.corpus.text import Text

_NO_LETTERS = re.compile(r"\W+")


def word_counts(text: Text) -> dict[str, int]:
    counts = np.zeros(len(text.vocabulary), np.int64)
    for part in parts_of(len(text)):
        counts += np.bincount(text[part].words, minlength=len(counts))
    return {word: n for word, n in zip(text.vocabulary, counts.tolist(), strict=True) if n}


def letters_of(line: str) -> str:
    """Its letters and digits, which stay the same however it is tokenised or cased."""
    return _NO_LETTERS.sub("", unicodedata.normalize("NFKC", line).casefold())


class PairFinder:
    """Finds the pairs of a small set in a large corpus."""

    def __init__(self, source: Text, target: Text) -> None:
        self._source, self._target = source, target
        self._sums = _sums(source, source), _sums(target, target)

    def places(self, source: Text, target: Text) -> list[int]:
        """Those of the pairs that the corpus has too."""
        likely = np.flatnonzero(
            np.isin(self._sums[0], _sums(source, self._source))
            & np.isin(self._sums[1], _sums(target, self._target))
        )
        known = set(_pairs(self._source.take(likely), self._target.take(likely)))
        return [at for at, pair in enumerate(_pairs(source, target)) if pair[0] and pair in known]


def _pairs(source: Text, target: Text) -> Iterable[tuple[str, str]]:
    return zip(source.lines(), target.lines(), strict=True)


def _sums(text: Text, corpus: Text) -> NDArray[np.int64]:
    """A cheap hash of each sentence: the sum of the squares of its words' numbers in the corpus."""
    ids = text.vocabulary.ids_in(corpus.vocabulary).astype(np.int64) ** 2
    sums = np.zeros(len(text), np.int64)
    for part in parts_of(len(text)):
        piece = text[part]
        sums[part] = np.diff(np.append(0, ids[piece.words].cumsum())[piece.offsets])
    return sums
