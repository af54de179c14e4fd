"""Seeded corpora, and extraction from lists to a dictionary."""

import random

from hiero_adj.corpus import ParallelCorpus
from hiero_adj.extraction import extract_grammar
from hiero_adj.grammar import Gap, load_grammar
from hiero_adj.syntax import MarkedSpans


def random_marks(rng, start, end):
    """Nested spans, as from a tree: a head word with runs of dependents on either side."""
    marks = [(start, end, rng.random() < 0.55)]
    head = rng.randrange(start, end)
    for low, high in ((start, head), (head + 1, end)):
        while low < high:
            cut = rng.randint(low + 1, high)
            marks += random_marks(rng, low, cut)
            low = cut
    return marks


def random_pair(rng, longest):
    """Few words, so that rules recur, and mostly local links, so that there are phrase pairs."""
    source = rng.choices("abc", k=rng.randint(1, longest))
    target = rng.choices("xyz", k=max(1, len(source) + rng.randint(-1, 1)))
    order = list(range(len(target)))
    for _ in range(rng.randint(0, 2)):
        i, j, k = sorted(rng.choices(range(len(target) + 1), k=3))
        order[i:k] = order[j:k] + order[i:j]
    links = {link for link in zip(range(len(source)), order, strict=False) if rng.random() < 0.8}
    if rng.random() < 0.4:
        links.add((rng.randrange(len(source)), rng.randrange(len(target))))
    return source, target, sorted(links), *(random_marks(rng, 0, len(s)) for s in (source, target))


def random_corpus(seed, pairs=10, longest=9):
    rng = random.Random(seed)
    return [random_pair(rng, longest) for _ in range(pairs)]


def sentence(source, target, links=None, marks="", target_marks=""):
    """From lines as in files. Without links, the words are linked in order."""
    source, target = source.split(" "), target.split(" ")
    pairs = [(i, i) for i in range(len(source))]
    if links is not None:
        pairs = [tuple(map(int, link.split("-"))) for link in links.split()]
    return source, target, pairs, read_marks(marks), read_marks(target_marks)


def read_marks(line):
    return [(*map(int, m[2:].split("-")), m[0] == "A") for m in line.split()]


def as_corpus(sentences):
    """The corpus, and the keywords that give its marks."""
    source, target, links, *sides = zip(*sentences, strict=True)
    marks = dict(
        zip(("spans", "target_spans"), map(MarkedSpans.from_sentences, sides), strict=True)
    )
    return ParallelCorpus.from_sentences(source, target, links), marks


def numbered(side):
    return tuple(s.number if isinstance(s, Gap) else s for s in side)


def labels_of(rule):
    return rule.lhs, *(s.label for s in rule.source if isinstance(s, Gap))


def extract(folder, sentences, **options):
    """The rules by (source, target, labels), with gaps as numbers, and the summary."""
    corpus, marks = as_corpus(sentences)
    summary = extract_grammar(corpus, folder / "grammar", **marks | options)
    grammar = load_grammar(folder / "grammar")
    rules = {(numbered(r.source), numbered(r.target), labels_of(r)): r for r in grammar}
    assert len(rules) == summary.rules
    return rules, summary


def written(rules):
    """The rules as in the papers: "X -> a A1 | A1 b"."""

    def side(symbols):
        return " ".join(f"{s.label}{s.number}" if isinstance(s, Gap) else s for s in symbols)

    return {f"{r.lhs} -> {side(r.source)} | {side(r.target)}" for r in rules.values()}
