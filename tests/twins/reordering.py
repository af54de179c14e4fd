"""Orientations by trying every box, and phrase order scored from left to right as Moses does."""

import math
from collections import Counter, defaultdict
from itertools import combinations, product

ORIENTATIONS = ("Monotone", "Swap", "Discontinuous")


def reordering_table(sentences, max_length=7, smoothing=0.5):
    """Six probabilities for each (source, target), from triples of words, words and links."""
    counts = defaultdict(lambda: [smoothing] * 6)
    for source, target, links in sentences:
        corners = {*links, (-1, -1), (len(source), len(target))}
        spans = (combinations(range(len(side) + 1), 2) for side in (source, target))
        for (a, b), (c, d) in product(*spans):
            inside = [(a <= i < b, c <= j < d) for i, j in links]
            if max(b - a, d - c) > max_length or set(inside) - {(False, False)} != {(True, True)}:
                continue
            row = counts[tuple(source[a:b]), tuple(target[c:d])]
            ways = {(True, False): 0, (False, True): 1}
            row[ways.get(((a - 1, c - 1) in corners, (b, c - 1) in corners), 2)] += 1
            row[3 + ways.get(((b, d) in corners, (a - 1, d) in corners), 2)] += 1
    return {pair: [count / sum(row[:3]) for count in row] for pair, row in counts.items()}


def order_features(phrases):
    """From (start, end, six probabilities or None) for each phrase, in the translation's order."""
    values, previous = Counter(), (0, 0, None)
    for phrase in phrases:
        start, end, scores = phrase
        way = 0 if start == previous[1] else 1 if end == previous[0] else 2
        values["Distortion"] -= abs(start - previous[1])
        if scores:
            values[f"{ORIENTATIONS[way]}Backward"] += math.log(scores[way])
        if previous[2]:
            values[f"{ORIENTATIONS[way]}Forward"] += math.log(previous[2][3 + way])
        previous = phrase
    return values
