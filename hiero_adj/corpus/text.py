"""Tokenised text as word ids."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.corpus.lines import scan_text
from hiero_adj._kernels.corpus.vocabulary import Vocabulary
from hiero_adj.corpus.faults import Faults
from hiero_adj.corpus.formats import TextFile
from hiero_adj.corpus.ragged import Ragged, joined, offsets_of
from hiero_adj.support.files import PathLike, display_name
from hiero_adj.support.progress import Progress, silent

_TOKEN = re.compile(r"[^ \t\n]+")


def tokens(line: str) -> list[str]:
    """Split at ASCII spaces and tabs, and at nothing else that Unicode calls a space."""
    return _TOKEN.findall(line)


@dataclass(frozen=True, eq=False, repr=False)
class Text(Ragged[list[str]]):
    """Sentences of word ids. ``text[i]`` is a list of tokens, and ``text[i:j]`` a Text."""

    vocabulary: Vocabulary
    words: NDArray[np.int32]
    offsets: NDArray[np.int64]
    path: str | None = None

    _columns = ("words",)

    @classmethod
    def from_sentences(
        cls, sentences: Iterable[str | Sequence[str]], *, vocabulary: Vocabulary | None = None
    ) -> Text:
        """From lines, or from lists of tokens."""
        vocabulary = Vocabulary() if vocabulary is None else vocabulary
        split = [tokens(each) if isinstance(each, str) else each for each in sentences]
        words = [vocabulary.add(word) for sentence in split for word in sentence]
        return cls(vocabulary, np.array(words, np.int32), offsets_of([len(s) for s in split]))

    @classmethod
    def from_block(cls, block: bytes, vocabulary: Vocabulary, path: str) -> Text:
        """From whole lines of a file."""
        words, lengths = scan_text(block, vocabulary)
        return cls(vocabulary, words, offsets_of(lengths), path)

    def lines(self) -> Iterator[str]:
        """Each sentence's tokens, with spaces between."""
        return map(" ".join, self)

    def _sentence(self, rows: slice) -> list[str]:
        return list(map(self.vocabulary.__getitem__, self.words[rows].tolist()))


def read_text(
    path: PathLike,
    *,
    vocabulary: Vocabulary | None = None,
    encoding: str | None = None,
    faults: Faults | None = None,
    progress: Progress = silent,
) -> Text:
    """Read one sentence a line. New words are added to ``vocabulary``, if one is given."""
    name, vocabulary = display_name(path), Vocabulary() if vocabulary is None else vocabulary
    blocks = chain([b""], TextFile(path, encoding=encoding, faults=faults).blocks())
    return joined((Text.from_block(block, vocabulary, name) for block in blocks), progress)
