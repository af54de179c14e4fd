"""The learnt features' values for a whole translation, from its links alone.

``links`` are (source, target) positions. The tables are those that a feature makes for a sentence.
"""

from itertools import combinations, pairwise
from statistics import mean


def anchors(links, length):
    """For each target word, the last source word that it is linked to, or None."""
    return [max((i for i, k in links if k == j), default=None) for j in range(length)]


def jumps(links, sources, targets, value):
    """``value(i, k)`` is that of going from source word i to k; -1 opens and ``sources`` closes."""
    path = [-1, *(i for i in anchors(links, targets) if i is not None), sources]
    return sum(value(i, k) for i, k in pairwise(path) if i != k)


def neighbours(links, words, value):
    """``value(side, i, word)`` is that of a word after (0) or before (1) source word i's."""
    line = [("start", None), *zip(anchors(links, len(words)), words, strict=True), ("end", None)]
    meetings = [(left, right) for left, right in pairwise(line) if left[0] != right[0]]
    return [
        sum(value(0, i, word) for (i, _), (_, word) in meetings if isinstance(i, int)),
        sum(value(1, i, word) for (_, word), (i, _) in meetings if isinstance(i, int)),
    ]


def choices(links, translated, words, value):
    """The mean value of each ``translated`` source word's links, and the words without any."""
    chosen = [[words[j] for k, j in links if k == i] or [None] for i in translated]
    total = sum(
        sum(value(i, word) for word in some) / len(some)
        for i, some in zip(translated, chosen, strict=True)
    )
    return [total, chosen.count([None]), len(words) - len({j for _, j in links})]


def families(heads):
    """Each two members of a family, from left to right: a word, and the words that it stands for.
    The tree is projective."""

    def below(word):
        return [word] + [i for k, head in enumerate(heads) if head == word for i in below(k)]

    for head in range(-1, len(heads)):
        members = [k for k in range(len(heads)) if head in (k, heads[k])]
        yield from combinations([(k, [k] if k == head else below(k)) for k in members], 2)


def places(node):
    """For each source word under a node, its symbol's number and mean place in the target side."""
    rule, found, at = node.rule, {}, node.span[0]
    for number, symbol in enumerate(rule.source):
        if isinstance(symbol, str):
            linked, end = [j for i, j in rule.links if i == number], at + 1
        else:
            gaps = [getattr(each, "number", None) for each in rule.target]
            linked, end = [gaps.index(symbol.number)], node.children[symbol.number - 1].span[1]
        found |= dict.fromkeys(range(at, end), (number, mean(linked) if linked else None))
        at = end
    return found


def order(pieces, i, k):
    """What the lowest rule that holds the words i < k decides: "straight", "swapped" or "open"."""
    for node in (node for piece in pieces for node in piece.walk()):
        if node.span[0] <= i and k < node.span[1]:
            (one, left), (other, right) = places(node)[i], places(node)[k]
            if one != other:
                undecided = left is None or right is None or left == right
                return "open" if undecided else "swapped" if left > right else "straight"
    return "straight"


def cost(outcome, odds):
    """``odds`` are the log odds of a swap."""
    return {"straight": -max(odds, 0), "swapped": min(odds, 0), "open": 0}[outcome]
