"""An n-gram model of the translation's words, or of their classes."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from hiero_adj._kernels.features.edge import EdgeScorer
from hiero_adj._kernels.features.kenlm import KenlmLookup
from hiero_adj._kernels.features.ngram import NgramScorer, TableLookup
from hiero_adj.corpus import Vocabulary
from hiero_adj.features.base import EdgeFeature
from hiero_adj.lm import LanguageModel, load_lm
from hiero_adj.lm.classes import UNLISTED, class_ids
from hiero_adj.lm.kenlm_package import KenlmTable
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import PathLike

DEFAULT_NAME = "LanguageModel"


class LanguageModelFeature(EdgeFeature):
    """Two values: the translation's log10 probability, and how many of its words are unknown.

    With ``classes``, a mapping or a file of "word class" lines, the model scores each word's class.
    A word that is not listed gets the class of "<unk>" if that is listed, and is unknown otherwise.
    ``in_place`` is passed to `load_lm`. Files are read when they are first needed.
    """

    def __init__(
        self,
        model: LanguageModel | PathLike,
        *,
        classes: Mapping[str, str | int] | PathLike | None = None,
        name: str | None = None,
        in_place: bool | None = None,
    ) -> None:
        if not isinstance(model, LanguageModel | str | os.PathLike):
            raise TypeError(f"give a LanguageModel or a path, not {type(model).__name__}")
        if in_place is not None and isinstance(model, LanguageModel):
            raise SettingsError("the model is already loaded", remedy="Give in_place to load_lm.")
        self._given, self._classes, self._in_place = model, classes, in_place
        self._name(name)

    def _name(self, name: str | None) -> None:
        self.name = name
        self.names = (name or DEFAULT_NAME, f"{name or DEFAULT_NAME}_OOV")

    def __getstate__(self) -> dict[str, Any]:
        """Another process loads the files itself."""
        if isinstance(self._given, LanguageModel):
            raise SettingsError(
                "a loaded language model cannot be sent to another process",
                remedy="Give LanguageModelFeature the model's path.",
            )
        state = {key: v for key, v in vars(self).items() if key not in ("model", "_class_ids")}
        if (classes := self._classes) is not None:
            classes = dict(classes) if isinstance(classes, Mapping) else os.path.abspath(classes)
        return state | {"_given": os.path.abspath(self._given), "_classes": classes}

    @cached_property
    def model(self) -> LanguageModel:
        if isinstance(self._given, LanguageModel):
            return self._given
        return load_lm(self._given, in_place=self._in_place)

    @cached_property
    def _class_ids(self) -> dict[str, int] | None:
        return None if self._classes is None else class_ids(self._classes, self.model)

    def word_id(self, word: str) -> int:
        """The model's id of a word, or of its class; 0 if it is unknown."""
        if (ids := self._class_ids) is None:
            return self.model.word_id(word)
        return ids.get(word, ids.get(UNLISTED, 0))

    def named(self, name: str) -> LanguageModelFeature:
        """The same feature under another name. The model is loaded, once for both."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), model=self.model)
        other._name(name)
        return other

    def score(self, words: Sequence[str]) -> tuple[float, int]:
        """The feature's two values for a whole translation."""
        ids = np.array(list(map(self.word_id, words)), np.uint32)
        probability = self.model.score_sentences(ids, np.array([0, len(ids)], np.int64))[0]
        return float(probability), int(np.count_nonzero(ids == 0))

    def scorers(
        self, source_words: Vocabulary, target_words: Vocabulary
    ) -> Callable[[], EdgeScorer]:
        model, word_id = self.model, self.word_id
        if self._class_ids is None:
            ids = model.word_ids(target_words)
        else:
            ids = np.fromiter(map(word_id, target_words), np.uint32, len(target_words))
        table = model.table
        if isinstance(table, KenlmTable):
            return lambda: NgramScorer(KenlmLookup(table), ids, word_id)
        return lambda: NgramScorer(TableLookup(table), ids, word_id)
