"""Derivations as trees of rules, built from the kernel's tables on request."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from hiero_adj.grammar import Gap, Grammar, Rule

Kind = Literal["rule", "copy", "straight", "inverted"]
_KINDS: tuple[Kind, ...] = get_args(Kind)  # by the kernel's numbers; the outermost glue follows


@dataclass(frozen=True)
class Derivation:
    """One use of a rule, with what fills its gaps in source order.

    ``span`` and ``target_span`` are half-open ranges of the input's and the output's tokens.
    ``kind`` is "rule" for a rule of the grammar, "copy" for a word passed through, "inverted"
    for glue that swaps two parts, and "straight" for glue that joins two inside such a swap.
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
    kind: int
    label: int
    start: int
    end: int
    target_start: int
    target_end: int


class StepTables:
    """The kernel's record of the rules in a sentence's derivations."""

    def __init__(
        self,
        grammar: Grammar,
        source: Sequence[str],
        steps: NDArray[np.int32],
        features: NDArray[np.float32],
        links: NDArray[np.int32],
    ) -> None:
        self._labels, self._names, self._source = grammar.labels, grammar.feature_names, source
        self._steps, self._features, self._links = steps, features, links
        self._firsts = [*np.flatnonzero(steps[:, 0] < 0).tolist(), len(steps)]

    @classmethod
    def of_copies(cls, grammar: Grammar, source: Sequence[str]) -> StepTables:
        """The one derivation that copies every word."""
        count, copy = len(source), _KINDS.index("copy")
        steps = [_Step(-1, len(_KINDS), 0, 0, count, 0, count)]
        steps += [_Step(0, copy, 0, i, i + 1, i, i + 1) for i in range(count)]
        features = np.zeros((count + 1, len(grammar.feature_names)), np.float32)
        links = np.array([(i + 1, 0, 0) for i in range(count)], np.int32)
        return cls(grammar, source, np.array(steps, np.int32), features, links)

    def pieces(self, rank: int, target: Sequence[str]) -> tuple[Derivation, ...]:
        """The trees that glue joins in one derivation, from left to right."""
        first, last = self._firsts[rank : rank + 2]
        steps = dict(enumerate(map(_Step._make, self._steps[first:last].tolist()), first))
        links = defaultdict(list)
        rows = self._links[slice(*np.searchsorted(self._links[:, 0], [first, last]))]
        for number, i, j in rows.tolist():
            links[number].append((i, j))
        below: defaultdict[int, list[Derivation]] = defaultdict(list)
        for number, step in reversed(steps.items()):
            if step.kind < len(_KINDS):
                node = self._node(number, step, below[number][::-1], tuple(links[number]), target)
                below[step.parent if steps[step.parent].kind < len(_KINDS) else -1].append(node)
        return tuple(reversed(below[-1]))

    def _node(
        self,
        number: int,
        step: _Step,
        placed: Sequence[Derivation],
        links: tuple[tuple[int, int], ...],
        target: Sequence[str],
    ) -> Derivation:
        children = sorted(placed, key=lambda child: child.span)
        gaps = {child.span: Gap(n, child.rule.lhs) for n, child in enumerate(children, 1)}
        span, target_span = (step.start, step.end), (step.target_start, step.target_end)
        kind = _KINDS[step.kind]
        values = zip(self._names, self._features[number].tolist(), strict=True)
        rule = Rule(
            self._labels[step.label] if step.label < len(self._labels) else "X",
            _symbols(self._source, span, [(c.span, gaps[c.span]) for c in children]),
            _symbols(target, target_span, [(c.target_span, gaps[c.span]) for c in placed]),
            dict(values) if kind == "rule" else {},
            links,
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
