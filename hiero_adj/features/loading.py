"""Features in users' Python files."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hiero_adj.features.base import EdgeFeature, Feature, RuleFeature, SpanFeature
from hiero_adj.features.kind import FeatureKind
from hiero_adj.features.layer import check_feature
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.user_code import load_name


def split_feature(text: str) -> tuple[Path, str]:
    """The file and the name of "FILE.py:NAME"."""
    path, _, name = text.rpartition(":")
    if not path.endswith(".py") or not name.isidentifier():
        raise SettingsError(
            f"{text!r} does not name a feature",
            remedy="Give a Python file and a name in it, such as my_features.py:LongGap.",
        )
    return Path(path), name


def load_feature(feature: Feature | type[Feature] | str) -> Feature:
    """Run the file of "FILE.py:NAME", and take the feature or feature class of that name from it.

    A feature that is already loaded is returned as it is, and a class is instantiated.
    """
    if isinstance(feature, type) and issubclass(feature, Feature):
        feature = feature()
    if isinstance(feature, Feature):
        check_feature(feature)
        return feature
    if not isinstance(feature, str):
        raise TypeError(f"give a Feature or 'FILE.py:NAME', not {type(feature).__name__}")
    path, name = split_feature(feature)
    found = load_name(path, name, Feature, "feature")
    if not isinstance(found, RuleFeature | SpanFeature | EdgeFeature):
        raise InputError(
            f"it defines no feature called {name!r}",
            path=path,
            remedy="Define a subclass of RuleFeature or SpanFeature, from hiero_adj.features.",
        )
    object.__setattr__(found, "_file", path)  # it may be a frozen dataclass
    check_feature(found)
    return found


class FeatureFiles(FeatureKind):
    """Features of your own, each as FILE.py:NAME."""

    roles = ("py",)
    runs_code = True

    def load(self, files: Mapping[str, Path], options: Mapping[str, Any]) -> Feature:
        return load_feature(f"{files['py']}:{options['name']}")
