"""Translation metrics."""

from hiero_adj.evaluation.metrics import Metric, Score, score

__all__ = ["Metric", "Score", "score"]
