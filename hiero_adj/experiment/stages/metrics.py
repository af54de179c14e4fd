"""The key ``evaluation.metrics``: built-in names, FILE.py:NAME, and outside scorers' commands."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

from hiero_adj.evaluation.base import TextOptions
from hiero_adj.evaluation.command import CommandMetric
from hiero_adj.evaluation.metrics import MetricLike, load_metrics, metric_file
from hiero_adj.evaluation.standard import DetokenisedBleu
from hiero_adj.experiment.config.schema import ScorerSection
from hiero_adj.experiment.engine.inputs import Input, Inputs
from hiero_adj.experiment.engine.stage import UNKEYED, File

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class MetricInFile:
    file: Input
    name: str

    def load(self) -> MetricLike:
        return f"{self.file.path}:{self.name}"


@dataclass(frozen=True)
class OutsideScorer:
    """``files`` are those that the command names, so that a changed script scores again."""

    name: str
    words: list[str]
    higher_is_better: bool
    files: list[Input]
    folder: Path = field(metadata=UNKEYED)

    def load(self) -> MetricLike:
        return CommandMetric(
            self.name, self.words, higher_is_better=self.higher_is_better, folder=self.folder
        )


@dataclass(frozen=True, kw_only=True)
class RawSet:
    """A test set as the user gave it. With ``tokenize`` it gets sacreBLEU's own BLEU too."""

    source: File
    references: list[File]
    tokenize: str | None

    def metrics(self) -> list[MetricLike]:
        return [DetokenisedBleu(TextOptions(self.tokenize))] if self.tokenize else []


PlannedMetric: TypeAlias = str | MetricInFile | OutsideScorer


def plan_metrics(
    entries: Sequence[str | ScorerSection], inputs: Inputs, data: Path
) -> list[PlannedMetric]:
    planned: list[PlannedMetric] = []
    for entry in entries:
        if isinstance(entry, ScorerSection):
            planned.append(_outside_scorer(entry, inputs, data))
        elif place := metric_file(entry):
            planned.append(MetricInFile(inputs.code(str(place[0]), "metric"), place[1]))
        else:
            planned.append(entry)
    load_metrics(loaded(planned))  # a fault shows before any work
    return planned


def reads_final_text(metric: PlannedMetric) -> bool:
    """The others compare words, and so read the system's tokens."""
    return isinstance(metric, OutsideScorer) or str(metric).strip().lower() == "chrf"


def loaded(metrics: Sequence[PlannedMetric]) -> list[MetricLike]:
    return [each if isinstance(each, str) else each.load() for each in metrics]


def _outside_scorer(
    section: ScorerSection, inputs: Callable[[str], Input], data: Path
) -> OutsideScorer:
    metric = CommandMetric(section.name, section.command, folder=data)
    metric.require_program()
    logger.info("The config's scorer %s is the command: %s", metric.name, metric.shown)
    files = [inputs(word) for word in metric.words if os.path.isfile(data / word)]
    return OutsideScorer(
        metric.name, metric.words, section.higher_is_better, files, data.absolute()
    )
