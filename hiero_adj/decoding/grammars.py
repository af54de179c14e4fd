"""A decoder's grammars, with common numbers for their words, labels and features."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.decoding.grammars import MOST_GRAMMARS, Grammars
from hiero_adj._kernels.features.words import id_rows
from hiero_adj.corpus import Vocabulary
from hiero_adj.decoding.fit import InputWatch
from hiero_adj.decoding.settings import LONG_SPAN, SHORT_SPAN
from hiero_adj.grammar import Grammar
from hiero_adj.grammar.coverage import Coverage
from hiero_adj.grammar.sidecar import require_current_note
from hiero_adj.support.errors import require_range


class GrammarSet:
    """The first grammar keeps its own numbers, and what is new in each later one follows."""

    def __init__(self, grammars: Sequence[Grammar]) -> None:
        require_range("the number of grammars", len(grammars), 1, MOST_GRAMMARS)
        self.members = tuple(grammars)
        self.coverages = [Coverage(grammar.metadata, grammar.name) for grammar in grammars]
        self.labels = tuple(dict.fromkeys(label for g in grammars for label in g.labels))
        self.feature_names = tuple(dict.fromkeys(n for g in grammars for n in g.feature_names))
        self.source_words = _union([grammar.source_vocabulary for grammar in grammars])
        self.target_words = _union([grammar.target_vocabulary for grammar in grammars])
        self._vocabularies = [*(g.source_vocabulary for g in grammars), self.source_words]
        self.input_watch = InputWatch(self.source_words)
        self.kernel = Grammars(
            (
                grammar.trie,
                [self.labels.index(label) for label in grammar.labels],
                grammar.target_vocabulary.ids_in(self.target_words)
                if number
                else np.arange(len(grammar.target_vocabulary), dtype=np.int32),
                [self.feature_names.index(name) for name in grammar.feature_names],
            )
            for number, grammar in enumerate(grammars)
        )

    @property
    def usual_span(self) -> int:
        """That of an imported system, or else what the rules need."""
        for grammar in self.members:
            require_current_note(grammar.metadata)
        return max(
            _limit(g, "max_span") or (LONG_SPAN if g.long_range else SHORT_SPAN)
            for g in self.members
        )

    def distortion_limit(self, given: int | None) -> int:
        """By default that of an imported system. Otherwise phrases do not move."""
        usual = min(max(_limit(grammar, "distortion_limit") for grammar in self.members), LONG_SPAN)
        return usual if given is None else given

    def ids(self, words: Sequence[str | None]) -> NDArray[np.int32]:
        """A row of source ids for each grammar, then one of common ids. None matches nothing."""
        return id_rows(self._vocabularies, words)

    def check(self) -> None:
        for grammar in self.members:
            grammar.check()


def _limit(grammar: Grammar, name: str) -> int:
    return int(grammar.metadata.get("limits", {}).get(name, 0))


def _union(vocabularies: Sequence[Vocabulary]) -> Vocabulary:
    first, *others = vocabularies
    union = first.copy() if others else first
    for other in others:
        for number in np.flatnonzero(other.ids_in(union) < 0).tolist():
            union.add(other[number])
    return union
