"""A sentence's forest: the derivations that the search kept, packed as a hypergraph."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.decoding.hypergraph import Hypergraph
from hiero_adj._kernels.decoding.inside import edge_scores, inside, max_marginal_losses, outside
from hiero_adj._kernels.decoding.oracle import oracle
from hiero_adj.corpus.ragged import offsets_of
from hiero_adj.corpus.text import tokens
from hiero_adj.decoding.derivations import Legend
from hiero_adj.decoding.nbest import NBestList, Translation, Wanted
from hiero_adj.decoding.settings import LARGEST_LIMIT, ORACLE_BEAM
from hiero_adj.decoding.weights import LARGEST_WEIGHT, weight_vector
from hiero_adj.support.errors import InputError, SettingsError, require_range, require_version

VERSION = 1
_NAMES = ("source", "words", "labels", "feature_names")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Forest:
    """A node is a span's derivations that look alike from outside. An edge builds its node, the
    head, by a rule whose gaps are filled from other nodes, its tails.

    docs/forests.md describes the arrays. They are checked and copied, and cannot be changed.
    """

    source: Sequence[str]
    words: Sequence[str]
    labels: Sequence[str]
    feature_names: tuple[str, ...]
    grammar_columns: int
    weights: NDArray[np.float64]

    node_spans: NDArray[np.int32]
    first_edge: NDArray[np.int32]

    edge_rules: NDArray[np.int32]
    first_tail: NDArray[np.int32]
    tails: NDArray[np.int32]
    best_scores: NDArray[np.float64]
    edge_columns: NDArray[np.int32]
    edge_features: NDArray[np.float64]

    rule_kinds: NDArray[np.uint8]
    rule_labels: NDArray[np.int32]
    first_symbol: NDArray[np.int32]
    symbols: NDArray[np.int32]
    rule_features: NDArray[np.float64]
    first_link: NDArray[np.int32]
    links: NDArray[np.int32]

    def __post_init__(self) -> None:
        given = vars(self)
        for name in _NAMES:
            given[name] = tuple(given[name])
        require_range("grammar_columns", self.grammar_columns, 0, len(self.feature_names))
        try:
            graph = Hypergraph(given, len(self.words), len(self.feature_names), len(self.source))
        except ValueError as error:
            raise SettingsError(f"not a forest: {error}") from None
        self._graph: Hypergraph
        given.update(graph.arrays, _graph=graph)

    def __repr__(self) -> str:
        return f"<Forest of {len(self.node_spans):,} nodes and {len(self.edge_rules):,} edges>"

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Forest, **{f.name: getattr(self, f.name) for f in fields(self)}), ()

    @property
    def nbytes(self) -> int:
        """The memory that the arrays take."""
        return sum(array.nbytes for array in self._graph.arrays.values())

    @property
    def heads(self) -> NDArray[np.int32]:
        """The node that each edge builds."""
        return np.repeat(np.arange(len(self.node_spans), dtype=np.int32), np.diff(self.first_edge))

    def features(self) -> NDArray[np.float64]:
        """A row for each edge. A derivation's feature values are the sum of its edges' rows."""
        values = self.rule_features[self.edge_rules]
        for column, added in zip(self.edge_columns, self.edge_features.T, strict=True):
            values[:, column] += added
        return values

    def edge_scores(self) -> NDArray[np.float64]:
        """What each edge adds to a derivation's score."""
        return edge_scores(self._graph, self.weights)

    def inside(self, scale: float | None = None) -> NDArray[np.float64]:
        """For each node, its best derivation's score or, given a scale, the natural logarithm of
        the sum of ``exp(scale * score)`` over its derivations."""
        return inside(self._graph, self._scaled(scale), scale is not None)[0]

    def outside(self, scale: float | None = None) -> NDArray[np.float64]:
        """Like `inside`, but over the ways to complete each node to a whole derivation."""
        return outside(self._graph, self._scaled(scale), scale is not None)

    def posteriors(self, scale: float = 1.0) -> NDArray[np.float64]:
        """Each edge's probability, if a derivation's is in proportion to ``exp(scale * score)``."""
        of_nodes, of_edges = inside(self._graph, self._scaled(scale), True)
        return np.exp(self.outside(scale)[self.heads] + of_edges - float(of_nodes[-1]))

    def max_marginals(self) -> NDArray[np.float64]:
        """For each edge, the score of the best whole derivation that uses it."""
        best = float(self.best_scores[self.first_edge[-2] :].max())
        return best - max_marginal_losses(self._graph)[0]

    def reweighted(self, weights: Mapping[str, float]) -> Forest:
        """The same derivations, scored and ranked by other weights."""
        vector = np.array(weight_vector(weights, self.feature_names), np.float64)
        _, best_scores = inside(self._graph, edge_scores(self._graph, vector), False)
        return replace(self, weights=vector, best_scores=best_scores)

    def pruned(self, *, beam: float | None = None, edges: int | None = None) -> Forest:
        """Only the edges whose max-marginals are within ``beam`` of the best score, and of those
        at most ``edges``. The best derivation always stays."""
        behind, best = max_marginal_losses(self._graph)
        keep = np.isfinite(behind)
        if beam is not None:
            require_range("the beam", beam, 0)
            keep &= behind <= beam
        if edges is not None:
            require_range("the number of edges", edges, 1)
            if edges < len(behind):
                keep &= behind < np.partition(behind, edges)[edges]
        return self._restricted(keep | best)

    def oracle(
        self, references: str | Sequence[str], *, beam: int = ORACLE_BEAM, derivations: bool = False
    ) -> Translation:
        """The translation of highest sentence BLEU that is found by trying ``beam`` derivations of
        each node. References are tokenised. Of equals, it is the one that the model prefers."""
        require_range("the beam", beam, 1, LARGEST_LIMIT)
        lines = [references] if isinstance(references, str) else references
        require_range("the number of references", len(lines), 1)
        words = [tokens(line.rstrip("\r\n")) for line in lines]
        keep = np.zeros(len(self.edge_rules), np.bool_)
        keep[oracle(self._graph, self.words.__getitem__, words, self.weights, beam)[0]] = True
        weights = dict(zip(self.feature_names, self.weights.tolist(), strict=True))
        return self._restricted(keep).reweighted(weights).nbest(1, derivations=derivations)[0]

    def to_dict(self) -> dict[str, Any]:
        """Every field as JSON can hold it, and the format's version."""
        names = {name: list(getattr(self, name)) for name in _NAMES}
        arrays = {name: array.tolist() for name, array in self._graph.arrays.items()}
        return {"version": VERSION, **names, "grammar_columns": self.grammar_columns, **arrays}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Forest:
        """The forest that `to_dict` gave this for."""
        if not isinstance(stored, Mapping) or "version" not in stored:
            raise InputError("not a forest: it has no version")
        require_version("the forest", stored["version"], VERSION)
        if missing := [field.name for field in fields(cls) if field.name not in stored]:
            raise InputError(f"not a forest: it has no {missing[0]}")
        for name in _NAMES:
            if not isinstance(stored[name], list) or set(map(type, stored[name])) - {str}:
                raise InputError(f"not a forest: {name} must be a list of strings")
        if not isinstance(stored["grammar_columns"], int):
            raise InputError("not a forest: grammar_columns must be a whole number")
        try:
            return cls(**{field.name: stored[field.name] for field in fields(cls)})
        except SettingsError as error:
            raise InputError(error.cause) from None

    def nbest(
        self, size: int, *, distinct: bool = True, derivations: bool = False, mbr: int = 0
    ) -> NBestList:
        """Up to ``size`` translations; unless ``distinct``, a text may have several derivations.

        With ``mbr``, they are chosen by `NBestList.mbr` from a list of that many.
        """
        wanted = Wanted(size, distinct, derivations, mbr, math.hypot(*self.weights))
        legend = Legend(self.source, self.labels, self.feature_names, self.grammar_columns)
        return wanted.read(self._graph, legend, self.words.__getitem__)

    def _scaled(self, scale: float | None) -> NDArray[np.float64]:
        if scale is None:
            return self.edge_scores()
        require_range("the scale", scale, 0, LARGEST_WEIGHT)
        return scale * self.edge_scores()

    def _restricted(self, edges: NDArray[np.bool_]) -> Forest:
        """The forest of these edges, which must build every tail that they use."""
        sizes = np.add.reduceat(edges, self.first_edge[:-1], dtype=np.int32)
        first_tail, tails = _runs(self.first_tail, self.tails, np.flatnonzero(edges))
        rules, edge_rules = np.unique(self.edge_rules[edges], return_inverse=True)
        first_link, links = _runs(self.first_link, self.links, rules)
        first_symbol, symbols = _runs(self.first_symbol, self.symbols, rules)
        words, symbols[symbols >= 0] = np.unique(symbols[symbols >= 0], return_inverse=True)
        changes: dict[str, Any] = {
            "words": [self.words[word] for word in words.tolist()],
            "node_spans": self.node_spans[sizes > 0],
            "first_edge": offsets_of(sizes[sizes > 0]),
            "edge_rules": edge_rules,
            "first_tail": first_tail,
            "tails": offsets_of(sizes > 0)[tails],
            "best_scores": self.best_scores[edges],
            "edge_features": self.edge_features[edges],
            "rule_kinds": self.rule_kinds[rules],
            "rule_labels": self.rule_labels[rules],
            "first_symbol": first_symbol,
            "symbols": symbols,
            "rule_features": self.rule_features[rules],
            "first_link": first_link,
            "links": links,
        }
        return replace(self, **changes)


def _runs(
    firsts: NDArray[np.int32], items: NDArray[np.int32], owners: NDArray[Any]
) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """The offsets and the items of only these owners."""
    sizes = firsts[owners + 1] - firsts[owners]
    offsets = offsets_of(sizes)
    return offsets, items[np.repeat(firsts[owners] - offsets[:-1], sizes) + np.arange(offsets[-1])]
