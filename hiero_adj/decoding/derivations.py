"""Derivations as trees of rules, built from the kernel's tables on request."""

from __future__ import annotations

import struct
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

from hiero_adj.corpus.text import tokens
from hiero_adj.grammar import Gap, Rule

Kind = Literal["rule", "copy", "straight", "inverted", "fixed"]
# By the kernels' numbers. None is the outermost glue, which joins the trees and is in none of them.
_KINDS: tuple[Kind | None, ...] = ("rule", "copy", "straight", "inverted", None, "fixed")

RuleRow: TypeAlias = tuple[int, int, Sequence[float], Sequence[tuple[int, int]]]
"""A rule's kind, label, feature values and links."""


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


class Legend(NamedTuple):
    """What a graph's numbers stand for, as in `Forest`."""

    source: Sequence[str]
    labels: Sequence[str]
    feature_names: tuple[str, ...]
    grammar_columns: int


class Step(NamedTuple):
    """One use of a rule. A derivation's steps come parents first, in target order."""

    parent: int
    rule: int
    start: int
    end: int
    target_start: int
    target_end: int


STEP, _LINK = struct.Struct("6i"), struct.Struct("2i")


@dataclass(eq=False)
class Trace:
    """A derivation as a kernel wrote it. Its trees are built only if they are asked for."""

    legend: Legend
    rules: Mapping[int, RuleRow]
    text: str
    packed_steps: bytes
    packed_links: bytes | None = None  # or else the trees give them

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Trace) and self.pieces == other.pieces

    def __hash__(self) -> int:
        return hash(self.text)

    def links(self) -> list[tuple[int, int]]:
        if self.packed_links is None:
            return sorted(link for piece in self.pieces for link in piece.links())
        return list(_LINK.iter_unpack(self.packed_links))

    @cached_property
    def pieces(self) -> tuple[Derivation, ...]:
        """The trees that glue joins, from left to right."""
        steps = list(map(Step._make, STEP.iter_unpack(self.packed_steps)))
        target = tokens(self.text)
        kinds = [_KINDS[self.rules[step.rule][0]] for step in steps]
        below: defaultdict[int, list[Derivation]] = defaultdict(list)
        for number, step in reversed(list(enumerate(steps))):
            if kind := kinds[number]:
                node = self._node(kind, step, below[number][::-1], target)
                below[step.parent if number and kinds[step.parent] else -1].append(node)
        return tuple(reversed(below[-1]))

    def _node(
        self, kind: Kind, step: Step, placed: Sequence[Derivation], target: Sequence[str]
    ) -> Derivation:
        source, labels, names, columns = self.legend
        _, label, values, links = self.rules[step.rule]
        children = sorted(placed, key=lambda child: child.span)
        gaps = {child.span: Gap(n, child.rule.lhs) for n, child in enumerate(children, 1)}
        span, target_span = (step.start, step.end), (step.target_start, step.target_end)
        rule = Rule(
            labels[label] if 0 <= label < len(labels) else "X",
            _symbols(source, span, [(c.span, gaps[c.span]) for c in children]),
            _symbols(target, target_span, [(c.target_span, gaps[c.span]) for c in placed]),
            dict(zip(names[:columns], values, strict=False)) if kind == "rule" else {},
            tuple(links),
        )
        return Derivation(kind, rule, span, target_span, tuple(children))


def _symbols(
    words: Sequence[str], span: tuple[int, int], gaps: Sequence[tuple[tuple[int, int], Gap]]
) -> tuple[str | Gap, ...]:
    symbols: list[str | Gap] = []
    at = span[0]
    for (start, end), gap in gaps:
        symbols += [*words[at:start], gap]
        at = end
    return (*symbols, *words[at : span[1]])
