"""Estimating and loading n-gram language models."""

from hiero_adj.lm.estimation import estimate_lm
from hiero_adj.lm.interpolation import interpolate_lms
from hiero_adj.lm.loading import load_lm
from hiero_adj.lm.model import LanguageModel

__all__ = ["LanguageModel", "estimate_lm", "interpolate_lms", "load_lm"]
