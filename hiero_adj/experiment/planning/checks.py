"""Faults in a system's settings that its stages would meet only after long work."""

from __future__ import annotations

from pathlib import Path

from hiero_adj._kernels.decoding.grammars import MOST_GRAMMARS
from hiero_adj.decoding.weights import read_weights, require_features
from hiero_adj.experiment.engine.inputs import Input
from hiero_adj.experiment.engine.stage import File
from hiero_adj.experiment.planning.training import TrainingPlan
from hiero_adj.experiment.stages.models import PackGrammar
from hiero_adj.experiment.stages.system import Models
from hiero_adj.extraction.recipe import Recipe
from hiero_adj.features.standard import STANDARD_FEATURES
from hiero_adj.grammar import load_grammar
from hiero_adj.grammar.packed import MAGIC
from hiero_adj.support.errors import SettingsError, did_you_mean, require_range


def check_system(training: TrainingPlan, models: Models) -> None:
    """Small files are read, unless they are downloaded or made by a stage."""
    system = training.system
    require_range("the number of grammars", len(models.grammars), 1, MOST_GRAMMARS)
    weights = system.weights or {}
    if isinstance(weights, str):
        at_hand = (training.datasets.config.data / weights).exists()
        weights = read_weights(training.inputs(weights).path) if at_hand else {}
    extracted = []
    if system.grammar is None:
        recipe = Recipe(training.policy, training.extraction, _at_hand(training.clusters))
        extracted = recipe.feature_names
        fractional = recipe.settings.max_gaps and not recipe.settings.whole_counts
        if system.smoothing and system.smoothing.weight == "good-turing" and fractional:
            raise SettingsError(
                "smoothing.weight is good-turing, which needs whole counts, as in a phrase table",
                remedy="Give a constant weight, such as 0.999, or set extraction.whole_counts.",
            )
    taken = [*extracted, *(name for feature in STANDARD_FEATURES for name in feature.names)]
    for name in (name for name in models.start_weights if name in taken):
        raise SettingsError(f"a built-in feature is already called {name}", remedy="Rename yours.")
    if names := _feature_names(extracted, models):
        require_features(weights, names)
    if names and system.tuning.runs:
        for name in (name for name in system.tuning.fixed if name not in names):
            raise SettingsError(
                f"tuning.fixed has {name}, but no feature is called that",
                remedy=did_you_mean(name, names) or f"Choose from {', '.join(names)}.",
            )


def _feature_names(extracted: list[str], models: Models) -> list[str] | None:
    """The decoder's features; None if it takes reading a whole grammar to know them."""
    names = list(extracted)
    for grammar in models.grammars:
        if isinstance(grammar.stage, PackGrammar):
            path = _at_hand(grammar.stage.grammar)
            if not (path and _is_packed(path)):
                return None
            names += load_grammar(path).feature_names
    return models.feature_names(names)


def _at_hand(file: File | None) -> Path | None:
    return file.path if isinstance(file, Input) and not file.url else None


def _is_packed(path: Path) -> bool:
    with open(path, "rb") as file:
        return file.read(len(MAGIC)) == MAGIC
