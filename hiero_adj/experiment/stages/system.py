"""The models that training gives a system."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from hiero_adj.experiment.engine.stage import File, Output, Stage
from hiero_adj.experiment.stages.feature import PlannedFeature
from hiero_adj.features.standard import STANDARD_FEATURES, GrammarRules
from hiero_adj.system import FeatureSpec, System


@dataclass(frozen=True, kw_only=True)
class Models:
    """The first feature is always a language model."""

    grammars: list[Output]
    features: list[PlannedFeature]

    def system(self, **rest: Any) -> System[File]:
        features = [
            FeatureSpec(kind=f.kind, files=f.files, options=f.options) for f in self.features
        ]
        return System(grammars=list(self.grammars), features=features, **rest)

    @property
    def start_weights(self) -> dict[str, float]:
        return {name: value for each in self.features for name, value in each.weights.items()}

    def feature_names(self, of_grammars: Iterable[str]) -> list[str]:
        """Those of the decoder, if the grammars have these."""
        counts = map(GrammarRules, range(2, len(self.grammars) + 1))
        standard = (name for feature in (*STANDARD_FEATURES, *counts) for name in feature.names)
        return list(dict.fromkeys([*of_grammars, *standard, *self.start_weights]))

    def stages(self) -> list[Stage]:
        """Those of the features first: they are quicker, so a fault in one shows sooner."""
        files = [file for each in self.features for file in each.files.values()]
        return [file.stage for file in [*files, *self.grammars] if isinstance(file, Output)]
