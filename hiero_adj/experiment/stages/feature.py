"""What a kind of feature must say of itself, for a study to train, use and export it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import Tag

from hiero_adj.experiment.config.fields import AsSwitch, Section, by_shape
from hiero_adj.experiment.engine.stage import UNKEYED, File
from hiero_adj.features import Feature

if TYPE_CHECKING:
    from hiero_adj.experiment.planning.training import TrainingPlan


@dataclass(frozen=True, kw_only=True)
class PlannedFeature:
    """A feature of the decoder, as the files and options that it will be loaded from.

    Attributes:
        files: by role. In an export, ``model`` is named for the kind, as ``lm`` is, and any other
            role is appended to that name, as in ``lm.classes``.
        options: values that fit in JSON.
        weights: each of the feature's columns, with the weight that it starts from.
        syntax: whether it reads the input's marks and tree. If they are ``required``, a set
            without them is parsed or refused; if ``optional``, it is decoded without.
        kind: its key in `FEATURE_KINDS`, which the planner fills in.
    """

    files: dict[str, File] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    weights: dict[str, float] = field(metadata=UNKEYED)
    syntax: Literal["optional", "required"] | None = field(default=None, metadata=UNKEYED)
    kind: str = ""


class FeatureKind(ABC):
    """The meaning of one key of a system. The key is off unless it is true or holds ``settings``.

    A kind whose key takes other values overrides `config_type` and ``default``.
    """

    settings: ClassVar[type] = Section
    default: ClassVar[Any] = False
    runs_code: ClassVar[bool] = False
    """Whether loading runs its files as Python, which the user is then told."""

    def config_type(self) -> Any:
        section: Any = Annotated[self.settings, Tag("<mapping>")]
        return Annotated[AsSwitch | section, by_shape("true, false or settings")]

    @abstractmethod
    def plan(
        self, settings: Any, training: TrainingPlan, filter: list[File] | None
    ) -> list[PlannedFeature]:
        """The features that the key asks for. Their files may be outputs of new stages.

        A large model may be cut down to the source texts in ``filter``. For an export that is None.
        """

    @abstractmethod
    def load(self, files: Mapping[str, Path], options: Mapping[str, Any]) -> Feature:
        """One of those features, from the cache or from an export."""
