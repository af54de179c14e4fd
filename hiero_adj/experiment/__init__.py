"""Whole experiments: one config, cached stages, and a report."""

from hiero_adj.experiment.config.loading import load_config
from hiero_adj.experiment.runner import Experiment
from hiero_adj.experiment.translator import Translator
from hiero_adj.support.cluster import connect

__all__ = ["Experiment", "Translator", "connect", "load_config"]
