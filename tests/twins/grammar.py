"""Random rules, and the line formats written plainly."""

import math
import re

import numpy as np

from hiero_adj.grammar import Gap, Rule

AWKWARD = [
    *["|||", "\\|||", "\\\\|||", "|", "a|b", "||||", "\\", "\\a", "[", "]", "[]", "[X]", "[1]"],
    *["[X,1]", "\\[X,1]", "[X][X]", "<s>", "</s>", "<unk>", "NULL", "&amp;", "&#124;", "&#91;"],
    *["&#x7C;", "&#x26;", "&#x5B;", "&#xFEFF;", "&", "a=1", "0-0", "1.5", "#", "a\u00a0b"],
    *[
        "\u2028",
        "\u3000",
        "a\rb",
        "a\r",
        "\ufeffa",
        "a\0b",
        "京都",
        "long" * 30,
        "x" * 30,
        "y" * 31,
    ],
]
PLAIN = ["a", "b", "c", "d"]
NAMES = ["FgivenE", "LexFgivenE", "EgivenF", "LexEgivenF"]


def random_rules(rng, n, *, words=PLAIN, labels=("X",), max_gaps=3, max_words=3):
    return [_random_rule(rng, words, labels, max_gaps, max_words) for _ in range(n)]


def _random_rule(rng, words, labels, max_gaps, max_words):
    arity = rng.randint(0, max_gaps)
    source = rng.choices(words, k=rng.randint(1, max_words))
    for _ in range(arity):
        source.insert(rng.randint(0, len(source)), None)
    gaps = [Gap(number + 1, rng.choice(labels)) for number in range(arity)]
    in_order = iter(gaps)
    source = [symbol or next(in_order) for symbol in source]
    target = rng.choices(words, k=rng.randint(0, max_words)) + gaps
    rng.shuffle(target)
    links = [
        (i, j)
        for i, left in enumerate(source)
        for j, right in enumerate(target)
        if isinstance(left, str) and isinstance(right, str) and rng.random() < 0.3
    ]
    values = [rng.choice([0, 1, -2.5, -rng.expovariate(0.1)]) for _ in NAMES]
    features = dict(zip(NAMES, np.float32(values).tolist(), strict=True))
    return Rule(rng.choice(labels), tuple(source), tuple(target), features, tuple(links))


def by_source(rules):
    """The rules of each source side, without its labels, in the order given."""
    groups = {}
    for rule in rules:
        key = tuple(Gap(s.number) if isinstance(s, Gap) else s for s in rule.source)
        groups.setdefault(key, []).append(rule)
    return groups


def text_line(rule):
    def spell(symbol):
        marked = isinstance(symbol, str) and re.fullmatch(r"\\*(\|\|\||\[.+\])", symbol)
        return f"\\{symbol}" if marked else str(symbol)

    features = [
        f"{name}={str(np.float32(value)).removesuffix('.0')}"
        for name, value in rule.features.items()
    ]
    words = [f"[{rule.lhs}]", "|||", *map(spell, rule.source), "|||", *map(spell, rule.target)]
    links = ["|||", *(f"{i}-{j}" for i, j in rule.links)] if rule.links else []
    return " ".join([*words, "|||", *features, *links])


def moses_fields(rule):
    """Source, target, scores and links, for words that need no escape."""

    def spell(side, label):
        return " ".join([*(f"[X][{s.label}]" if isinstance(s, Gap) else s for s in side), label])

    gaps = [(i, rule.target.index(s)) for i, s in enumerate(rule.source) if isinstance(s, Gap)]
    return (
        spell(rule.source, "[X]"),
        spell(rule.target, f"[{rule.lhs}]"),
        [math.exp(rule.features[name]) for name in NAMES],
        " ".join(f"{i}-{j}" for i, j in sorted([*rule.links, *gaps])),
    )
