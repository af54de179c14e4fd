"""Phrase labels (Arnoult 2021, 4.3.2; Arnoult and Sima'an 2015, Algorithm 1), and clustering."""

from collections import Counter
from itertools import combinations

from tests.twins.marks import inside


def group_size(span, marks):
    return 1 if span in marks.adjuncts else len(marks.sequences.get(span, ()))


def fewest_dependents(start, end, marks):
    """The shortest list of dependents that lie end to end from start to end, or None."""
    if start == end:
        return []
    firsts = [d for d in marks.constituents if d[0] == start and d[1] <= end]
    rests = [(d, fewest_dependents(d[1], end, marks)) for d in firsts]
    return min(([d, *rest] for d, rest in rests if rest is not None), key=len, default=None)


def phrase_label(span, marks):
    def kind(dependent):
        return "A" if dependent in marks.adjuncts else "C"

    if span in marks.constituents:
        return kind(span)
    if sequence := fewest_dependents(*span, marks):
        return "A" if set(sequence) <= marks.adjuncts else "CS"
    for dependent in sorted(marks.constituents, key=lambda d: d[1] - d[0]):
        if inside(span, dependent):
            left = fewest_dependents(dependent[0], span[0], marks)
            right = fewest_dependents(span[1], dependent[1], marks)
            if left is not None and right is not None:
                return kind(dependent) + ("" if {*left, *right} <= marks.adjuncts else "I")
    return "P"


def anchor(span, marks, links):
    """The word that an adjunct adjoins to, or None."""
    if span not in marks.adjuncts:
        return None
    around = sorted(m for m in marks.constituents if inside(span, m) and m != span)
    parent = min(around, key=lambda m: m[1] - m[0], default=(0, 99))

    def rank(word):
        depth = sum(word in range(*m) for m in marks.constituents)
        return depth, min(abs(word - own) for own in range(*span)), -word

    words = [i for i, _ in links if i in range(*parent) and i not in range(*span)]
    return min(words, key=rank, default=None)


def label(scheme, pair, marks, target_marks, links):
    size = group_size(pair[0], marks)
    match scheme:
        case "adjunct" | "adjunct-sized" if size:
            return f"A{size}" if size > 1 and scheme == "adjunct-sized" else "A"
        case "adjunct-directed" if (word := anchor(pair[0], marks, links)) is not None:
            return "AL" if pair[1][0] < min(j for i, j in links if i == word) else "AR"
        case "source":
            return phrase_label(pair[0], marks)
        case "target":
            return phrase_label(pair[1], target_marks)
        case "bilingual":
            return phrase_label(pair[0], marks) + phrase_label(pair[1], target_marks)
    return "X"


def distance(a, b, joint, labels, normalized):
    """Equations 1 to 5 of the 2015 paper. ``joint`` counts (left-hand side, gap label)."""

    def gap_given_lhs(gap, lhs):
        return joint[lhs, gap] / (sum(joint[lhs, other] for other in labels) or 1)

    def with_gap(lhs, gap):
        total = sum(joint[other, gap] for other in labels) if normalized else joint.total()
        return joint[lhs, gap] / (total or 1)

    return sum(
        abs(gap_given_lhs(u, a) - gap_given_lhs(u, b)) + abs(with_gap(u, a) - with_gap(u, b))
        for u in labels
    )


def cluster(rewritings, size, normalized):
    clusters = [frozenset([name]) for name in sorted({n for pair in rewritings for n in pair})]
    while len(clusters) > size:
        home = {name: each for each in clusters for name in each}
        joint = Counter()
        for (lhs, gap), count in rewritings.items():
            joint[home[lhs], home[gap]] += count
        a, b = min(
            combinations(clusters, 2), key=lambda ab: distance(*ab, joint, clusters, normalized)
        )
        clusters = [a | b if each == a else each for each in clusters if each != b]
    return set(clusters)
