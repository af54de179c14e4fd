"""Numbers the rules of several grammars alike, so that they can be joined as arrays."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.augmentation.matching import SourceMatcher
from hiero_adj._kernels.lm.sequences import number_rows, number_sequences
from hiero_adj.corpus import Vocabulary
from hiero_adj.corpus.ragged import offsets_of
from hiero_adj.grammar import Grammar, RuleBatch
from hiero_adj.grammar.rules import GrammarHeader
from hiero_adj.support.progress import Progress

PROBABILITIES = ("EgivenF", "FgivenE")
"""Given the source side, and given the target side."""


@dataclass(frozen=True)
class Keys:
    """Columns with a row for each rule of a grammar. Ids are shared by all grammars."""

    sides: tuple[NDArray[np.int32], NDArray[np.int32]]
    """Source and target, without labels or the order of gaps: what probabilities are given."""
    pairs: NDArray[np.int32]
    """The rule without its labels."""
    rules: NDArray[np.int32]
    logs: tuple[NDArray[np.float32], NDArray[np.float32]]
    counts: NDArray[np.float32]
    applies: NDArray[np.bool_]


class RuleIndex:
    """``header`` covers all the grammars, and keeps the first one's ids."""

    def __init__(self, grammars: Sequence[Grammar]) -> None:
        self.header = GrammarHeader(
            source_vocabulary=Vocabulary(w for each in grammars for w in each.source_vocabulary),
            target_vocabulary=Vocabulary(w for each in grammars for w in each.target_vocabulary),
            feature_names=grammars[0].feature_names,
            labels=list(dict.fromkeys(label for each in grammars for label in each.labels)),
            long_range=any(each.long_range for each in grammars),
        )
        self._sources, self._targets, self._pairs, self._rules = (Vocabulary() for _ in range(4))

    @property
    def pairs(self) -> int:
        return len(self._pairs)

    def batches(self, grammar: Grammar) -> Iterator[RuleBatch]:
        """A grammar's rules in the ids of ``header``."""
        header = self.header
        labels = np.array([header.labels.index(label) for label in grammar.labels], np.int32)
        # Gaps are negative, so they index these tables from the end.
        gaps = np.arange(-grammar.max_gaps, 0, dtype=np.int32)
        sources = np.r_[grammar.source_vocabulary.ids_in(header.source_vocabulary), ~labels[::-1]]
        targets = np.r_[grammar.target_vocabulary.ids_in(header.target_vocabulary), gaps]
        columns = [grammar.feature_names.index(name) for name in header.feature_names]
        for batch in grammar.batches():
            yield replace(
                batch,
                lhs=labels[batch.lhs],
                source=sources[batch.source],
                target=targets[batch.target],
                features=batch.features.take(columns, axis=1),
            )

    def read(self, grammar: Grammar, matcher: SourceMatcher | None, progress: Progress) -> Keys:
        names = self.header.feature_names
        ids, values = np.empty((4, len(grammar)), np.int32), np.zeros((3, len(grammar)), np.float32)
        applies = np.ones(len(grammar), bool)
        done = 0
        for batch in self.batches(grammar):
            rows = slice(done, done + len(batch))
            ids[:, rows] = self._number(batch)
            for row, name in enumerate((*PROBABILITIES, "Count")):
                if name in names:
                    values[row, rows] = batch.features[:, names.index(name)]
            if matcher:
                applies[rows] = matcher.applies(batch.source, batch.source_offsets)
            done = rows.stop
            progress("Reading rules", done, len(grammar))
        return Keys((ids[0], ids[1]), ids[2], ids[3], (values[0], values[1]), values[2], applies)

    def _number(self, batch: RuleBatch) -> list[NDArray[np.int32]]:
        source = number_sequences(self._sources, np.maximum(batch.source, -1), batch.source_offsets)
        target = ordered = number_sequences(self._targets, batch.target, batch.target_offsets)
        if (batch.target < -1).any():
            unordered = np.maximum(batch.target, -1)
            target = number_sequences(self._targets, unordered, batch.target_offsets)
        rule = pair = number_rows(self._pairs, np.stack([source, ordered], axis=1))
        if len(self.header.labels) > 1:
            labelled = number_sequences(self._sources, batch.source, batch.source_offsets)
            rule = number_rows(self._rules, np.stack([pair, batch.lhs, labelled], axis=1))
        return [source, target, pair, rule]


def select_rules(batch: RuleBatch, rows: NDArray[np.intp]) -> RuleBatch:
    """A copy of some rules."""
    fields: dict[str, Any] = {"lhs": batch.lhs[rows], "features": batch.features[rows]}
    for name in ("source", "target", "links"):
        bounds = f"{name.removesuffix('s')}_offsets"
        old = getattr(batch, bounds)
        lengths = old[rows + 1] - old[rows]
        fields[bounds] = new = offsets_of(lengths)
        places = np.arange(new[-1]) + np.repeat(old[rows] - new[:-1], lengths)
        fields[name] = getattr(batch, name)[places]
    return RuleBatch(**fields)
