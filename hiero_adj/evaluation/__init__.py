"""Translation metrics and significance tests."""

from hiero_adj.evaluation.base import CorpusMetric, SentenceMetric
from hiero_adj.evaluation.command import CommandMetric
from hiero_adj.evaluation.differences import estimate_difference
from hiero_adj.evaluation.measuring import measure
from hiero_adj.evaluation.metrics import Metric, score

__all__ = [
    "CommandMetric",
    "CorpusMetric",
    "Metric",
    "SentenceMetric",
    "estimate_difference",
    "measure",
    "score",
]
