"""Derivations as trees of rules, built from the kernel's tables on request."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus.text import tokens
from hiero_adj.grammar import Gap, Rule

Kind = Literal["rule", "copy", "straight", "inverted", "fixed"]
# By the kernels' numbers. None is the outermost glue, which joins the trees and is in none of them.
_KINDS: tuple[Kind | None, ...] = ("rule", "copy", "straight", "inverted", None, "fixed")


@dataclass(frozen=True)
class Derivation:
    """One use of a rule, with what fills its gaps in source order.

    ``span`` and ``target_span`` are half-open ranges of the input's and the output's tokens.
    ``kind`` is "rule" for a rule of the grammar, "copy" for words passed through, "fixed" for a
    translation that came with the input, "inverted" for glue that swaps two parts, and "straight"
    for glue that joins two inside such a swap.
    """

    kind: Kind
    rule: Rule
    span: tuple[int, int]
    target_span: tuple[int, int]
    children: tuple[Derivation, ...] = ()

    def walk(self) -> Iterator[Derivation]:
        """This node and all below it, parents first."""
        pending = [self]
        while pending:
            yield (node := pending.pop())
            pending += reversed(node.children)

    def links(self) -> list[tuple[int, int]]:
        """The links of all these rules, as sorted (source, target) positions in the sentence."""
        found = []
        for node in self.walk():
            source = _positions(node.span, [child.span for child in node.children])
            target = _positions(node.target_span, [child.target_span for child in node._placed()])
            found += [(source[i], target[j]) for i, j in node.rule.links]
        return sorted(found)

    def to_dict(self) -> dict[str, Any]:
        """The tree as JSON can hold it; a gap is its number, and a word a string."""

        def plain(symbols: Sequence[str | Gap]) -> list[str | int]:
            return [symbol.number if isinstance(symbol, Gap) else symbol for symbol in symbols]

        return {
            "kind": self.kind,
            "label": self.rule.lhs,
            "span": list(self.span),
            "target_span": list(self.target_span),
            "source": plain(self.rule.source),
            "target": plain(self.rule.target),
            "features": {name: float(f"{v:.7g}") for name, v in self.rule.features.items() if v},
            "children": [child.to_dict() for child in self.children],
        }

    def _placed(self) -> list[Derivation]:
        return [self.children[s.number - 1] for s in self.rule.target if isinstance(s, Gap)]


def _positions(span: tuple[int, int], gaps: Sequence[tuple[int, int]]) -> list[int]:
    """Where each symbol of a rule's side starts, given the ranges of its gaps in order."""
    positions: list[int] = []
    at = span[0]
    for start, end in gaps:
        positions += range(at, start + 1)
        at = end
    return [*positions, *range(at, span[1])]


class _Step(NamedTuple):
    parent: int
    rule: int
    start: int
    end: int
    target_start: int
    target_end: int


class Runs(NamedTuple):
    """Rows of numbers, of which those from ``firsts[i]`` to ``firsts[i + 1]`` belong to ``i``."""

    firsts: NDArray[Any]
    rows: NDArray[np.int32]

    def of(self, i: int) -> list[Any]:
        return list(map(tuple, self.rows[self.firsts[i] : self.firsts[i + 1]].tolist()))

    def select(self, owners: NDArray[Any]) -> Runs:
        """Those of only these owners, in this order."""
        sizes = self.firsts[owners + 1] - self.firsts[owners]
        firsts = offsets(sizes)
        places = np.repeat(self.firsts[owners] - firsts[:-1], sizes) + np.arange(firsts[-1])
        return Runs(firsts, self.rows[places])


def offsets(sizes: NDArray[Any]) -> NDArray[np.int64]:
    """Where each of a row of runs starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(sizes)])


@dataclass(frozen=True, eq=False)
class DerivationTable:
    """The derivations of an n-best list as arrays, with only as much of the forest as they use."""

    source: Sequence[str]
    labels: Sequence[str]
    feature_names: Sequence[str]
    rule_kinds: NDArray[np.int32]
    rule_labels: NDArray[np.int32]
    rule_features: NDArray[np.float64]
    rule_links: Runs
    steps: Runs  # for each derivation, its uses of rules: parents first, in target order
    links: Runs  # for each derivation, between the words of the source and of its text

    def select(self, ranks: NDArray[np.intp]) -> DerivationTable:
        return replace(self, steps=self.steps.select(ranks), links=self.links.select(ranks))

    def pieces(self, rank: int, target: Sequence[str]) -> tuple[Derivation, ...]:
        """The trees that glue joins in one derivation, from left to right."""
        steps = list(map(_Step._make, self.steps.of(rank)))
        kinds = [_KINDS[self.rule_kinds[step.rule]] for step in steps]
        below: defaultdict[int, list[Derivation]] = defaultdict(list)
        for number, step in reversed(list(enumerate(steps))):
            if kind := kinds[number]:
                node = self._node(kind, step, below[number][::-1], target)
                below[step.parent if number and kinds[step.parent] else -1].append(node)
        return tuple(reversed(below[-1]))

    def _node(
        self, kind: Kind, step: _Step, placed: Sequence[Derivation], target: Sequence[str]
    ) -> Derivation:
        children = sorted(placed, key=lambda child: child.span)
        gaps = {child.span: Gap(n, child.rule.lhs) for n, child in enumerate(children, 1)}
        span, target_span = (step.start, step.end), (step.target_start, step.target_end)
        label = self.rule_labels[step.rule]
        values = zip(self.feature_names, self.rule_features[step.rule].tolist(), strict=True)
        rule = Rule(
            self.labels[label] if label < len(self.labels) else "X",
            _symbols(self.source, span, [(c.span, gaps[c.span]) for c in children]),
            _symbols(target, target_span, [(c.target_span, gaps[c.span]) for c in placed]),
            dict(values) if kind == "rule" else {},
            tuple(self.rule_links.of(step.rule)),
        )
        return Derivation(kind, rule, span, target_span, tuple(children))


@dataclass(frozen=True, eq=False)
class TableRow:
    """One derivation of a table. Its trees are built only if they are asked for."""

    table: DerivationTable
    rank: int
    text: str

    @cached_property
    def pieces(self) -> tuple[Derivation, ...]:
        return self.table.pieces(self.rank, tokens(self.text))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TableRow) and self.pieces == other.pieces

    def __hash__(self) -> int:
        return hash(self.text)


def _symbols(
    words: Sequence[str], span: tuple[int, int], gaps: Sequence[tuple[tuple[int, int], Gap]]
) -> tuple[str | Gap, ...]:
    symbols: list[str | Gap] = []
    at = span[0]
    for (start, end), gap in gaps:
        symbols += [*words[at:start], gap]
        at = end
    return (*symbols, *words[at : span[1]])
