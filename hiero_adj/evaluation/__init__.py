"""Translation metrics and significance tests."""

from hiero_adj.evaluation.base import CorpusMetric, SentenceMetric
from hiero_adj.evaluation.command import CommandMetric
from hiero_adj.evaluation.metrics import Metric, measure, score
from hiero_adj.evaluation.significance import estimate_difference

__all__ = [
    "CommandMetric",
    "CorpusMetric",
    "Metric",
    "SentenceMetric",
    "estimate_difference",
    "measure",
    "score",
]
