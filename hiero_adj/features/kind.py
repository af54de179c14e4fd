"""What a kind of feature says of itself, so that it can be trained, loaded and exported."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import Any, Literal, TypeAlias

from hiero_adj.corpus import ParallelCorpus, Text
from hiero_adj.features.base import Feature
from hiero_adj.support.progress import Progress, silent
from hiero_adj.support.settings import Settings
from hiero_adj.syntax.trees import Trees

Needs: TypeAlias = Literal["text", "links", "trees"]
"""What training reads: the target text, linked pairs, or those with the source's trees."""


@dataclass(frozen=True, kw_only=True)
class Training:
    """What a model is learnt from, as far as its kind needs it, and where it goes.

    ``outputs`` has a path for each role. A large model may be cut down to the source texts in
    ``filter``.
    """

    outputs: Mapping[str, Path]
    text: Text | None = None
    corpus: ParallelCorpus | None = None
    trees: Trees | None = None
    filter: Sequence[Text] | None = None
    jobs: int = 1
    memory: int | None = None
    spill_folder: Path | None = None
    progress: Progress = silent


class FeatureKind(ABC):
    """One key of a system. The first line of its docstring is that key's help.

    Attributes:
        settings: what the key may hold. One whose metavar is FILE names a file.
        choices: or the words of which it holds one or several; they are the option ``chosen``.
        roles: its files. In an export, ``model`` is named for the kind, as ``lm`` is, and any
            other role is appended to that name, as in ``lm.classes``.
        weights: each of the feature's values, with the weight that it starts from.
        runs_code: whether loading runs its files as Python, which the user is then told.
        needs_inversions: whether it is of use only if the search lets phrases move.
    """

    settings: type[Settings] = Settings
    choices: tuple[str, ...] = ()
    roles: tuple[str, ...] = ()
    weights: Mapping[str, float] = MappingProxyType({})
    runs_code = False
    needs_inversions = False

    @property
    def help(self) -> str:
        return (self.__doc__ or "").partition("\n")[0]

    @abstractmethod
    def load(self, files: Mapping[str, Path], options: Mapping[str, Any]) -> Feature:
        """The feature, from its files by role, and from options that fit in JSON."""


class TrainedKind(FeatureKind):
    """A kind whose files are learnt from a corpus.

    It is ``filtered`` if it heeds `Training.filter`.
    """

    roles: tuple[str, ...] = ("model",)
    filtered = False

    @abstractmethod
    def needs(self, settings: Any) -> Needs: ...

    def outputs(self, settings: Any) -> tuple[str, ...]:
        """The roles whose files training writes."""
        return self.roles

    @abstractmethod
    def train(self, settings: Any, training: Training) -> dict[str, Any]:
        """Write the files, and return figures that fit in JSON."""

    @abstractmethod
    def outcome(self, figures: Mapping[str, Any]) -> str:
        """A few words on those figures, for the log and the report."""
