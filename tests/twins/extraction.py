"""Rule extraction and scoring by brute force, in exact fractions.

A sentence pair is (source words, target words, links, source marks, target marks). A side of a rule
is a tuple of words and gap numbers, and its labels are those of the left-hand side and the gaps.
"""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import combinations, pairwise, product
from typing import NamedTuple

from tests.twins.labels import anchor, group_size, label
from tests.twins.marks import Marks, admits, allows_gap, crosses, disjoint, inside, removable


class Occurrence(NamedTuple):
    source: tuple
    target: tuple
    links: tuple
    labels: tuple
    group_size: int
    count: Fraction
    long_range: bool
    crossing: bool


def spans(length):
    return combinations(range(length + 1), 2)


def phrase_pairs(source, target, links, limits):
    for f, e in product(spans(len(source)), spans(len(target))):
        held = [(i, j) for i, j in links if f[0] <= i < f[1] or e[0] <= j < e[1]]
        if not held or not all(f[0] <= i < f[1] and e[0] <= j < e[1] for i, j in held):
            continue
        left, right = zip(*held, strict=True)
        tight = (min(left), max(left) + 1) == f and (min(right), max(right) + 1) == e
        if (tight or limits.loose) and e[1] - e[0] <= limits.max_target_length:
            yield f, e


def symbols(span, gaps, removed):
    """Token positions, with each gap's tokens replaced by minus its number."""
    number = {gap[0]: -n for n, gap in enumerate(gaps, 1)}
    hidden = {token for gap in gaps for token in range(gap[0] + 1, gap[1])} | {*range(*removed)}
    return [number.get(token, token) for token in range(*span) if token not in hidden]


def gaps_touch(side):
    return any(a < 0 and b < 0 for a, b in pairwise(side))


def rules_of(pair, hole, candidates, source, target, links, limits):
    for count in range(limits.max_gaps + 1):
        for gaps in combinations(sorted(candidates), count):
            if count == 2 and not all(map(disjoint, *gaps)):
                continue
            f, e = (symbols(pair[side], [gap[side] for gap in gaps], hole[side]) for side in (0, 1))
            kept = tuple((f.index(i), e.index(j)) for i, j in sorted(links) if i in f)
            if (
                len(f) <= limits.max_source_symbols
                and len(e) <= limits.max_target_symbols
                and (limits.touching_source_gaps or not gaps_touch(f))
                and (limits.touching_target_gaps or not gaps_touch(e))
                and (limits.abstract_rules or kept)
                and f != [-1]
            ):
                yield spelt(f, source), spelt(e, target), kept, gaps, (*f, None, *e)


def adjunctions(pair, candidates, source, target, links, marks, limits):
    for gaps in combinations(sorted(candidates), 2):
        (a, a_target), (b, b_target) = gaps
        f, e = (symbols(pair[side], [gap[side] for gap in gaps], (0, 0)) for side in (0, 1))
        if (
            (a[0], a[1], b[1]) == (pair[0][0], b[0], pair[0][1])
            and disjoint(a_target, b_target)
            and (anchor(a, marks, links) in range(*b) or anchor(b, marks, links) in range(*a))
            and len(f) <= limits.max_source_symbols
            and len(e) <= limits.max_target_symbols
        ):
            yield spelt(f, source), spelt(e, target), (), gaps, None


def is_word(symbol):
    return isinstance(symbol, str)


def spelt(side, words):
    return tuple(-s if s < 0 else words[s] for s in side)


def holes(pair, links, marks):
    """The pairs of spans whose removal makes a copy of the phrase pair."""
    for group in removable(pair[0], marks):
        linked = [j for i, j in links if group[0] <= i < group[1]]
        cover = (min(linked), max(linked) + 1) if linked else (0, 0)
        covered = [j for _, j in links if cover[0] <= j < cover[1]]
        if len(covered) == len(linked) < sum(pair[0][0] <= i < pair[0][1] for i, _ in links):
            yield group, cover


def occurrences(sentence, policy, settings, limits):
    source, target, links, marked, target_marked = sentence
    marks, limit = Marks(marked), limits.max_phrase_length
    target_marks = Marks(target_marked)
    pairs = phrase_pairs(source, target, links, limits)
    admitted = [(f, e) for f, e in pairs if admits(policy, f, marks, limit)]
    admitted.sort(key=lambda pair: pair[0][1] - pair[0][0])  # a whole count goes to the shortest
    labels = {pair: label(settings.labels, pair, marks, target_marks, links) for pair in admitted}
    seen = set()
    for f, e in admitted:
        for hole in [((0, 0), (0, 0)), *(holes((f, e), links, marks) if settings.factor else ())]:
            candidates = [
                (g, h)
                for g, h in admitted
                if inside(g, f)
                and inside(h, e)
                and disjoint(g, hole[0])
                and g[1] - g[0] >= limits.min_gap_length
                and allows_gap(policy, g, f, marks, limit)
            ]
            rules = list(rules_of((f, e), hole, candidates, source, target, links, limits))
            if settings.adjunction and hole[0] == (0, 0):
                rules += adjunctions((f, e), candidates, source, target, links, marks, limits)
            for *rule, gaps, tokens in rules:
                own_labels = tuple(labels[pair] for pair in ((f, e), *gaps))
                if settings.whole_counts and hole[0] == (0, 0) and any(map(is_word, rule[0])):
                    if (tokens, own_labels) in seen:
                        continue
                    seen.add((tokens, own_labels))
                yield Occurrence(
                    *rule,
                    labels=own_labels,
                    group_size=max(group_size(f, marks), 1),
                    count=Fraction(1, 1 if settings.whole_counts else len(rules)),
                    long_range=f[1] - f[0] > limit,
                    crossing=crosses(f, marks.adjuncts)
                    or (policy == "adj-groups" and crosses(f, marks.groups)),
                )


