"""A sentence's forest: the derivations that the search kept, packed as a hypergraph."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import partial
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.decoding.hypergraph import Hypergraph
from hiero_adj._kernels.decoding.kbest import kbest
from hiero_adj.decoding.derivations import DerivationTable, Runs
from hiero_adj.decoding.nbest import NBestList
from hiero_adj.decoding.settings import LARGEST_LIMIT
from hiero_adj.errors import SettingsError, require_range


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
        for name in "source", "words", "labels", "feature_names":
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

    def nbest(self, size: int, *, distinct: bool = True, derivations: bool = False) -> NBestList:
        """Up to ``size`` translations; unless ``distinct``, a text may have several derivations."""
        return self._nbest(size, distinct, derivations, None)

    def _nbest(self, size: int, distinct: bool, derivations: bool, stop: Event | None) -> NBestList:
        """`nbest`, which ends with CancelledError soon after ``stop`` is set."""
        require_range("the size of an n-best list", size, 1, LARGEST_LIMIT)
        texts, scores, features, steps = kbest(
            self._graph, self.words, size, distinct, derivations, stop
        )
        table = None
        if steps:
            used, *runs = steps
            table = DerivationTable(
                self.source,
                self.labels,
                self.feature_names[: self.grammar_columns],
                self.rule_kinds[used],
                self.rule_labels[used],
                self.rule_features[used, : self.grammar_columns],
                *map(Runs._make, runs),
            )
        return NBestList(texts, scores, features, self.feature_names, table)
