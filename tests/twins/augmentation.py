"""Slow twins of adjunct deletion and of smoothing: Arnoult and Sima'an (2012), section 3."""

import itertools
import math
from collections import Counter

from hiero_adj.grammar import Gap

PUNCTUATION = {*",.:;?!-", "..", "..."}


def adjunct_pairs(source, links, adjuncts):
    """As (source positions, target positions), in order."""
    found = set()
    for start, end in adjuncts:
        for low, high in [(start, end), (start - 1, end), (start, end + 1), (start - 1, end + 1)]:
            added = {*range(low, high)} - {*range(start, end)}
            if not all(0 <= i < len(source) and source[i] in PUNCTUATION for i in added):
                continue
            linked = [j for i, j in links if low <= i < high]
            other = range(min(linked), max(linked) + 1) if linked else range(0)
            if all(low <= i < high for i, j in links if j in other):
                if high - low < len(source):
                    found.add((range(low, high), other))
                break
    return sorted(found, key=lambda pair: (pair[0].start, pair[0].stop))


def combinations(pairs, max_phrase_length):
    for size in range(1, len(pairs) + 1):
        for chosen in itertools.combinations(pairs, size):
            gaps = [b[0].start - a[0].stop for a, b in itertools.pairwise(chosen)]
            if not gaps or (min(gaps) >= 0 and sum(gaps) < max_phrase_length - 1):
                yield chosen


def repair(sides, links, kept):
    """Deletes misplaced punctuation from `kept`; false if some cannot be deleted."""

    def partners(side, at):
        return [k[1 - side] for k in links if k[side] == at and k[1 - side] in kept[1 - side]]

    def drop(side, at):
        alone = [other for other in partners(side, at) if partners(1 - side, other) == [at]]
        if len(alone) > 1 or any(sides[1 - side][other] not in PUNCTUATION for other in alone):
            return False
        kept[side].remove(at)
        kept[1 - side].difference_update(alone)
        return True

    for side, words in enumerate(sides):
        for before, at in itertools.pairwise([-1, *sorted(kept[side])]):
            if at > before + 1 and words[at] in PUNCTUATION:
                if before < 0:
                    return drop(side, at) and repair(sides, links, kept)
                if words[before] in PUNCTUATION:
                    dropped = drop(side, before) or (at + 1 < len(words) and drop(side, at))
                    return dropped and repair(sides, links, kept)
    return True


def new_pairs(source, target, links, adjuncts, max_phrase_length=7, cap=256):
    """(source, target, links) of each new pair; the source is English."""
    made = {}
    chosen = combinations(adjunct_pairs(source, links, adjuncts), max_phrase_length)
    for pairs in itertools.islice(chosen, cap):
        kept = [
            {*range(len(words))}.difference(*(pair[side] for pair in pairs))
            for side, words in enumerate((source, target))
        ]
        if not repair((source, target), links, kept):
            continue
        left, right = map(sorted, kept)
        words = [source[i] for i in left]
        for k, (i, following) in enumerate(itertools.pairwise(left)):
            if following > i + 1 and source[i] in ("a", "an") and source[following].isalpha():
                words[k] = "an" if source[following][0] in "aeiou" else "a"
        new = [(left.index(i), right.index(j)) for i, j in links if i in left and j in right]
        if new:
            made.setdefault((" ".join(words), " ".join(target[j] for j in right)), sorted(new))
    return [(*texts, new) for texts, new in made.items()]


def pair_of(rule):
    return tuple(
        tuple(s.number if isinstance(s, Gap) else s for s in side)
        for side in (rule.source, rule.target)
    )


def interpolate(baseline, generated, weight, side):
    """Each pair's probability given its source (side 0) or target (1), by equations 3 and 4."""

    def given(pair):
        return tuple(symbol if isinstance(symbol, str) else 0 for symbol in pair[side])

    name = ("EgivenF", "FgivenE")[side]
    old, new = ({pair_of(r): math.exp(r.features[name]) for r in g} for g in (baseline, generated))
    counts = Counter()
    for rule in baseline:
        counts[pair_of(rule)] += rule.features["Count"]
    result = {}
    for pair in {*old, *new}:
        rivals = [count for other, count in counts.items() if given(other) == given(pair)]
        own = weight
        if weight == "good-turing":
            own = 1 - (rivals.count(1) / (rivals.count(1) + sum(rivals)) if 1 in rivals else 1e-4)
        norm = own * bool(rivals) + (1 - own) * any(given(other) == given(pair) for other in new)
        result[pair] = (own * old.get(pair, 0) + (1 - own) * new.get(pair, 0)) / norm
    return result
