"""What a config may say, once its defaults, grids and ``extends`` are written out."""

from __future__ import annotations

import difflib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeAlias

from pydantic import (
    AfterValidator,
    Field,
    FiniteFloat,
    PositiveInt,
    Tag,
    create_model,
    model_validator,
)

from hiero_adj.augmentation import DeletionSettings
from hiero_adj.decoding import SearchSettings
from hiero_adj.decoding.mbr import MAX_MBR_SIZE, MBR_SIZE
from hiero_adj.decoding.weights import weight_vector
from hiero_adj.experiment.config.fields import (
    AsSwitch,
    AsText,
    FileName,
    OptionalFileNames,
    Section,
    by_shape,
)
from hiero_adj.experiment.config.sets import HeldOutSet, TrainingSet
from hiero_adj.experiment.stages.feature_kinds import FEATURE_KINDS
from hiero_adj.experiment.stages.metrics import MetricEntry
from hiero_adj.extraction import ExtractionSettings
from hiero_adj.extraction.labels import MAX_LABELS
from hiero_adj.preordering import PreorderSettings
from hiero_adj.preparation import PreparationSettings
from hiero_adj.support.errors import SettingsError, require_range
from hiero_adj.support.files.encodings import codec_name
from hiero_adj.tuning import TuningSettings

CONFIG_VERSION = 1
_LONGEST_CHAIN = 32
ADJUNCT_POOR = "adjunct-poor"
ADD_PREPARE = "Add prepare: {source_language: CODE, target_language: CODE}."


def _folder_name(name: str) -> str:
    if name[:1] in ("", ".") or "/" in name or not name.isprintable() or len(name.encode()) > 100:
        raise SettingsError(
            "a name becomes part of a file name: at most 100 bytes, no / and no leading dot"
        )
    return name


def _encoding(name: str) -> str:
    codec_name(name)
    return name


def _weights(weights: dict[str, float]) -> dict[str, float]:
    for name in (name for name in weights if name.split() != [name]):
        raise SettingsError(f"{name!r} cannot be a feature's name", remedy="Use no spaces.")
    weight_vector(weights, ())
    return weights


Name: TypeAlias = Annotated[str, AfterValidator(_folder_name)]
Weights: TypeAlias = Annotated[
    AsText | Annotated[dict[str, FiniteFloat], AfterValidator(_weights), Tag("<mapping>")],
    by_shape("flat, a file name, or features with their weights"),
]


@dataclass(frozen=True, kw_only=True)
class TuningSection(TuningSettings):
    runs: int = 1
    pop_limit: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_range("runs", self.runs, 0, 1000)
        if self.pop_limit is not None:
            SearchSettings(pop_limit=self.pop_limit)


@dataclass(frozen=True, kw_only=True)
class SmoothingSection(DeletionSettings):
    """The weights are those of the original data."""

    weight: Annotated[
        Annotated[float, Tag("<number>")] | Annotated[Literal["good-turing"], Tag("<text>")],
        by_shape("a number or good-turing"),
    ] = "good-turing"
    lm_weight: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (isinstance(self.weight, str) or 0 < self.weight < 1):
            raise SettingsError(f"weight must be above 0 and below 1, not {self.weight}")
        if self.lm_weight is not None:
            require_range("lm_weight", self.lm_weight, 0, 1)


@dataclass(frozen=True, kw_only=True)
class AdjunctPoorSection(DeletionSettings):
    threshold: float = 1.0
    of: str = "test"
    scheme: str | None = None


class Clustering(Section):
    """``rules`` are those that labels are compared by: all, or those that fit the tuning set."""

    size: Annotated[int, Field(ge=1, le=MAX_LABELS)] = 6
    distance: Literal["normalized", "unnormalized"] = "unnormalized"
    rules: Literal["all", "tune"] = "all"


Clusters: TypeAlias = Annotated[
    AsText | Annotated[Clustering, Tag("<mapping>")],
    by_shape("a file name, or a size and a distance"),
]


class _SystemKeys(Section):
    policy: str | None = None
    grammar: FileName | None = None
    extra_grammars: OptionalFileNames = None
    scheme: str | None = None
    target_scheme: str | None = None
    extraction: ExtractionSettings = ExtractionSettings()
    search: SearchSettings = SearchSettings()
    guided: Annotated[
        AsSwitch | AsText,
        by_shape("true, false or a policy"),
    ] = False
    clusters: Clusters | None = None
    smoothing: SmoothingSection | None = None
    preorder: Annotated[
        AsSwitch
        | Annotated[Literal["gold"], Tag("<text>")]
        | Annotated[PreorderSettings, Tag("<mapping>")],
        by_shape("true, false, gold or settings"),
    ] = False
    mbr: Annotated[
        AsSwitch | Annotated[int, Field(ge=1, le=MAX_MBR_SIZE), Tag("<number>")],
        by_shape("true, false or a number of translations"),
    ] = False
    weights: Weights | None = None
    weights_from: str | None = None
    tuning: TuningSection = TuningSection()
    baseline: str | None = None
    report: bool = True
    export: bool = False

    @property
    def mbr_size(self) -> int:
        """How many translations minimum Bayes risk chooses among; 0 if it is off."""
        return MBR_SIZE if self.mbr is True else int(self.mbr)

    @model_validator(mode="after")
    def _has_rules(self) -> Self:
        if self.policy is None and self.grammar is None:
            raise SettingsError("a system needs a policy, such as hiero or adj, or a grammar")
        if self.clusters is not None and self.extraction.labels == "none":
            raise SettingsError("there are no labels to cluster", remedy="Set extraction.labels.")
        self._refuse_both("grammar", "smoothing")
        self._refuse_both("grammar", "clusters")
        return self


