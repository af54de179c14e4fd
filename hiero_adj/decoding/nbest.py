"""What the decoder returns: translations, and lists of them with a matrix of feature values."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from threading import Event
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.decoding.hypergraph import Graph
from hiero_adj._kernels.decoding.kbest import consensus_of, kbest
from hiero_adj.corpus import Vocabulary
from hiero_adj.corpus.text import tokens
from hiero_adj.decoding.derivations import Derivation, Legend, Trace
from hiero_adj.decoding.settings import LARGEST_LIMIT
from hiero_adj.support.errors import SettingsError, require_range

Kept = TypeVar("Kept")

_LARGEST_SCALE = 1e9


@dataclass(frozen=True)
class Translation:
    """``score`` is the weighted sum of ``features``, which holds those that are not 0."""

    text: str
    score: float
    features: Mapping[str, float] = field(hash=False)
    _trace: Trace | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return self.text

    @property
    def derivation(self) -> tuple[Derivation, ...]:
        """The trees that glue joins, from left to right."""
        return _kept(self._trace).pieces

    @property
    def links(self) -> list[tuple[int, int]]:
        """(source, target) positions, from the rules' own links; a copied word links to itself."""
        return _kept(self._trace).links()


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
    _traces: list[Trace] | None = field(default=None, repr=False)
    _unit: float = field(default=1, repr=False)

    def __len__(self) -> int:
        return len(self.texts)

    def __getitem__(self, rank: int) -> Translation:
        text = self.texts[rank]
        values = zip(self.feature_names, self.features[rank].tolist(), strict=True)
        return Translation(
            text,
            float(self.scores[rank]),
            {name: value for name, value in values if value},
            self._traces[rank] if self._traces else None,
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
        number = Vocabulary().add
        texts = [list(map(number, tokens(text))) for text in self.texts]
        ranks = consensus_of(texts, self.scores.tolist(), self._unit, scale).order[:size]
        return replace(
            self,
            texts=[self.texts[rank] for rank in ranks],
            scores=self.scores[ranks],
            features=self.features[ranks],
            _traces=self._traces and [self._traces[rank] for rank in ranks],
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
        return [" ".join([f"{i}-{j}" for i, j in each.links()]) for each in _kept(self._traces)]


@dataclass(frozen=True)
class Wanted:
    """What to list of a graph, as `Decoder.nbest_all` describes it. ``unit`` is the length of the
    weights, by which minimum Bayes risk divides the scores."""

    size: int
    distinct: bool = True
    derivations: bool = False
    mbr: int = 0
    unit: float = 1

    def __post_init__(self) -> None:
        require_range("the size of an n-best list", self.size, 1, LARGEST_LIMIT)
        require_range("mbr", self.mbr, 0, LARGEST_LIMIT)

    def read(
        self, graph: Graph, legend: Legend, spell: Callable[[int], str], stop: Event | None = None
    ) -> NBestList:
        """It ends with CancelledError soon after ``stop`` is set."""
        unit = self.unit or 1
        texts, scores, features, steps = kbest(
            graph, spell, self.size, self.distinct, self.derivations, self.mbr, unit, stop
        )
        traces = None
        if steps:
            rows, rules = steps
            traces = [Trace(legend, rules, t, *row) for t, row in zip(texts, rows, strict=True)]
        return NBestList(texts, scores, features, legend.feature_names, traces, unit)


def _kept(derivations: Kept | None) -> Kept:
    if derivations is None:
        raise SettingsError("the derivation was not kept", remedy="Pass derivations=True.")
    return derivations
