"""BLEU, TER and chrF, computed by sacrebleu."""

from __future__ import annotations

import itertools
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj.evaluation.base import CorpusMetric, Segments, TextOptions


class _Sacrebleu(CorpusMetric):
    @abstractmethod
    def _build(self, options: TextOptions) -> Any:
        """sacrebleu's object for this metric."""

    @cached_property
    def _formula(self) -> Any:
        """The step from counts to a score is the same whatever was done to the text."""
        return self._build(TextOptions())._compute_score_from_stats

    def statistics(self, segments: Segments, options: TextOptions) -> Sequence[Sequence[float]]:
        # sacrebleu takes a list for each reference translation, with None where one is missing.
        streams = list(itertools.zip_longest(*segments.references))
        return list(self._build(options)._extract_corpus_statistics(segments.hypotheses, streams))

    def value(self, totals: NDArray[np.float64]) -> float:
        return float(self._formula(totals.tolist()).score)

    def details(self, totals: NDArray[np.float64]) -> str:
        return str(self._formula(totals.tolist())._verbose)

    def signature(self, options: TextOptions, references: int | None) -> str:
        metric = self._build(options)
        metric.num_refs = references or -1
        return str(metric.get_signature())


class Bleu(_Sacrebleu):
    name = "BLEU"

    def _build(self, options: TextOptions) -> Any:
        return options.bleu()


class Chrf(_Sacrebleu):
    name = "chrF"

    def _build(self, options: TextOptions) -> Any:
        from sacrebleu.metrics import CHRF

        return CHRF(lowercase=options.lowercase)


class Ter(_Sacrebleu):
    name = "TER"
    higher_is_better = False

    def _build(self, options: TextOptions) -> Any:
        from hiero_adj.evaluation.ter import FastTER

        # TER has only its own tokeniser, which stands in for whichever was asked for.
        return FastTER(
            case_sensitive=not options.lowercase,
            normalized=options.tokenize != "none",
            asian_support=options.tokenize in ("char", "zh", "ja-mecab", "ko-mecab"),
        )
