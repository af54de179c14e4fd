"""The stage that scores translations, by built-in metrics, FILE.py:NAME, and outside scorers."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from hiero_adj.corpus import read_links, read_text
from hiero_adj.evaluation import CommandMetric, Metric, measure
from hiero_adj.evaluation.base import TextOptions
from hiero_adj.evaluation.metrics import MetricLike, load_metrics
from hiero_adj.evaluation.references import numbered, warn_of_blanks
from hiero_adj.evaluation.standard import UNSPACED_LANGUAGES, DetokenisedBleu
from hiero_adj.evaluation.word_order import WordOrder
from hiero_adj.experiment.engine.inputs import Definition
from hiero_adj.experiment.engine.stage import UNKEYED, File, Work
from hiero_adj.experiment.stages.corpora import lines_in
from hiero_adj.preparation import Tokeniser


@dataclass(frozen=True)
class OutsideScorer:
    """``files`` are those that the command names, so that a changed script scores again."""

    name: str
    words: list[str]
    higher_is_better: bool
    files: list[File]
    folder: Path = field(metadata=UNKEYED)

    def load(self) -> MetricLike:
        return CommandMetric(
            self.name, self.words, higher_is_better=self.higher_is_better, folder=self.folder
        )


PlannedMetric: TypeAlias = str | Definition | OutsideScorer


def loaded(metrics: Iterable[PlannedMetric]) -> list[MetricLike]:
    return [each.load() if isinstance(each, OutsideScorer) else str(each) for each in metrics]


@dataclass(frozen=True)
class RawSet:
    """A test set as the user gave it. With ``tokenize`` it gets sacreBLEU's own BLEU too."""

    source: File
    references: list[File]
    tokenize: str | None

    def metrics(self) -> list[MetricLike]:
        return [DetokenisedBleu(TextOptions(self.tokenize))] if self.tokenize else []


def score(
    work: Work,
    translations: File,
    source: File,
    targets: list[File],
    metrics: list[PlannedMetric],
    *,
    links: list[File],
    raw: RawSet | None,
    final: File | None,
    characters: Tokeniser | None,
) -> None:
    """Writes ``statistics`` for each sentence, from which the report draws scores and significance.

    ``links`` lead from the source to the translations and to the first reference, if it has any.
    Tokens that are ``characters`` are joined into words for every metric but BLEU; in a language
    without spaces, no metric of words joins them. If the set is ``raw``, the metrics that need no
    tokens compare the ``final`` text with its references.
    """
    outputs, references, order = lines_in(translations), list(map(lines_in, targets)), None
    warn_of_blanks(numbered(references))
    if links:
        ours, theirs = (list(read_links(file)) for file in links)
        order = WordOrder(read_text(source).lengths.tolist(), ours, theirs)

    def joined(lines: list[str]) -> list[str]:
        return list(map(characters.detokenise, lines)) if characters else lines

    on_text = [each for each in metrics if raw and _reads_final_text(each)]
    statistics: dict[str, Any] = measure(
        joined(outputs),
        list(map(joined, references)),
        metrics=loaded(each for each in metrics if each not in on_text),
        sources=joined(lines_in(source)),
        order=order,
        as_is=bool(characters or raw),  # both sides are in our own tokens
    )
    if characters:
        chosen = load_metrics(loaded(metrics)) if characters.language in UNSPACED_LANGUAGES else []
        of_words = [each for each in chosen if each.compares == "words"]
        statistics |= measure(outputs, references, metrics=of_words, order=order)
    if raw and final:
        for each in loaded(on_text) + raw.metrics():
            metric = Metric(each, list(map(lines_in, raw.references)), sources=lines_in(raw.source))
            statistics[metric.name] = metric.statistics(lines_in(final))
    np.savez(work.folder / "statistics.npz", **statistics)
    bleu = Metric("bleu", references).from_totals(statistics["BLEU"].sum(0)).score
    work.report(f"BLEU {bleu:.2f}")


def _reads_final_text(metric: PlannedMetric) -> bool:
    """The others compare words, and so read the system's tokens."""
    return isinstance(metric, OutsideScorer) or str(metric).strip().lower() == "chrf"
