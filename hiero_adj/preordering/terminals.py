"""The grammar's words, and the classes that stand for rare and unknown ones."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus import Text

# Stored models depend on this list, and on `shape`.
SHAPES = ("number", "digits", "symbol", "capital", "foreign", "word")
_SUFFIX = 2
_TOKENS_OF_A_CLASS = 100


def shape(word: str) -> str:
    if any(character.isdigit() for character in word):
        return "digits" if any(character.isalpha() for character in word) else "number"
    if not any(character.isalpha() for character in word):
        return "symbol"
    if word[0].isupper():
        return "capital"
    return "word" if word.isascii() else "foreign"


def _ending(word: str) -> str:
    return f"{shape(word)} -{word[-_SUFFIX:]}"


class Terminals:
    """Numbers the shapes, then the classes by shape and ending, then the known words."""

    def __init__(self, endings: Iterable[str], words: Iterable[str]) -> None:
        self.endings, self.words = list(endings), list(words)
        self._classes = {name: i for i, name in enumerate([*SHAPES, *self.endings])}
        self._words = {word: i for i, word in enumerate(self.words, len(self._classes))}

    @classmethod
    def of(cls, text: Text, min_count: int) -> Terminals:
        """Words seen ``min_count`` times are known; endings that many others share get a class."""
        counts = np.bincount(text.words, minlength=len(text.vocabulary)).tolist()
        words, endings = [], dict[str, int]()
        for word, count in zip(text.vocabulary, counts, strict=True):
            if count >= min_count:
                words.append(word)
            elif count:
                endings[_ending(word)] = endings.get(_ending(word), 0) + count
        common = [ending for ending, count in endings.items() if count >= _TOKENS_OF_A_CLASS]
        return cls(sorted(common), sorted(words))

    def __len__(self) -> int:
        return len(SHAPES) + len(self.endings) + len(self.words)

    def names(self) -> list[str]:
        """No token holds a space, so a class cannot be taken for a word."""
        return [*(f"<rare {name}>" for name in (*SHAPES, *self.endings)), *self.words]

    def number(self, word: str) -> int:
        found = self._words.get(word)
        return self._class(word) if found is None else found

    def numbers(self, text: Text) -> NDArray[np.int32]:
        """The number of each token."""
        return np.array([*map(self.number, text.vocabulary)], np.int32)[text.words]

    def classes(self) -> NDArray[np.intp]:
        """For each terminal, the class that it would have if it were rare."""
        return np.array([*range(len(self._classes)), *map(self._class, self.words)], np.intp)

    def _class(self, word: str) -> int:
        return self._classes.get(_ending(word), self._classes[shape(word)])
