"""Forests by brute force: every derivation is listed. Also makes small random ones."""

import itertools
import math
import random
from collections import Counter, namedtuple

import numpy as np

from hiero_adj.decoding import Forest

RULE, COPY, GLUE, FIXED = 0, 1, 4, 5
WORDS = ["a", "b", "c", "猫"]
NAMES = ("One", "Two", "Three")

# Words are (text, edge, place among the rule's symbols), so that links can find them.
Listed = namedtuple("Listed", "edges words features score")


def run(firsts, items, i):
    return items[firsts[i] : firsts[i + 1]].tolist()


def derivations(forest):
    """All those of each node."""
    found = []
    for first, last in itertools.pairwise(forest.first_edge):
        found.append([])
        for edge in range(first, last):
            rule = forest.edge_rules[edge]
            own = forest.rule_features[rule].copy()
            own[forest.edge_columns] += forest.edge_features[edge]
            tails = run(forest.first_tail, forest.tails, edge)
            for parts in itertools.product(*(found[tail] for tail in tails)):
                words = []
                for place, s in enumerate(run(forest.first_symbol, forest.symbols, rule)):
                    words += parts[-1 - s].words if s < 0 else [(forest.words[s], edge, place)]
                edges = [edge, *(e for part in parts for e in part.edges)]
                features = own + sum(part.features for part in parts)
                found[-1].append(Listed(edges, words, features, features @ forest.weights))
    return found


def text(derivation):
    return " ".join(word for word, _, _ in derivation.words)


def links(forest, derivation):
    found = []
    for position, (_, edge, place) in enumerate(derivation.words):
        source = list(range(*forest.node_spans[forest.heads[edge]]))
        for start, end in forest.node_spans[run(forest.first_tail, forest.tails, edge)]:
            source = [i for i in source if not start < i < end]
        own = run(forest.first_link, forest.links, forest.edge_rules[edge])
        found += [(source[i], position) for i, j in own if j == place]
    return sorted(found)


def bleu(hypothesis, references):
    """BLEU+1 (Lin and Och 2004), from 0 to 1."""

    def ngrams(words, n):
        return Counter(tuple(words[i : i + n]) for i in range(len(words) - n + 1))

    words, references = hypothesis.split(), [line.split() for line in references]
    if not words:
        return 0
    product = 1
    for n in range(1, 5):
        allowed = Counter()
        for reference in references:
            allowed |= ngrams(reference, n)
        own = ngrams(words, n)
        product *= ((own & allowed).total() + (n > 1)) / (own.total() + (n > 1))
    nearest = min(map(len, references), key=lambda length: (abs(length - len(words)), length))
    return product**0.25 * math.exp(min(0, 1 - nearest / len(words)))


def random_forest(seed, length=4):
    """A node or two for each span, with values in quarters so that there are ties."""
    rng = random.Random(seed)
    spans, sizes, tails, kinds, symbols, rule_links = [], [], [], [], [], []
    for width in range(1, length + 1):
        for start in range(length - width + 1):
            for _ in range(rng.choice([1, 1, 2])):
                sizes.append(rng.randint(1, 3))
                for _ in range(sizes[-1]):
                    gaps, source = _cover(rng, spans, start, start + width)
                    target = rng.choices(range(len(WORDS)), k=rng.randint(0, 3))
                    target += range(-len(gaps), 0)
                    rng.shuffle(target)
                    pairs = itertools.product(enumerate(source), enumerate(target))
                    linkable = [(i, j) for (i, is_word), (j, s) in pairs if is_word and s >= 0]
                    rule_links.append([link for link in linkable if rng.random() < 0.4])
                    kinds.append(RULE if gaps else rng.choice([RULE, COPY, FIXED]))
                    tails.append(gaps)
                    symbols.append(target)
                spans.append((start, start + width))

    def values(rows, columns):
        return [[rng.randint(-4, 4) / 4 for _ in range(columns)] for _ in range(rows)]

    def runs(name, items_name, lists):
        items = [item for some in lists for item in some]
        return {name: np.cumsum([0, *map(len, lists)]), items_name: items}

    count = len(kinds)
    return Forest(
        source=[f"s{i}" for i in range(length)],
        words=WORDS,
        labels=["A"],
        feature_names=NAMES,
        grammar_columns=2,
        weights=np.zeros(3),
        node_spans=spans,
        first_edge=np.cumsum([0, *sizes]),
        edge_rules=range(count),
        **runs("first_tail", "tails", tails),
        best_scores=np.zeros(count),
        edge_columns=[2, 1],
        edge_features=values(count, 2),
        rule_kinds=kinds,
        rule_labels=rng.choices([0, 1], k=count),
        **runs("first_symbol", "symbols", symbols),
        rule_features=values(count, 3),
        **runs("first_link", "links", rule_links),
    ).reweighted({"One": 1, "Two": -0.5, "Three": 2})


def _cover(rng, spans, start, end):
    """Some earlier nodes that lie in a row within a span, and which source symbols are words."""
    gaps, source = [], []
    while start < end:
        fitting = [node for node, span in enumerate(spans) if span[0] == start and span[1] <= end]
        source.append(not fitting or rng.random() < 0.2)
        if not source[-1]:
            gaps.append(rng.choice(fitting))
        start = start + 1 if source[-1] else spans[gaps[-1]][1]
    return gaps, source
