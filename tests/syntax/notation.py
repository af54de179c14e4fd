"""A short way to write trees and read spans in tests."""

from hiero_adj.syntax import Word, mark_spans
from hiero_adj.syntax.trees import Trees


def words(sentence):
    """From "form/TAG/head/label ...", with heads counted from 1 as in CoNLL."""
    rows = [word.rsplit("/", 3) for word in sentence.split(" ")]
    return [Word(form, int(head) - 1, label, tag, tag) for form, tag, head, label in rows]


def conll(*sentences):
    return "".join(line + "\n" for line in Trees.from_sentences(map(words, sentences)).lines())


def adjuncts(sentence, scheme):
    """The words of each adjunct."""
    tree = words(sentence)
    (spans,) = mark_spans(Trees.from_sentences([tree]), scheme)
    return [" ".join(w.form for w in tree[s.start : s.end]) for s in spans if s.is_adjunct]