def system_section() -> type[_SystemKeys]:
    """A system's section: the keys above, and one for each kind of feature."""
    keys: dict[str, Any] = {
        key: (kind.config_type(), kind.default) for key, kind in FEATURE_KINDS.items()
    }
    return create_model("System", __base__=_SystemKeys, __module__=__name__, **keys)


if TYPE_CHECKING:
    System = _SystemKeys
else:
    System = system_section()


class Evaluation(Section):
    metrics: Annotated[list[MetricEntry], Field(min_length=1)] = ["bleu", "ter"]
    max_lengths: list[PositiveInt] = []
    min_lengths: list[PositiveInt] = []
    diagnosis: bool = True
    trials: PositiveInt = 10_000
    samples: PositiveInt = 1000


class Config(Section):
    """An experiment. `load_config` reads one; docs/experiments.md describes the keys."""

    version: Literal[1] = 1
    title: str = "Experiment"
    data: Path = Path()
    seed: Annotated[int, Field(ge=0)] = 0
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    skip_faulty: bool = False
    prepare: PreparationSettings | None = None
    train: TrainingSet
    tune: HeldOutSet | None = None
    test: HeldOutSet | None = None
    tests: dict[Name, HeldOutSet] = {}
    adjunct_poor: AdjunctPoorSection | None = None
    evaluation: Evaluation = Evaluation()
    systems: Annotated[dict[Name, System], Field(min_length=1)]
    compare: Annotated[list[str], Field(min_length=1)] | None = None

    @property
    def reported(self) -> list[str]:
        names = self.compare or [name for name, system in self.systems.items() if system.report]
        return list(dict.fromkeys(names))

    def baseline_of(self, system: str) -> str:
        named = self.systems[system].baseline
        return named if named is not None and named in self.reported else self.reported[0]

    @property
    def test_sets(self) -> dict[str, HeldOutSet]:
        return ({"test": self.test} if self.test else {}) | self.tests

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if not self.test_sets:
            raise SettingsError("there is no test set", remedy="Give test, or tests.")
        for name, section in {"test": self.test, ADJUNCT_POOR: self.adjunct_poor}.items():
            if section and name in self.tests:
                raise SettingsError(f"two test sets are called {name}")
        if self.adjunct_poor:
            require_name(self.adjunct_poor.of, self.test_sets, "adjunct_poor.of")
        if self.prepare is None and any(
            given and given.tokenised is False
            for given in (self.train, self.tune, *self.test_sets.values())
        ):
            raise SettingsError("raw text needs its languages", remedy=ADD_PREPARE)
        return self

    @model_validator(mode="after")
    def _systems_fit_together(self) -> Self:
        for name in self.reported:
            require_name(name, self.systems, "a system to compare")
        if not self.reported:
            raise SettingsError("every system has report: false")
        for name, system in self.systems.items():
            if system.baseline is not None:
                require_name(system.baseline, self.systems, f"the baseline of {name}")
            chain = [name]
            # A system that names itself, as one does under `defaults`, starts the chain.
            while (origin := self.systems[chain[-1]].weights_from) not in (None, chain[-1]):
                assert origin is not None
                require_name(origin, self.systems, f"weights_from of {chain[-1]}")
                if origin in chain:
                    raise SettingsError(f"weights_from goes round: {', '.join([*chain, origin])}")
                chain.append(origin)
                if len(chain) > _LONGEST_CHAIN:
                    cause = f"weights_from links over {_LONGEST_CHAIN} systems, the limit"
                    raise SettingsError(cause)
            if system.tuning.runs and self.tune is None:
                raise SettingsError(
                    f"{name} is to be tuned, but there is no tuning set",
                    remedy="Give tune, or set defaults.tuning.runs to 0.",
                )
        return self


def require_name(name: str, names: Collection[str], role: str) -> None:
    if name not in names:
        close = difflib.get_close_matches(name, names, 1)
        raise SettingsError(
            f"{role} is {name!r}, which is not among {', '.join(names)}",
            remedy=f"Did you mean {close[0]}?" if close else None,
        )
