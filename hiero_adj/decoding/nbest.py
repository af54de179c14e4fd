"""What the decoder returns: translations, and lists of them with a matrix of feature values."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from threading import Event
from typing import TypedDict, TypeVar

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.decoding.hypergraph import Graph
from hiero_adj._kernels.decoding.kbest import kbest, link_lines
from hiero_adj._kernels.decoding.mbr import expected_bleu
from hiero_adj.decoding.derivations import Derivation, DerivationTable, Runs, TableRow
from hiero_adj.support.errors import SettingsError, require_range

Kept = TypeVar("Kept")

_LARGEST_SCALE = 1e9


@dataclass(frozen=True)
class Translation:
    """``score`` is the weighted sum of ``features``, which holds those that are not 0."""

    text: str
    score: float
    features: Mapping[str, float] = field(hash=False)
    _row: TableRow | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return self.text

    @property
    def derivation(self) -> tuple[Derivation, ...]:
        """The trees that glue joins, from left to right."""
        return _kept(self._row).pieces

    @property
    def links(self) -> list[tuple[int, int]]:
        """(source, target) positions, from the rules' own links; a copied word links to itself."""
        row = _kept(self._row)
        return row.table.links.of(row.rank)


@dataclass(frozen=True, eq=False)
class NBestList:
    """A sentence's translations, best first; there is always at least one.

    Indexing and iteration give each as a `Translation`. ``features`` has a row for each, and a
    column for each of ``feature_names``.
    """

    texts: list[str]
    scores: NDArray[np.float64]
    features: NDArray[np.float64]
    feature_names: tuple[str, ...]
    _table: DerivationTable | None = field(default=None, repr=False)
    _weights: Sequence[float] | NDArray[np.float64] = field(default=(), repr=False)

    def __len__(self) -> int:
        return len(self.texts)

    def __getitem__(self, rank: int) -> Translation:
        rank = range(len(self))[rank]
        text = self.texts[rank]
        values = zip(self.feature_names, self.features[rank].tolist(), strict=True)
        return Translation(
            text,
            float(self.scores[rank]),
            {name: value for name, value in values if value},
            TableRow(self._table, rank, text) if self._table else None,
        )

    def __iter__(self) -> Iterator[Translation]:
        return map(self.__getitem__, range(len(self)))

    def mbr(self, size: int = 1, *, scale: float = 1.0) -> NBestList:
        """The ``size`` translations of least expected BLEU loss against the whole list, by that.

        A translation's probability is in proportion to ``exp(scale * score)``, once the weights
        have been scaled to a Euclidean length of 1.
        """
        require_range("the size of an n-best list", size, 1)
        require_range("the scale", scale, 0, _LARGEST_SCALE)
        behind = (self.scores - self.scores.max()) / (math.hypot(*self._weights) or 1)
        odds = np.exp(scale * behind)
        # Rounded, so that a tie goes to the model's favourite on every processor.
        gains = expected_bleu(self.texts, odds / odds.sum()).round(12)
        ranks = np.argsort(-gains, kind="stable")[:size]
        return replace(
            self,
            texts=[self.texts[rank] for rank in ranks],
            scores=self.scores[ranks],
            features=self.features[ranks],
            _table=self._table and self._table.select(ranks),
        )

    def lines(self, number: int) -> Iterator[str]:
        """The list in cdec's format, for the sentence with this number."""
        rows = zip(self.texts, self.features.tolist(), self.scores.tolist(), strict=True)
        for text, row, score in rows:
            values = zip(self.feature_names, row, strict=True)
            features = " ".join([f"{name}={value:.7g}" for name, value in values if value])
            yield f"{number} ||| {text} ||| {features} ||| {score + 0:.7g}"

    def link_lines(self) -> list[str]:
        """Each translation's `Translation.links`, as a line such as ``0-0 1-2 2-1``."""
        return link_lines(*_kept(self._table).links)


class Names(TypedDict):
    """What a graph's numbers stand for, as in `Forest`."""

    source: Sequence[str]
    labels: Sequence[str]
    feature_names: tuple[str, ...]
    grammar_columns: int
    weights: NDArray[np.float64]


def best_of(
    graph: Graph,
    words: Callable[[], Sequence[str]],
    names: Names,
    size: int,
    distinct: bool,
    derivations: bool,
    stop: Event | None = None,
) -> NBestList:
    """A graph's best translations. It ends with CancelledError soon after ``stop`` is set."""
    texts, scores, features, details = kbest(graph, words, size, distinct, derivations, stop)
    table, columns = None, names["grammar_columns"]
    if details:
        kinds, labels, values, *runs = details
        table = DerivationTable(
            names["source"],
            names["labels"],
            names["feature_names"][:columns],
            kinds,
            labels,
            values[:, :columns],
            *map(Runs._make, runs),
        )
    return NBestList(texts, scores, features, names["feature_names"], table, names["weights"])


def _kept(derivations: Kept | None) -> Kept:
    if derivations is None:
        raise SettingsError("the derivation was not kept", remedy="Pass derivations=True.")
    return derivations