def word_pairs(sentences):
    """Counts of linked words; None stands beside an unaligned word."""
    counts = Counter()
    for source, target, links, *_ in sentences:
        if links:
            left, right = zip(*links, strict=True)
            counts.update((source[i], target[j]) for i, j in links)
            counts.update((f, None) for i, f in enumerate(source) if i not in left)
            counts.update((None, e) for j, e in enumerate(target) if j not in right)
    return counts


def lexical_weight(source, target, links, counts):
    """ln lex(target | source), after Koehn et al. (2003)."""

    def probability(e, f):
        return counts[f, e] / sum(n for (given, _), n in counts.items() if given == f)

    weight = 0.0
    for j, e in enumerate(target):
        if isinstance(e, str):
            given = [source[i] for i, k in links if k == j] or [None]
            weight += math.log(sum(probability(e, f) for f in given) / len(given))
    return weight


def unordered(side):
    return tuple(s if isinstance(s, str) else 0 for s in side)


def best_links(found, target):
    """The most frequent alignment. Ties go to the greatest list of each target word's links."""
    votes = Counter()
    for each in found:
        votes[each.links] += each.count

    def order(links):
        return [[i for i, k in links if k == j] for j in range(len(target))]

    return max(votes, key=lambda links: (votes[links], order(links)))


def conditions(each):
    """All that a rule's count is compared with."""
    lhs = each.labels[0]
    source, target = (
        tuple(s if isinstance(s, str) else (each.labels[s],) for s in side)
        for side in (each.source, each.target)
    )
    keys = {
        "f": each.source,
        "e": unordered(each.target),
        "labelled f": source,
        "labelled e": target,
        "lhs": lhs,
        "lhs f": (lhs, source),
        "lhs e": (lhs, target),
    }
    return keys.items()


def grammar(sentences, policy, settings, limits):
    """(source, target, labels) -> (features, links, occurrences whatever their labels)"""
    rules, totals = defaultdict(list), Counter()
    for sentence in sentences:
        for each in occurrences(sentence, policy, settings, limits):
            rules[each.source, each.target].append(each)
            totals.update(dict.fromkeys(conditions(each), each.count))
    forward = word_pairs(sentences)
    backward = Counter({(e, f): n for (f, e), n in forward.items()})
    scored = {}
    for (f, e), found in rules.items():
        count, links = sum(each.count for each in found), best_links(found, e)
        gaps = [s for s in e if isinstance(s, int)]
        for labels in {each.labels for each in found}:
            mine = [each for each in found if each.labels == labels]
            own = sum(each.count for each in mine)
            c = {name: totals[name, key] for name, key in conditions(mine[0])}
            features = {
                "EgivenF": math.log(count / c["f"]),
                "FgivenE": math.log(count / c["e"]),
                "LexEgivenF": lexical_weight(f, e, links, forward),
                "LexFgivenE": lexical_weight(e, f, [(j, i) for i, j in links], backward),
                "Count": own,
                "Rule": 1,
                "Lexical": not gaps,
                "Swap": gaps == [2, 1],
                "Rarity": math.exp(1 - max(1, count)),
            }
            if settings.adjunct_features:
                features["LongRange"] = sum(o.count for o in found if o.long_range) / count
                features["Crossing"] = sum(o.count for o in found if o.crossing) / count
            if settings.labels != "none":
                features["LabelledEgivenF"] = math.log(own / c["labelled f"])
                features["LabelledFgivenE"] = math.log(own / c["labelled e"])
                features["RuleGivenLhs"] = math.log(own / c["lhs"])
                features["FgivenLhs"] = math.log(c["lhs f"] / c["lhs"])
                features["EgivenLhs"] = math.log(c["lhs e"] / c["lhs"])
            if settings.labels == "adjunct":
                sized = sum(o.count * math.exp(1 - o.group_size) for o in mine)
                features["GroupSize"] = sized / own
            if limits.abstract_rules or settings.adjunction:
                features["Abstract"] = len(f) == len(gaps)
                features["AbstractTarget"] = len(e) == len(gaps)
            scored[f, e, labels] = {k: float(v) for k, v in features.items()}, links, found
    return scored


def derives(side, words):
    """Whether the side matches exactly these words, each gap taking one or more."""
    if not side or not words:
        return not side and not words
    if isinstance(side[0], str):
        return side[0] == words[0] and derives(side[1:], words[1:])
    return any(derives(side[1:], words[n:]) for n in range(1, len(words) + 1))


def applies(side, text):
    return any(derives(side, words[i:j]) for words in text for i, j in spans(len(words)))
