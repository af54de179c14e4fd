"""The kinds of feature that a system can have, by their keys in a config."""

from hiero_adj.experiment.stages.feature import FeatureKind
from hiero_adj.experiment.stages.feature_files import FeatureFiles
from hiero_adj.experiment.stages.language_models import LanguageModels
from hiero_adj.experiment.stages.learnt import LEARNT, Learnt
from hiero_adj.experiment.stages.reordering import DistortionCost, ReorderingTables
from hiero_adj.experiment.stages.word_classes import ClassModel

# Exports name these keys, so none is ever renamed. The decoder's first language model leads.
FEATURE_KINDS: dict[str, FeatureKind] = {
    "lm": LanguageModels(),
    "class_lm": ClassModel(),
    **{key: Learnt(key) for key in LEARNT},
    "distortion_cost": DistortionCost(),
    "lexical_reordering": ReorderingTables(),
    "features": FeatureFiles(),
}
