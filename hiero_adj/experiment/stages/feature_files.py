"""The key ``features``: a user's own features, each named as FILE.py:NAME."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import AfterValidator, Tag

from hiero_adj.experiment.config.fields import by_shape
from hiero_adj.experiment.engine.stage import File
from hiero_adj.experiment.stages.feature import FeatureKind, PlannedFeature
from hiero_adj.features import Feature, RuleFeature, SpanFeature, load_feature
from hiero_adj.features.loading import split_feature

if TYPE_CHECKING:
    from hiero_adj.experiment.planning.training import TrainingPlan


def _checked(text: str) -> str:
    split_feature(text)
    return text


def _syntax(feature: Feature) -> Literal["optional", "required"] | None:
    if isinstance(feature, RuleFeature):
        return None
    return "required" if isinstance(feature, SpanFeature) and feature.needs_parse else "optional"


class FeatureFiles(FeatureKind):
    default = None
    runs_code = True

    def config_type(self) -> Any:
        one: Any = Annotated[str, AfterValidator(_checked)]
        shapes: Any = Annotated[one, Tag("<text>")] | Annotated[list[one], Tag("<list>")]
        return Annotated[shapes, by_shape("one or more of FILE.py:NAME")] | None

    def plan(
        self, settings: str | list[str], training: TrainingPlan, filter: list[File] | None
    ) -> list[PlannedFeature]:
        planned = []
        for text in [settings] if isinstance(settings, str) else settings:
            path, name = split_feature(text)
            file = training.inputs(str(path))
            feature = self.load({"py": file.path}, {"name": name})  # a fault shows before any work
            planned.append(
                PlannedFeature(
                    files={"py": file},
                    options={"name": name},
                    weights={name: feature.start_weights.get(name, 0.0) for name in feature.names},
                    syntax=_syntax(feature),
                )
            )
        return planned

    def load(self, files: Mapping[str, Path], options: Mapping[str, Any]) -> Feature:
        return load_feature(f"{files['py']}:{options['name']}")
