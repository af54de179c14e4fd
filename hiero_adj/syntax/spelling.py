"""When a parser's form and a text's token are the same word."""

from __future__ import annotations

import re
import unicodedata

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus import Vocabulary
from hiero_adj.support.parallel import batched

_WORDS_AT_ONCE = 1 << 16

# Penn's and Moses' escapes, after case folding, and the quotation marks that tools rewrite.
_PLAIN = {
    "-lrb-": "(",
    "-rrb-": ")",
    "-lsb-": "[",
    "-rsb-": "]",
    "-lcb-": "{",
    "-rcb-": "}",
    "&amp;": "&",
    "&lt;": "<",
    "&gt;": ">",
    "&apos;": "'",
    "&quot;": '"',
    "@-@": "-",
    "&#124;": "|",
    "&#91;": "[",
    "&#93;": "]",
    "&bar;": "|",
    "\\/": "/",
    "\\*": "*",
    "``": '"',
    "''": '"',
    "“": '"',
    "”": '"',
    "„": '"',
    "«": '"',
    "»": '"',
    "`": "'",
    "‘": "'",
    "’": "'",
    # Turkish lowercases I and İ in its own way.
    "ı": "i",
    "\u0307": "",
}
_ESCAPE = re.compile("|".join(map(re.escape, _PLAIN)))
_MOSES_ESCAPE = re.compile("|".join(escape for escape in _PLAIN if escape[0] in "&@"))
_JOINER = re.compile(r"_(?<=[^\n_]_)(?=[^\n_])")


def plain_spelling(words: str) -> str:
    """Without case, escapes, or the spaces and underscores that join the parts of one word.

    Several words may be given at once, one a line.
    """
    folded = unicodedata.normalize("NFKC", words).casefold()
    # Twice, for text that was escaped twice, and for '' that was written &apos;&apos;.
    for _ in range(2):
        folded = _ESCAPE.sub(lambda found: _PLAIN[found[0]], folded)
    return _JOINER.sub("", folded).replace(" ", "")


class Spellings:
    """For a vocabulary that may still grow: the id in ``plain`` of each word's plain spelling."""

    def __init__(self, words: Vocabulary, plain: Vocabulary) -> None:
        self._words, self._plain = words, plain
        self._ids, self._known = np.empty(0, dtype=np.int32), 0

    def ids(self) -> NDArray[np.int32]:
        if len(self._words) > len(self._ids):  # with room to grow: this is asked for each block
            self._ids = np.resize(self._ids, len(self._words) + self._known)
        for fresh in batched(range(self._known, len(self._words)), _WORDS_AT_ONCE):
            words = [self._words[word].replace("\n", " ") for word in fresh]
            spellings = plain_spelling("\n".join(words)).split("\n")
            self._ids[self._known : fresh[-1] + 1] = list(map(self._plain.add, spellings))
            self._known += len(fresh)
        return self._ids[: self._known]


def spellings_of(word: str) -> set[str]:
    """The ways in which a parse may write a word that a scheme names."""
    escapes = [escape for escape, plain in _PLAIN.items() if plain == word]
    return {
        cased
        for spelling in (word, *escapes)
        for cased in (spelling, spelling.lower(), spelling.upper(), spelling.capitalize())
    }


def unescaped(word: str) -> str:
    """A token without Moses' escapes, as a parser should see it."""
    return _MOSES_ESCAPE.sub(lambda found: _PLAIN[found[0]], word)
