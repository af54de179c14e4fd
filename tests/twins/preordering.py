"""The reordering grammar by enumerating every labelled tree (Arnoult 2021, 5.2 to 5.4).

A tree is a word's position, or (nonterminal, start, end, children).
"""

from collections import Counter
from functools import cache
from itertools import combinations, product

import numpy as np

from hiero_adj.preordering.symbols import OPERATORS


def cuts(start, end, parts):
    for inner in combinations(range(start + 1, end), parts - 1):
        bounds = (start, *inner, end)
        yield [bounds[i : i + 2] for i in range(parts)]


def all_trees(length, choices):
    """``choices(start, end, parts)`` gives the nonterminals that may cover a span cut that way."""

    @cache
    def trees(start, end):
        if end - start == 1:
            return [start]
        return [
            (nonterminal, start, end, children)
            for arity in (2, 4, 5)
            for parts in cuts(start, end, arity)
            for nonterminal in choices(start, end, parts)
            for children in product(*(trees(*part) for part in parts))
        ]

    return trees(0, length)


def gold_operator(ranks, aligned, parts):
    """The operator that joins these parts in the gold order, if any does."""
    start, end = parts[0][0], parts[-1][1]
    if any(max(ranks[a:b]) - min(ranks[a:b]) != b - a - 1 for a, b in [*parts, (start, end)]):
        return None
    last = max(i for i, linked in enumerate(aligned) if linked)

    def between_units(gap):
        return gap in (0, len(ranks)) or (aligned[gap - 1] and gap <= last)

    if sum(aligned[start:end]) == 1 and len(parts) == 2:
        split = parts[0][1]
        if aligned[end - 1]:
            return "01" if split == start + 1 else None
        return "10" if end > last and split == end - 1 and between_units(start) else None
    if not all(between_units(gap) for part in parts for gap in part):
        return None
    firsts = [ranks[a] for a, _ in parts]
    name = "".join(str(sorted(firsts).index(rank) + 1) for rank in firsts)
    return name if name in OPERATORS else None


def forest(symbols, ranks, aligned, label_of):
    """All trees of a gold order. ``label_of(start, end)`` names a span's hard label."""

    def choices(start, end, parts):
        label = label_of(start, end)
        wanted = (
            label if len(parts) == 2 else label.partition(":")[0],
            gold_operator(ranks, aligned, parts),
        )
        return [i for i, each in enumerate(symbols.nonterminals) if each[:2] == wanted]

    return all_trees(len(ranks), choices)


def nodes(tree):
    if not isinstance(tree, int):
        yield tree
        for child in tree[3]:
            yield from nodes(child)


def rules_of(symbols, tree, words):
    """The (symbol, slot) of each rewriting, the start symbol's included."""

    def symbol(child):
        return words[child] if isinstance(child, int) else child[0]

    yield symbol(tree), symbols.slots
    for nonterminal, _, _, children in nodes(tree):
        for position, child in enumerate(children):
            yield symbol(child), symbols.slot(nonterminal, position)


def expectations(symbols, trees, words, rules, emissions, emission_of):
    """A sentence's probability, and its expected counts of rules and of emissions."""
    total, rule_counts, emission_counts = 0.0, Counter(), Counter()
    for tree in trees:
        used = list(rules_of(symbols, tree, words))
        emitted = [(emission_of(start, end), name) for name, start, end, _ in nodes(tree)]
        weight = np.prod([rules[rule] for rule in used] + [emissions[each] for each in emitted])
        total += weight
        for counts, events in ((rule_counts, used), (emission_counts, emitted)):
            for event in events:
                counts[event] += weight
    dense = [np.zeros_like(rules), np.zeros_like(emissions)]
    for table, counts in zip(dense, (rule_counts, emission_counts), strict=True):
        for event, count in counts.items():
            table[event] = count / total
    return total, *dense


def order_of(symbols, tree):
    if isinstance(tree, int):
        return [tree]
    operator = symbols.nonterminals[tree[0]].operator
    places = "12" if "0" in operator else operator
    children = [child for _, child in sorted(zip(places, tree[3], strict=True))]
    return [word for child in children for word in order_of(symbols, child)]


def order_weights(symbols, rules, words):
    """The probability of the words together with each of their orders."""

    def choices(start, end, parts):
        return [i for i, (_, name, _) in enumerate(symbols.nonterminals) if len(name) == len(parts)]

    orders = Counter()
    for tree in all_trees(len(words), choices):
        weight = 1.0
        for rule in rules_of(symbols, tree, words):
            weight *= rules[rule]
        orders[tuple(order_of(symbols, tree))] += weight
    return orders


def swap_probabilities(symbols, rules, words):
    """A sentence's probability, and that of each swap, over all trees."""
    orders = order_weights(symbols, rules, words)
    swaps, total = np.zeros((len(words), len(words))), sum(orders.values())
    for order, weight in orders.items():
        for first, second in combinations(order, 2):
            if first > second:
                swaps[second, first] += weight / total
    return total, swaps
