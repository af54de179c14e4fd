"""Tuning the decoder's weights, by minimum risk or by batch MIRA."""

from hiero_adj.tuning.history import TuningResult
from hiero_adj.tuning.settings import TuningSettings
from hiero_adj.tuning.tuner import tune, tune_runs

__all__ = ["TuningResult", "TuningSettings", "tune", "tune_runs"]
