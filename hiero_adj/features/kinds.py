"""The kinds of feature that a system can have, by their keys in a config."""

from hiero_adj.features.choices import Neighbours, WordChoice
from hiero_adj.features.crossing import CrossingCost
from hiero_adj.features.jumps import Jumps
from hiero_adj.features.kind import FeatureKind
from hiero_adj.features.learnt import Learnt
from hiero_adj.features.loading import FeatureFiles
from hiero_adj.features.ngram_models import ClassModel, WordModel
from hiero_adj.features.order import DependentOrder
from hiero_adj.features.reordering import DistortionCost, ReorderingModel

# Exports name these keys, so none is ever renamed. This is the order of the decoder's features.
FEATURE_KINDS: dict[str, FeatureKind] = {
    "lm": WordModel(),
    "class_lm": ClassModel(),
    "word_choice": Learnt(WordChoice),
    "neighbours": Learnt(Neighbours),
    "jumps": Learnt(Jumps),
    "dependent_order": Learnt(DependentOrder),
    "crossing": CrossingCost(),
    "distortion_cost": DistortionCost(),
    "lexical_reordering": ReorderingModel(),
    "features": FeatureFiles(),
}
