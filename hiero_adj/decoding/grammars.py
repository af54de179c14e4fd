"""A decoder's grammars, with common numbers for their words, labels and features."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.decoding.grammars import MOST_GRAMMARS, Grammars
from hiero_adj.corpus import Vocabulary
from hiero_adj.decoding.fit import InputWatch
from hiero_adj.decoding.settings import LONG_SPAN, SHORT_SPAN
from hiero_adj.grammar import Grammar
from hiero_adj.support.errors import require_range


class GrammarSet:
    """The first grammar keeps its own numbers, and what is new in each later one follows."""

    def __init__(self, grammars: Sequence[Grammar]) -> None:
        require_range("the number of grammars", len(grammars), 1, MOST_GRAMMARS)
        self.members = tuple(grammars)
        self.usual_span = LONG_SPAN if any(g.long_range for g in grammars) else SHORT_SPAN
        self.labels = tuple(dict.fromkeys(label for g in grammars for label in g.labels))
        self.feature_names = tuple(dict.fromkeys(n for g in grammars for n in g.feature_names))
        self.source_words = _union([grammar.source_vocabulary for grammar in grammars])
        self.target_words = _union([grammar.target_vocabulary for grammar in grammars])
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

    def ids(self, words: Sequence[str | None]) -> NDArray[np.int32]:
        """A row of source ids for each grammar, then one of common ids. None matches nothing."""
        vocabularies = [grammar.source_vocabulary for grammar in self.members]
        if len(vocabularies) > 1:
            vocabularies.append(self.source_words)
        rows = [[-1 if word is None else v.get(word) for word in words] for v in vocabularies]
        return np.array(rows if len(rows) > 1 else 2 * rows, np.int32)

    def check(self) -> None:
        for grammar in self.members:
            grammar.check()


def _union(vocabularies: Sequence[Vocabulary]) -> Vocabulary:
    first, *others = vocabularies
    union = first.copy() if others else first
    for other in others:
        for number in np.flatnonzero(other.ids_in(union) < 0).tolist():
            union.add(other[number])
    return union
