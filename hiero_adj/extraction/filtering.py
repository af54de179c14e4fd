"""The text that a filtered grammar must be able to translate."""

from __future__ import annotations

import logging
import os
import threading
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from hiero_adj._kernels.extraction.occurrences import FilterIndex
from hiero_adj.corpus import Text, Vocabulary, read_text
from hiero_adj.corpus.mismatches import Comparison
from hiero_adj.corpus.ragged import offsets_of
from hiero_adj.support.files import PathLike

logger = logging.getLogger(__name__)

FilterTexts: TypeAlias = PathLike | Text | Iterable[PathLike | Text]

_building = threading.Lock()


class SourceFilter:
    """A filter text for runs of up to ``order`` words. It is pickled without its index."""

    def __init__(self, text: Text, order: int) -> None:
        self.order = order
        self._words, self._offsets = text.words, text.offsets
        self._index: FilterIndex | None = None

    def index(self) -> FilterIndex:
        with _building:
            if self._index is None:
                self._index = FilterIndex(self._words, self._offsets, self.order)
            return self._index

    def bytes(self) -> int:
        """Roughly what the index takes."""
        return 80 * self.order * len(self._words)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_index": None}


def filter_texts(texts: FilterTexts | None) -> list[Text] | None:
    """Each file is read once, since it may be a pipe."""
    if texts is None:
        return None
    listed = [texts] if isinstance(texts, str | os.PathLike | Text) else texts
    return [each if isinstance(each, Text) else read_text(each) for each in listed]


def read_filter(texts: Iterable[Text], vocabulary: Vocabulary) -> Text:
    """All the texts as one, in the ids of ``vocabulary``, with -1 for the words that it lacks."""
    words, lengths = [np.empty(0, np.int32)], [np.empty(0, np.int64)]
    for text in texts:
        words.append(text.vocabulary.ids_in(vocabulary)[text.words])
        lengths.append(text.lengths)
        name = text.path or "the filter"
        comparison = Comparison(name, "the source text", vocabulary.__contains__).sample(text)
        if warning := comparison.check() or comparison.strangeness(0.5, fewest=1):
            logger.warning(warning)
    return Text(vocabulary, np.concatenate(words), offsets_of(np.concatenate(lengths)))
