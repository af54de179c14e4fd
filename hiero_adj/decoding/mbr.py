"""Minimum Bayes risk over an n-best list (Kumar and Byrne 2004), with exact pairwise BLEU."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus.text import tokens

ORDER = 4
MBR_SIZE, MAX_MBR_SIZE = 200, 10_000  # translations to choose among
_ROWS_AT_ONCE = 256  # so that no table of all pairs is held


def expected_bleu(texts: Sequence[str], probabilities: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each text's BLEU+1 (Lin and Och 2004), from 0 to 1, against a text drawn as the reference."""
    lines = [tokens(text) for text in texts]
    lengths = np.array([len(line) for line in lines])
    tables = _ngram_tables(lines)
    expected = []
    for start in range(0, len(lines), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        own = np.maximum(lengths[rows, None], 1)
        product = (tables[0][rows] @ tables[0].T) / own
        for n, table in enumerate(tables[1:], 1):
            product *= (table[rows] @ table.T + 1) / (np.maximum(own - n, 0) + 1)
        bleu = product ** (1 / ORDER) * np.exp(np.minimum(0, 1 - lengths / own))
        expected.append((bleu * probabilities).sum(axis=1))
    return np.concatenate(expected)


def _ngram_tables(lines: Sequence[Sequence[str]]) -> list[NDArray[np.float32]]:
    """For each order, a row of 0s and 1s for each line, with a column for each n-gram's first
    occurrence in a line, one for its second, and so on. The product of two rows is then the
    clipped count of their matches."""
    ids: dict[str, int] = {}
    words = np.array([ids.setdefault(w, len(ids)) for line in lines for w in line], np.int64)
    owners = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    starts, ngrams, tables = np.arange(len(words)), np.zeros_like(words), []
    for n in range(ORDER):
        fits = np.append(owners, -1)[starts + n] == owners[starts]
        starts = starts[fits]
        _, ngrams = np.unique(ngrams[fits] * len(ids) + words[starts + n], return_inverse=True)
        keys = np.sort(ngrams * len(lines) + owners[starts])
        earlier = np.arange(len(keys)) - np.searchsorted(keys, keys)
        found, columns = np.unique(keys // len(lines) + earlier * len(keys), return_inverse=True)
        tables.append(np.zeros((len(lines), len(found)), np.float32))
        tables[-1][keys % len(lines), columns] = 1
    return tables
