"""Exhaustive search: every derivation of a sentence, built as a string and scored whole."""

import itertools
import math
from collections import Counter
from functools import cache

from hiero_adj.grammar import Gap, Rule
from tests.twins.lm import spelling, word_scores

ANY = None  # the label of a copied word


def matches(source, words, start, end):
    """Each way to lay a source side over a span, as the spans under its gaps."""
    if not source:
        yield from [()] * (start == end)
    elif isinstance(source[0], Gap):
        for middle in range(start + 1, end + 1):
            for rest in matches(source[1:], words, middle, end):
                yield ((start, middle), *rest)
    elif start < end and words[start] == source[0]:
        yield from matches(source[1:], words, start + 1, end)


def add(*features):
    total = Counter()
    for each in features:
        total.update(each)
    return total


def apply(rule, fillers, extra):
    """Rule over each choice of (label, output, features) for its gaps that the labels allow."""
    gaps = [symbol for symbol in rule.source if isinstance(symbol, Gap)]
    for parts in itertools.product(*fillers):
        if all(part[0] in (gap.label, ANY) for gap, part in zip(gaps, parts, strict=True)):
            pieces = [parts[s.number - 1][1] if isinstance(s, Gap) else (s,) for s in rule.target]
            yield rule.lhs, sum(pieces, ()), add(rule.features, extra, *(part[2] for part in parts))


def cuts(start, end):
    """Each way to cut a span into two or more parts."""
    for count in range(1, end - start):
        for inner in itertools.combinations(range(start + 1, end), count):
            yield list(itertools.pairwise([start, *inner, end]))


def derivations(rules, words, max_span, distortion_limit=0, barred=(), crossing=(), added=None):
    """The output and the features, apart from those of its words, of every derivation.

    ``added(rule, span, gaps)`` gives further features for each use of a grammar's rule.
    """
    added = added or (lambda rule, span, gaps: {})
    unary = [rule for rule in rules if len(rule.source) == 1 and isinstance(rule.source[0], Gap)]

    @cache
    def span(start, end):
        if end - start > max_span or (start, end) in barred:
            return []
        found = [(ANY, (words[start],), {"PassThrough": 1})] * (end == start + 1)

        def own(rule, gaps):
            return {"InputCrossing": (start, end) in crossing, **added(rule, (start, end), gaps)}

        for rule in rules:
            for gaps in matches(rule.source, words, start, end) if rule not in unary else ():
                found += apply(rule, [span(*gap) for gap in gaps], own(rule, gaps))
        return found + [
            item for rule in unary for item in apply(rule, [found], own(rule, [(start, end)]))
        ]

    @cache
    def piece(start, end, inverted):
        """What the grammar builds, or a row of pieces of the other direction."""
        found = [item[1:] for item in span(start, end)]
        for parts in cuts(start, end) if end - start <= distortion_limit else ():
            own = {"Glue": len(parts) - 1, "Inversion": (end - start) * inverted}
            for row in itertools.product(*(piece(*part, not inverted) for part in parts)):
                outputs, features = zip(*(row[::-1] if inverted else row), strict=True)
                found.append((sum(outputs, ()), add(own, *features)))
        return found

    @cache
    def beginning(end):
        return [((), {})] * (end == 0) + [
            (before + output, add(earlier, features, {"Glue": start > 0}))
            for start in range(end)
            for before, earlier in beginning(start)
            for output, features in piece(start, end, True)
        ]

    return beginning(len(words))


def word_features(model, order, output):
    return {
        "LanguageModel": sum(word_scores(model, order, output)),
        "LanguageModel_OOV": sum((spelling(word),) not in model for word in output),
        "WordPenalty": -len(output) / math.log(10),
    }


def exhaustive(rules, model, order, weights, words, max_span, **how):
    """(score, text, features) of every derivation, best first."""
    of_words = cache(lambda output: word_features(model, order, output))
    scored = []
    for output, features in derivations(rules, words, max_span, **how):
        features = add(features, of_words(output))
        score = sum(weights.get(name, 0) * value for name, value in features.items())
        scored.append((score, " ".join(output), features))
    return sorted(scored, key=lambda item: -item[0])


def random_rule(rng, source_words, target_words, labels, shapes):
    """A rule whose source has one of the shapes, in which w is a word and _ a gap."""
    numbers = itertools.count(1)
    source = tuple(
        Gap(next(numbers), rng.choice(labels)) if symbol == "_" else rng.choice(source_words)
        for symbol in rng.choice(shapes)
    )
    target = [symbol for symbol in source if isinstance(symbol, Gap)]
    target += rng.choices(target_words, k=rng.choice([0, 1, 1, 2, 3]))
    rng.shuffle(target)
    links = tuple(
        (i, j)
        for (i, f), (j, e) in itertools.product(enumerate(source), enumerate(target))
        if isinstance(f, str) and isinstance(e, str) and rng.random() < 0.6
    )
    features = {"F": rng.randint(-400, 100) / 64, "G": rng.choice([0, 1])}
    return Rule(rng.choice(labels), source, tuple(target), features, links)
