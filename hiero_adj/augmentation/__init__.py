"""Training data made by deleting adjuncts, and smoothing with it (Arnoult and Sima'an 2012)."""

from hiero_adj.augmentation.deletion import adjunct_poor_set, augment_corpus
from hiero_adj.augmentation.effects import count_changes, used_origins
from hiero_adj.augmentation.interpolation import enrich_reordering_table, interpolate_grammars
from hiero_adj.augmentation.settings import DeletionSettings

__all__ = [
    "DeletionSettings",
    "adjunct_poor_set",
    "augment_corpus",
    "count_changes",
    "enrich_reordering_table",
    "interpolate_grammars",
    "used_origins",
]
