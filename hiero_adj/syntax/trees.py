"""Dependency trees."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from hiero_adj.corpus import Vocabulary
from hiero_adj.corpus.ragged import MAX_TOKENS, Ragged, joined, offsets_of
from hiero_adj.support.errors import InputError

Formalism: TypeAlias = Literal["dependency", "penn", "ccg"]

PART = "(part)"
"""The label of a token that continues a word whose form holds a space."""

_WORDS_AT_ONCE = 1 << 16


class Word(NamedTuple):
    """``head`` is a position from 0, or -1 for a root. The tags are CoNLL's columns 4 to 6."""

    form: str
    head: int
    label: str
    coarse_tag: str = "_"
    tag: str = "_"
    features: str = "_"


@dataclass(frozen=True, eq=False)
class Names:
    """What the ids in trees stand for. All blocks of a file share them."""

    forms: Vocabulary = field(default_factory=Vocabulary)
    labels: Vocabulary = field(default_factory=Vocabulary)
    tags: Vocabulary = field(default_factory=Vocabulary)


@dataclass(frozen=True, eq=False, repr=False)
class Trees(Ragged[list[Word]]):
    """Trees as the parser gave them: free of cycles, but with any crossing arcs and extra roots.

    ``trees[i]`` is a list of Words. Each row of ``tags`` is a coarse tag, a tag and features.
    """

    heads: NDArray[np.int16]
    forms: NDArray[np.int32]
    labels: NDArray[np.int32]
    tags: NDArray[np.int32]
    offsets: NDArray[np.int64]
    names: Names
    path: str | None = None
    formalism: Formalism = "dependency"

    _columns = ("heads", "forms", "labels", "tags")
    one_per_line = False

    @classmethod
    def from_sentences(
        cls, sentences: Iterable[Sequence[Word]], *, names: Names | None = None
    ) -> Trees:
        """From lists of words. Trees that are given the same ``names`` share their ids."""
        names = names or Names()
        rows, lengths = [], []
        for number, sentence in enumerate(sentences, 1):
            if len(sentence) > MAX_TOKENS or depths([word[1] for word in sentence]) is None:
                raise InputError(
                    f"sentence {number} is not a tree of at most {MAX_TOKENS:,} words",
                    remedy="Heads count from 0, are -1 for a root, and make no cycle.",
                )
            lengths.append(len(sentence))
            for form, head, label, *tags in (Word(*word) for word in sentence):
                ids = names.forms.add(form), names.labels.add(label), *map(names.tags.add, tags)
                rows.append((head, *ids))
        table = np.array(rows, dtype=np.int32).reshape(-1, 6)
        columns = table[:, 1].copy(), table[:, 2].copy(), table[:, 3:].copy()
        return cls(table[:, 0].astype(np.int16), *columns, offsets_of(lengths), names)

    @classmethod
    def join(cls, parts: Sequence[Trees]) -> Trees:
        """The trees of several files, one after another."""
        if len(parts) == 1:
            return parts[0]
        names = Names()
        return joined(
            replace(
                part,
                forms=renumbered(part.forms, part.names.forms, names.forms),
                labels=renumbered(part.labels, part.names.labels, names.labels),
                tags=renumbered(part.tags, part.names.tags, names.tags),
                names=names,
            )
            for part in parts
        )

    def lines(self) -> Iterator[str]:
        """As CoNLL-U. An empty sentence is a comment alone, which keeps its place."""
        for sentence in self:
            if not sentence:
                yield "# text ="
            for number, word in enumerate(sentence, 1):
                tags = f"{word.coarse_tag}\t{word.tag}\t{word.features}"
                yield f"{number}\t{word.form}\t_\t{tags}\t{word.head + 1}\t{word.label}\t_\t_"
            yield ""

    def _sentence(self, rows: slice) -> list[Word]:
        names = self.names
        return list(
            map(
                Word,
                map(names.forms.__getitem__, self.forms[rows].tolist()),
                self.heads[rows].tolist(),
                map(names.labels.__getitem__, self.labels[rows].tolist()),
                *(map(names.tags.__getitem__, tags) for tags in self.tags[rows].T.tolist()),
            )
        )


@dataclass
class TreeBlock:
    """Consecutive trees of a file, before they are laid against a text. Faulty ones are empty."""

    trees: Trees
    first_lines: NDArray[np.int64]
    faults: dict[int, tuple[str, InputError]]
    # Rows of sentence, first word, last word + 1 and the form id of a multiword token.
    ranges: NDArray[np.int32] = field(default_factory=lambda: np.empty((0, 4), np.int32))


class ByWord:
    """A value for each word of a growing vocabulary. ``find`` gives those of new words."""

    def __init__(
        self, words: Vocabulary, find: Callable[[list[str]], list[int]], type: DTypeLike
    ) -> None:
        self._words, self._find = words, find
        self._values, self._known = np.empty(0, type), 0

    def values(self) -> NDArray[Any]:
        if len(self._words) > len(self._values):  # with room to grow: this is asked for each block
            self._values = np.resize(self._values, len(self._words) + self._known)
        for start in range(self._known, len(self._words), _WORDS_AT_ONCE):
            self._known = min(start + _WORDS_AT_ONCE, len(self._words))
            new = list(map(self._words.__getitem__, range(start, self._known)))
            self._values[start : self._known] = self._find(new)
        return self._values[: self._known]


def renumbered(ids: NDArray[Any], old: Vocabulary, new: Vocabulary) -> NDArray[Any]:
    """The same names, by their ids in ``new``, which gains those that it lacks."""
    return np.array([new.add(name) for name in old], ids.dtype).take(ids)


def depths(heads: Sequence[int]) -> list[int] | None:
    """Each word's distance from its root, or None if the heads make no tree."""
    if any(not -1 <= head < len(heads) for head in heads):
        return None
    found = [-1] * len(heads)
    for word in range(len(heads)):
        path = []
        while word >= 0 and found[word] < 0:
            path.append(word)
            word = heads[word]
            if len(path) > len(heads):
                return None
        for depth, below in enumerate(reversed(path), found[word] + 1 if word >= 0 else 0):
            found[below] = depth
    return found
