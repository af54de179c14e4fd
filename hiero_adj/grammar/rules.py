"""Rules in memory: columns of integers for the kernels, and strings for people."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.grammar.columns import Columns
from hiero_adj.corpus import Vocabulary
from hiero_adj.corpus.text import tokens


@dataclass(frozen=True, kw_only=True)
class GrammarHeader:
    """What the integers in a grammar's batches stand for.

    ``long_range`` says that some rule comes from a phrase beyond the usual length limit, which
    raises the decoder's default span limit. ``metadata`` is any JSON, kept by the packed format.
    """

    source_vocabulary: Vocabulary
    target_vocabulary: Vocabulary
    feature_names: Sequence[str]
    labels: Sequence[str] = ("X",)
    long_range: bool = False
    metadata: Mapping[str, Any] = field(default_factory=dict)

    def check(self, batch: RuleBatch) -> Columns:
        """The batch as the kernels take it. Raises ValueError if any id or offset is wrong."""
        return Columns(
            batch, len(self.labels), len(self.source_vocabulary), len(self.target_vocabulary)
        )


@dataclass(frozen=True, kw_only=True)
class RuleBatch:
    """``n`` rules as C-contiguous columns; each ``*_offsets`` has ``n + 1`` entries.

    A word is its id. A source gap is ``-(label + 1)``; a target gap is minus its number, counted
    from 1 in source order. ``links`` has a row (source, target) for each link between words, in
    increasing order, as positions among the rule's symbols. ``counts`` has rows c(e), c(f),
    c(f,e); only the Moses writer uses it, and derives it from the features when it is missing.
    """

    lhs: NDArray[np.int32]
    source: NDArray[np.int32]
    source_offsets: NDArray[np.int64]
    target: NDArray[np.int32]
    target_offsets: NDArray[np.int64]
    features: NDArray[np.float32]
    links: NDArray[np.uint8]
    link_offsets: NDArray[np.int64]
    counts: NDArray[np.float64] | None = None

    def __len__(self) -> int:
        return len(self.lhs)

    def __getitem__(self, rules: slice) -> RuleBatch:
        """A run of the rules, which shares their memory."""
        start, stop, step = rules.indices(len(self))
        if step != 1:
            raise ValueError("a batch is sliced without a step")
        stop = max(start, stop)
        return replace(
            self,
            lhs=self.lhs[start:stop],
            source_offsets=self.source_offsets[start : stop + 1],
            target_offsets=self.target_offsets[start : stop + 1],
            features=self.features[start:stop],
            link_offsets=self.link_offsets[start : stop + 1],
            counts=None if self.counts is None else self.counts[start:stop],
        )

    def source_key(self, rule: int) -> list[int]:
        """What a packed grammar is ordered by: the source side, with -1 for every gap."""
        start, stop = self.source_offsets[rule : rule + 2]
        return [max(symbol, -1) for symbol in self.source[start:stop].tolist()]


@dataclass(frozen=True)
class Gap:
    """A nonterminal. ``number`` counts from 1 in source order, on both sides."""

    number: int
    label: str = "X"

    def __str__(self) -> str:
        return f"[{self.label},{self.number}]"


@dataclass(frozen=True)
class Rule:
    """One rule. ``links`` join words, as (source, target) positions among the symbols."""

    lhs: str
    source: tuple[str | Gap, ...]
    target: tuple[str | Gap, ...]
    features: Mapping[str, float] = field(default_factory=dict, hash=False)
    links: tuple[tuple[int, int], ...] = ()


def spell_out(header: GrammarHeader, batch: RuleBatch) -> Iterator[Rule]:
    """The rules of a batch as strings, each with every feature of the grammar."""
    for i, values in enumerate(batch.features.tolist()):
        source: list[str | Gap] = []
        gaps: list[Gap] = []
        for symbol in batch.source[slice(*batch.source_offsets[i : i + 2])].tolist():
            if symbol < 0:
                gaps.append(Gap(len(gaps) + 1, header.labels[~symbol]))
            source.append(gaps[-1] if symbol < 0 else header.source_vocabulary[symbol])
        target = batch.target[slice(*batch.target_offsets[i : i + 2])].tolist()
        links = batch.links[slice(*batch.link_offsets[i : i + 2])].tolist()
        yield Rule(
            header.labels[batch.lhs[i]],
            tuple(source),
            tuple(gaps[~s] if s < 0 else header.target_vocabulary[s] for s in target),
            dict(zip(header.feature_names, values, strict=True)),
            tuple(map(tuple, links)),
        )


def number_rules(rules: Iterable[Rule]) -> tuple[GrammarHeader, RuleBatch]:
    """The inverse of `spell_out`. A feature that a rule lacks is 0."""
    rules = list(rules)
    sources, targets, labels = Vocabulary(), Vocabulary(), Vocabulary(["X"])
    names = list(dict.fromkeys(name for rule in rules for name in rule.features))
    source: list[int] = []
    target: list[int] = []
    for rule in rules:
        _check(rule)
        source += [
            ~labels.add(s.label) if isinstance(s, Gap) else sources.add(s) for s in rule.source
        ]
        target += [-s.number if isinstance(s, Gap) else targets.add(s) for s in rule.target]
    links = [sorted(set(rule.links)) for rule in rules]
    features = [[rule.features.get(name, 0.0) for name in names] for rule in rules]
    batch = RuleBatch(
        lhs=np.array([labels.add(rule.lhs) for rule in rules], np.int32),
        source=np.array(source, np.int32),
        source_offsets=np.cumsum([0, *(len(rule.source) for rule in rules)], dtype=np.int64),
        target=np.array(target, np.int32),
        target_offsets=np.cumsum([0, *(len(rule.target) for rule in rules)], dtype=np.int64),
        features=np.array(features, np.float32).reshape(len(rules), len(names)),
        links=np.array([link for some in links for link in some], np.uint8).reshape(-1, 2),
        link_offsets=np.cumsum([0, *map(len, links)], dtype=np.int64),
    )
    header = GrammarHeader(
        source_vocabulary=sources,
        target_vocabulary=targets,
        feature_names=names,
        labels=list(labels),
    )
    return header, batch


def _check(rule: Rule) -> None:
    gaps = [symbol for symbol in rule.source if isinstance(symbol, Gap)]
    if [gap.number for gap in gaps] != list(range(1, len(gaps) + 1)):
        raise ValueError(f"gaps must be numbered from 1 in source order: {rule}")
    if {symbol for symbol in rule.target if isinstance(symbol, Gap)} != set(gaps):
        raise ValueError(f"both sides must have the same gaps: {rule}")
    labels = [rule.lhs, *(gap.label for gap in gaps)]
    words = [symbol for symbol in (*rule.source, *rule.target) if isinstance(symbol, str)]
    if any(tokens(text) != [text] for text in (*words, *labels, *rule.features)):
        raise ValueError(f"each word, label and feature name must be one token: {rule}")
    if any("[" in label or "]" in label for label in labels):
        raise ValueError(f"a label may hold no bracket: {rule}")
