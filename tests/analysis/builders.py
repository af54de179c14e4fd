"""Small corpora from a readable notation, and random ones."""

from hypothesis import strategies as st

from hiero_adj.analysis import AlignedSides, Side
from hiero_adj.corpus import Links, Text
from hiero_adj.syntax import MarkedSpans, Span, Word
from hiero_adj.syntax.trees import Trees


def bracketed(sentence):
    """The words and spans of "the [ big ] cat sat { there }": adjuncts, and complements."""
    words, spans, opened = [], [], []
    for token in sentence.split(" "):
        if token in "[{":
            opened.append(len(words))
        elif token in "]}":
            spans.append(Span(opened.pop(), len(words), token == "]"))
        else:
            words.append(token)
    return words, sorted(spans, key=lambda span: (span.start, -span.end))


def marked_side(sentences, gold=None):
    words, spans = zip(*map(bracketed, sentences), strict=True)
    gold = gold and MarkedSpans.from_sentences(bracketed(each)[1] for each in gold)
    return Side(text=Text.from_sentences(words), spans=MarkedSpans.from_sentences(spans), gold=gold)


def marked(*pairs):
    source, target, links = zip(*pairs, strict=True)
    return AlignedSides(marked_side(source), marked_side(target), Links.from_sentences(links))


def tree(sentence):
    """From "form/head/tag/label ...", with heads from 1 and the last two optional."""
    fields = ([*token.split("/"), "X", "dep"] for token in sentence.split(" "))
    return [
        Word(form, int(head) - 1, rest[0] if len(rest) > 2 else "dep", tag)
        for form, head, tag, *rest in fields
    ]


def parsed(*pairs):
    source, target, links = zip(*pairs, strict=True)
    sides = (Side(trees=Trees.from_sentences(map(tree, side))) for side in (source, target))
    return AlignedSides(*sides, Links.from_sentences(links))


def links_between(n, m):
    return st.lists(st.tuples(st.integers(0, n - 1), st.integers(0, m - 1)), max_size=n + m)


@st.composite
def nested_spans(draw, length):
    spans = []
    for a, b in draw(st.lists(st.tuples(*[st.integers(0, length - 1)] * 2), max_size=7)):
        start, end = min(a, b), max(a, b) + 1
        if not any(s < start < e < end or start < s < end < e for s, e in spans):
            spans.append((start, end))
    return sorted(set(spans))


@st.composite
def heads(draw):
    """Any forest, crossing arcs included."""
    order = draw(st.permutations(range(draw(st.integers(1, 7)))))
    above = {word: draw(st.sampled_from([*order[:at], -1])) for at, word in enumerate(order)}
    return [above[word] for word in sorted(above)]
