"""When a parser's form and a text's token are the same word."""

from __future__ import annotations

import re
import unicodedata

from hiero_adj.corpus.escapes import MOSES, PENN

# What tools write for the plain characters, after case folding.
_PLAIN = {
    **PENN,
    **MOSES,
    "\\/": "/",
    "\\*": "*",
    **dict.fromkeys(["``", "''", *"“”„«»"], '"'),
    **dict.fromkeys("`‘’", "'"),
    # Turkish lowercases I and İ in its own way.
    "ı": "i",
    "\u0307": "",
}
_ESCAPE = re.compile("|".join(map(re.escape, _PLAIN)))
_JOINER = re.compile(r"_(?<=[^\n_]_)(?=[^\n_])")


def plain_spellings(words: list[str]) -> list[str]:
    """Without case, escapes, or the spaces and underscores that join the parts of one word."""
    lines = "\n".join([word.replace("\n", " ") for word in words])  # all at once, for speed
    folded = unicodedata.normalize("NFKC", lines).casefold()
    # Twice, for text that was escaped twice, and for '' that was written &apos;&apos;.
    for _ in range(2):
        folded = _ESCAPE.sub(lambda found: _PLAIN[found[0]], folded)
    return _JOINER.sub("", folded).replace(" ", "").split("\n")


def spellings_of(word: str) -> set[str]:
    """The ways in which a parse may write a word that a scheme names."""
    escapes = [escape for escape, plain in _PLAIN.items() if plain == word]
    return {
        cased
        for spelling in (word, *escapes)
        for cased in (spelling, spelling.lower(), spelling.upper(), spelling.capitalize())
    }
