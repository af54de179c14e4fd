"""What a grammar has learned: its size, rule entropy and top rewritings (Arnoult 2021, 5.5.2)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hiero_adj.preordering.grammar import ReorderingGrammar
from hiero_adj.preordering.symbols import Nonterminal
from hiero_adj.support.errors import SettingsError, require_range

# Below this, a probability is only what smoothing left.
_NEGLIGIBLE = 1e-9


class Entropy(NamedTuple):
    """In nats, over the latent variants of a category, for its child at ``position`` (from 0)."""

    category: str
    position: int
    mean: float
    deviation: float


class Rewritings(NamedTuple):
    """The likeliest symbols, with probabilities, for one child of a nonterminal."""

    nonterminal: str
    position: int
    symbols: list[tuple[str, float]]


def rule_entropy(
    grammar: ReorderingGrammar, *, categories: Iterable[str] | None = None
) -> list[Entropy]:
    """As in Table 5.12. Categories are names such as ``A21``; by default all that were seen."""
    found: dict[tuple[str, int], list[float]] = {}
    for nonterminal, position, rules in _distributions(grammar, categories):
        entropy = -float((rules * np.log(rules)).sum())
        found.setdefault((nonterminal.category, position), []).append(entropy)
    return [Entropy(*key, float(np.mean(each)), float(np.std(each))) for key, each in found.items()]


def top_rewritings(
    grammar: ReorderingGrammar, *, top: int = 8, categories: Iterable[str] | None = None
) -> list[Rewritings]:
    """As in Tables 5.11 and 5.13."""
    require_range("top", top, 1)
    names = [*map(str, grammar.symbols.nonterminals), *grammar.terminals.names()]
    found = []
    for nonterminal, position, rules in _distributions(grammar, categories):
        best = np.argsort(-rules, kind="stable")[:top].tolist()
        symbols = [(names[row], float(rules[row])) for row in best if rules[row] > _NEGLIGIBLE]
        found.append(Rewritings(str(nonterminal), position, symbols))
    return found


def grammar_size(grammar: ReorderingGrammar) -> int:
    """The number of rules that can be used, as in Table 5.6.

    They are the rewritings of the start symbol and of each child, and one rule from each
    nonterminal to its children. Smoothing adds to them.
    """
    starts = np.count_nonzero(grammar.rules[:, -1] > _NEGLIGIBLE)
    children = [rules > _NEGLIGIBLE for _, _, rules in _distributions(grammar, None)]
    return len(_reachable(grammar)) + int(starts + np.count_nonzero(children))


def _distributions(
    grammar: ReorderingGrammar, categories: Iterable[str] | None
) -> Iterator[tuple[Nonterminal, int, NDArray[np.float64]]]:
    symbols = grammar.symbols
    known = dict.fromkeys(each.category for each in symbols.nonterminals)
    wanted = list(known if categories is None else categories)
    for category in wanted:
        if category not in known:
            remedy = f"Choose from {', '.join(known)}."
            raise SettingsError(f"the grammar has no category {category!r}", remedy=remedy)
    for number in _reachable(grammar):
        nonterminal = symbols.nonterminals[number]
        if nonterminal.category in wanted:
            for position in range(len(nonterminal.operator)):
                column = grammar.rules[:, symbols.slot(number, position)]
                yield nonterminal, position, column.astype(np.float64)


def _reachable(grammar: ReorderingGrammar) -> list[int]:
    """The start symbol does not lead to a category that training never met."""
    symbols, found = grammar.symbols, set[int]()
    slots = [symbols.slots]
    while slots:
        rules = grammar.rules[: len(symbols.nonterminals), slots.pop()]
        for number in set(np.flatnonzero(rules > _NEGLIGIBLE).tolist()) - found:
            found.add(number)
            arity = len(symbols.nonterminals[number].operator)
            slots += [symbols.slot(number, position) for position in range(arity)]
    return sorted(found)
