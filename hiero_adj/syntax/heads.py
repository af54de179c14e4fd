"""Finds the heads in Penn trees, by the table of Collins (1999, appendix A)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from hiero_adj.corpus import Vocabulary
from hiero_adj.support.errors import InputError
from hiero_adj.syntax.trees import Names, Trees

# For each category: the end that the search starts from, and the children to look for in turn.
# Those joined by | are looked for at once.
_RULES = {
    "ADJP": "left NNS QP NN $ ADVP JJ VBN VBG ADJP JJR NP JJS DT FW RBR RBS SBAR RB",
    "ADVP": "right RB RBR RBS FW ADVP TO CD JJR JJ IN NP JJS NN",
    "CONJP": "right CC RB IN",
    "FRAG": "right",
    "INTJ": "left",
    "LST": "right LS :",
    "NAC": "left NN NNS NNP NNPS NP NAC EX $ CD QP PRP VBG JJ JJS JJR ADJP FW",
    "NP": "right NN|NNP|NNPS|NNS|NX|POS|JJR left NP right $|ADJP|PRN CD JJ|JJS|RB|QP",
    "NX": "left",
    "PP": "right IN TO VBG VBN RP FW",
    "PRN": "left",
    "PRT": "right RP",
    "QP": "left $ IN NNS NN JJ RB DT CD NCD QP JJR JJS",
    "RRC": "right VP NP ADVP ADJP PP",
    "S": "left TO IN VP S SBAR ADJP UCP NP",
    "SBAR": "left WHNP WHPP WHADVP WHADJP IN DT S SQ SINV SBAR FRAG",
    "SBARQ": "left SQ S SINV SBARQ FRAG",
    "SINV": "left VBZ VBD VBP VB MD VP S SINV ADJP NP",
    "SQ": "left VBZ VBD VBP VB MD VP SQ",
    "UCP": "right",
    "VP": "left TO VBD VBN MD VBZ VB VBG VBP VP ADJP NN NNS NP",
    "WHADJP": "left CC WRB JJ ADJP",
    "WHADVP": "right CC WRB",
    "WHNP": "left WDT WP WP$ WHADJP WHPP WHNP",
    "WHPP": "right IN TO FW",
    "X": "right",
}
# Categories and tags that later treebanks and parsers added.
_LIKE = {"NML": "NP", "JJP": "ADJP", "AUX": "VB", "AUXG": "VBG"}
_PUNCTUATION = {",", ".", ":", "``", "''", "-LRB-", "-RRB-", "HYPH"}
_LEAST_COVERAGE = 0.8


def dependency_trees(trees: Trees) -> Trees:
    """Each word depends on the head of the phrase above the largest one that it heads itself,
    and takes that one's category as its label. Trees that are not Penn's are returned as they are.
    """
    if trees.formalism != "penn":
        return trees
    names = Names(trees.names.forms, Vocabulary(), trees.names.tags)
    heads, labels = np.full_like(trees.heads, -1), np.empty_like(trees.labels)
    tags = trees.tags.copy()
    tags[:, 2] = names.tags.add("_")
    for start, end in zip(trees.offsets[:-1].tolist(), trees.offsets[1:].tolist(), strict=True):
        rows = trees.tags[start:end].tolist()
        heads[start:end], found = _heads([(names.tags[r[0]], names.tags[r[2]]) for r in rows])
        labels[start:end] = list(map(names.labels.add, found))
    return replace(
        trees, heads=heads, labels=labels, tags=tags, names=names, formalism="dependency"
    )


def require_head_rules(trees: Trees) -> None:
    """Refuse brackets in another treebank's categories, whose heads would be guesses."""
    if trees.formalism != "penn":
        return
    categories: Counter[str] = Counter()
    for bracketing, count in zip(*np.unique(trees.tags[:, 2], return_counts=True), strict=True):
        for category in trees.names.tags[int(bracketing)].split(" ")[:-1]:
            categories[_LIKE.get(category, category)] += int(count)
    unknown = {name: count for name, count in categories.most_common() if name not in _RULES}
    if sum(unknown.values()) > (1 - _LEAST_COVERAGE) * categories.total():
        raise InputError(
            f"no heads are known for the categories {', '.join(map(repr, list(unknown)[:10]))}",
            path=trees.path,
            remedy="Only the English Penn Treebank's are. Give a parse in CoNLL-U.",
        )


def _heads(words: Sequence[tuple[str, str]]) -> tuple[list[int], list[str]]:
    """Heads and labels, from each word's tag and bracketing (extensions/syntax/brackets.pxi)."""
    heads, labels = [-1] * len(words), [tag for tag, _ in words]
    # The open phrases, each with the head words of its children so far.
    phrases: list[tuple[str, list[int]]] = [("", [])]
    for word, (_, bracketing) in enumerate(words):
        *opened, closed = bracketing.split(" ")
        phrases += [(category, []) for category in opened]
        phrases[-1][1].append(word)
        for _ in range(int(closed)):
            category, children = phrases.pop()
            head = children[_head_child(category, tuple(labels[child] for child in children))]
            for child in children:
                heads[child] = head
            heads[head], labels[head] = -1, category
            phrases[-1][1].append(head)
    return heads, labels


@lru_cache(maxsize=1 << 16)
def _head_child(category: str, children: tuple[str, ...]) -> int:
    forward = [at for at, child in enumerate(children) if child not in _PUNCTUATION] or [0]
    order = forward
    for step in _RULES.get(_LIKE.get(category, category), "left").split(" "):
        if step in ("left", "right"):
            order = forward if step == "left" else forward[::-1]
        elif found := [i for i in order if _LIKE.get(children[i], children[i]) in step.split("|")]:
            order = found
            break
    # In "A and B" the head is A.
    place = forward.index(order[0])
    if place >= 2 and children[forward[place - 1]] in ("CC", "CONJP"):
        place -= 2
    return forward[place]
