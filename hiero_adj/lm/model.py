"""A loaded language model."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.lm.table import NgramTable
from hiero_adj.corpus import Text, Vocabulary
from hiero_adj.corpus.text import tokens
from hiero_adj.lm.kenlm_package import KenlmTable
from hiero_adj.lm.packed import write_packed
from hiero_adj.support.files import PathLike


class WordScore(NamedTuple):
    """A word's probability, and the length of the longest n-gram that the model has for it."""

    log10_prob: float
    ngram_length: int
    unknown: bool


class LanguageModel:
    """A backoff n-gram model, from `load_lm`. It never changes, so threads may share it.

    A sentence is a line or a list of tokens. Every token is a plain word, "<s>" and "<unk>" too.
    """

    def __init__(self, table: NgramTable | KenlmTable, path: str | None = None) -> None:
        self.table, self.path = table, path

    @property
    def order(self) -> int:
        return self.table.order

    @property
    def in_place(self) -> bool:
        """Whether it is a KenLM binary that the kenlm package queries."""
        return isinstance(self.table, KenlmTable)

    def __repr__(self) -> str:
        return f"<LanguageModel of order {self.order}>"

    def __contains__(self, token: str) -> bool:
        return self.word_id(token) != 0

    def word_id(self, token: str) -> int:
        """The model's id of a token; 0 if it is unknown."""
        return self.table.word_id(token.encode(errors="surrogatepass"))

    def word_ids(self, vocabulary: Vocabulary) -> NDArray[np.uint32]:
        """The model's id of each word of a vocabulary."""
        return self.table.word_ids(vocabulary)

    def score(self, sentence: str | Sequence[str], *, bos: bool = True, eos: bool = True) -> float:
        """The log10 probability, by default with <s> as context and </s> scored."""
        return math.fsum(self._scores(sentence, bos, eos)[0])

    def word_scores(
        self, sentence: str | Sequence[str], *, bos: bool = True, eos: bool = True
    ) -> list[WordScore]:
        """One score for each token, and with ``eos`` one more for </s>."""
        return [WordScore(*row) for row in zip(*self._scores(sentence, bos, eos), strict=True)]

    def score_sentences(
        self, ids: NDArray[np.uint32], offsets: NDArray[np.int64]
    ) -> NDArray[np.float64]:
        """As `score`, for the sentences of the model's ids that ``offsets`` delimit."""
        count = len(offsets) - 1
        markers = np.tile([self.table.begin, self.table.end], count)
        starts = offsets + 2 * np.arange(count + 1)
        probs, _ = self.table.score(np.insert(ids, np.repeat(offsets, 2)[1:-1], markers), starts)
        probs[starts[:-1]] = 0
        return np.bincount(np.repeat(np.arange(count), np.diff(starts)), probs).astype(np.float64)

    def perplexity(self, sentences: Text | Iterable[str | Sequence[str]]) -> float:
        """Over all tokens, unknown ones included, and each sentence's </s>; NaN of no sentences."""
        text = sentences if isinstance(sentences, Text) else Text.from_sentences(sentences)
        ids = self.word_ids(text.vocabulary)[text.words]
        total, count = self.score_sentences(ids, text.offsets).sum(), len(ids) + len(text)
        return math.pow(10, min(-total / count, 308)) if count else math.nan

    def save(self, path: PathLike) -> None:
        """Write the packed form, which opens at once. A binary queried in place is copied."""
        if isinstance(self.table, KenlmTable):
            self.table.copy_to(path)
        else:
            write_packed(self.table, path)

    def _scores(self, sentence: str | Sequence[str], bos: bool, eos: bool) -> list[list[Any]]:
        words = map(self.word_id, tokens(sentence) if isinstance(sentence, str) else sentence)
        ids = np.array([*[self.table.begin] * bos, *words, *[self.table.end] * eos], np.uint32)
        probs, lengths = self.table.score(ids, np.array([0, len(ids)]))
        return [column[bos:].tolist() for column in (probs, lengths, ids == 0)]
