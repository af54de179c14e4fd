"""The text that a filtered grammar must be able to translate."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from hiero_adj.corpus import Text, Vocabulary, read_text
from hiero_adj.corpus.files import PathLike
from hiero_adj.corpus.ragged import offsets_of

logger = logging.getLogger(__name__)

FilterTexts: TypeAlias = PathLike | Text | Iterable[PathLike | Text]


def read_filter(texts: FilterTexts, vocabulary: Vocabulary) -> Text:
    """All the texts as one, in the ids of ``vocabulary``, with -1 for the words that it lacks."""
    words, lengths = [np.empty(0, np.int32)], [np.empty(0, np.int64)]
    for each in [texts] if isinstance(texts, str | os.PathLike | Text) else texts:
        text = each if isinstance(each, Text) else read_text(each)
        words.append(text.vocabulary.ids_in(vocabulary)[text.words])
        lengths.append(text.lengths)
        unknown = np.count_nonzero(words[-1] < 0)
        if unknown * 2 > len(text.words):
            logger.warning(
                "%.0f%% of the tokens in %s are not in the source text. A filter must be in the "
                "source language, tokenised and cased like the corpus.",
                100 * unknown / len(text.words),
                text.path or "the filter",
            )
    return Text(vocabulary, np.concatenate(words), offsets_of(np.concatenate(lengths)))
