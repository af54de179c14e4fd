"""Syntactic types that compare across languages and tag sets (Arnoult 2021, 3.2.2)."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache

from hiero_adj.syntax import Span, Word
from hiero_adj.syntax.trees import depths

# Universal tags, then those of the Penn Treebank, the French Treebank and STTS.
_TAGS = {
    "np": r"NOUN|PROPN|NUM|NN.*|CD|N|NC|NPP|NE|CARD",
    "prn": r"PRON|PRP\$?|WP\$?|EX|PRO(REL|WH)?|CL.?|PPER|PRF|P(D|I|W|REL)S",
    "pp": r"ADP|IN|TO|P|P\+.*|APPR.*|APPO|PREP",
    "adj": r"ADJ.*|JJ.*|A",
    "adv": r"ADV.*|RB.*|WRB",
    "vp": r"AUX.*|MD|V.*",
}
OTHER = "other"


@lru_cache(maxsize=1024)
def _word_type(tag: str) -> str:
    return next((name for name, tags in _TAGS.items() if re.fullmatch(tags, tag)), OTHER)


class Phrases:
    """What one dependency tree says of any span, whether or not that is one of its subtrees.

    ``closed`` says which words are function words.
    """

    def __init__(self, words: Sequence[Word], closed: Sequence[bool] = ()) -> None:
        self._words, self.closed = words, closed
        self._types = [_word_type(w.tag if w.coarse_tag == "_" else w.coarse_tag) for w in words]
        # Universal Dependencies hang prepositions and copulas below the word that they introduce.
        self._introduced = {
            word.head: "vp" if word.label == "cop" else "pp"
            for label in ("case", "cop")
            for word, kind in zip(words, self._types, strict=True)
            if word.label == label and (label == "cop" or kind == "pp")
        }

    def head(self, span: Span) -> int:
        """The span's highest word, punctuation and the like coming last."""
        if span.head is not None:
            return span.head
        inside = range(span.start, span.end)
        tops = [at for at in inside if self._words[at].head not in inside]
        if len(tops) == 1:
            return tops[0]
        depth = depths([word.head for word in self._words]) or []
        return min(tops, key=lambda at: (self._types[at] == OTHER, depth[at]))

    def is_functional(self, span: Span) -> bool:
        """Whether the span is a function word, or depends on one (Arnoult 2021, Table 3.8)."""
        head = self.head(span)
        governor = self._words[head].head
        alone = span.end - span.start == 1
        return (alone and self.closed[head]) or (governor >= 0 and self.closed[governor])

    def category(self, span: Span) -> tuple[str, str]:
        """The span's type, and the type of the phrase that it depends on."""
        head = self.head(span)
        own, governor = self._introduced.get(head, self._types[head]), self._words[head].head
        if governor < 0:
            return own, OTHER
        if "subj" in self._words[head].label and self._introduced.get(governor) == "vp":
            return own, "vp"
        return own, self._types[governor]
