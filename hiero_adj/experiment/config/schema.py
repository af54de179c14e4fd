"""What a config may say, once its defaults, grids and ``extends`` are written out."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, Self, TypeAlias

from pydantic import (
    AfterValidator,
    Field,
    FiniteFloat,
    PositiveInt,
    create_model,
    model_validator,
)

from hiero_adj.augmentation import DeletionSettings
from hiero_adj.decoding import SearchSettings
from hiero_adj.decoding.settings import LARGEST_LIMIT, MAX_MBR_SIZE, MBR_SIZE
from hiero_adj.decoding.weights import weight_vector
from hiero_adj.evaluation.metrics import for_language, load_metric, metric_file
from hiero_adj.experiment.config.features import feature_keys
from hiero_adj.experiment.config.sets import FileName, HeldOutSet, OptionalFileNames, TrainingSet
from hiero_adj.extraction import ExtractionSettings
from hiero_adj.extraction.labels import MAX_LABELS
from hiero_adj.preordering import PreorderSettings
from hiero_adj.preparation import PreparationSettings
from hiero_adj.support.errors import SettingsError, did_you_mean
from hiero_adj.support.files.encodings import codec_name
from hiero_adj.support.sections import ByShape, Section
from hiero_adj.support.settings import REQUIRED, setting
from hiero_adj.tuning import TuningSettings

CONFIG_VERSION = 1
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
    str | Annotated[dict[str, FiniteFloat], AfterValidator(_weights)],
    ByShape("flat, a file name, or features with their weights"),
]


@dataclass(frozen=True, kw_only=True)
class TuningSection(TuningSettings):
    runs: int = setting(
        1,
        "each with the next seed; 3 if systems are compared, and 0 leaves the weights untuned",
        low=0,
        high=1000,
    )
    pop_limit: int | None = setting(
        None, "while tuning (default: that of search)", low=1, high=LARGEST_LIMIT
    )


@dataclass(frozen=True, kw_only=True)
class SmoothingSection(DeletionSettings):
    weight: Annotated[float | Literal["good-turing"], ByShape("a number or good-turing")] = setting(
        "good-turing", "of the original data's rules: good-turing, or between 0 and 1"
    )
    lm_weight: float | None = setting(
        None, "of the original data's language model, if that is smoothed too", low=0, high=1
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (isinstance(self.weight, str) or 0 < self.weight < 1):
            raise SettingsError(f"weight must be above 0 and below 1, not {self.weight}")


@dataclass(frozen=True, kw_only=True)
class AdjunctPoorSection(DeletionSettings):
    threshold: float = setting(1.0, "as for smoothing", low=0, high=1000)
    of: str = setting("test", "the test set whose adjuncts are deleted")
    scheme: str | None = setting(None, "its adjunct scheme (default: detected)")


class Clustering(Section):
    size: int = setting(6, "labels to keep", low=1, high=MAX_LABELS)
    distance: Literal["normalized", "unnormalized"] = setting(
        "unnormalized", "equation 4 or 5 of Arnoult and Sima'an 2015"
    )
    rules: Literal["all", "tune"] = setting(
        "all", "compare labels by all rules, or by those that fit the tuning set"
    )


Clusters: TypeAlias = Annotated[str | Clustering, ByShape("a file name, or a size and a distance")]


class _SystemKeys(Section):
    policy: str | None = setting(None, "which spans yield rules: a name, formula or FILE.py:NAME")
    grammar: FileName | None = setting(None, "a ready-made grammar, in place of a policy")
    extra_grammars: OptionalFileNames = setting(None, "ready-made ones, beside the system's own")
    scheme: str | None = setting(None, "an adjunct scheme, by name or file (default: detected)")
    target_scheme: str | None = setting(None, "the same for the target")
    extraction: ExtractionSettings = setting(ExtractionSettings(), "the options of extract")
    search: SearchSettings = setting(SearchSettings(), "the decoder's limits")
    guided: Annotated[bool | str, ByShape("true, false or a policy")] = setting(
        False, "build long spans only where a policy admits them; true is the system's own, or adj"
    )
    clusters: Clusters | None = setting(None, "cluster the labels, or merge them by a saved table")
    smoothing: SmoothingSection | None = setting(
        None, "interpolate with rules from pairs that are made by deleting adjuncts"
    )
    preorder: Annotated[
        bool | Literal["gold"] | PreorderSettings,
        ByShape("true, false, gold or settings"),
        AfterValidator(lambda given: PreorderSettings() if given is True else given),
    ] = setting(False, "put the source in the target's order first; gold reads it from the links")
    mbr: Annotated[
        bool | Annotated[int, Field(ge=1, le=MAX_MBR_SIZE)],
        ByShape("true, false or a number of translations"),
        AfterValidator(lambda given: MBR_SIZE if given is True else given),
    ] = setting(False, f"of so many best translations (true: {MBR_SIZE}), take that of least risk")
    weights: Weights | None = setting(
        None, "to start from: flat, a file, or values over the built-in ones"
    )
    weights_from: str | None = setting(None, "start from this system's final weights, run by run")
    tuning: TuningSection = setting(TuningSection(), "the options of tune")
    baseline: str | None = setting(None, "the system to test against (default: the first)")
    report: bool = setting(True, "false builds the system only as far as others need it")
    export: bool = setting(False, "export the system during the run, for translate")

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
    return create_model("System", __base__=_SystemKeys, __module__=__name__, **feature_keys())


if TYPE_CHECKING:
    System = _SystemKeys
else:
    System = system_section()


class ScorerSection(Section):
    name: str = setting(REQUIRED, "of an outside scorer, as the report shows it")
    command: Annotated[str | list[str], ByShape("a command, or a list of its words")] = setting(
        REQUIRED, "a program that prints a score for each line"
    )
    higher_is_better: bool = setting(True, "false for one that counts errors")


def _known_metric(text: str) -> str:
    if not metric_file(text):
        load_metric(text)
    return text


MetricEntry: TypeAlias = Annotated[
    Annotated[str, AfterValidator(_known_metric)] | ScorerSection,
    ByShape("a metric's name, FILE.py:NAME, or a name and a command"),
]


class Evaluation(Section):
    metrics: Annotated[list[MetricEntry], Field(min_length=1)] = setting(
        ["bleu", "ter"], "built-in names, FILE.py:NAME, or outside scorers"
    )
    max_lengths: list[PositiveInt] = setting([], "also score sentences of at most so many words")
    min_lengths: list[PositiveInt] = setting([], "also score sentences of at least so many words")
    diagnosis: bool = setting(True, "measure what each grammar can derive, and which rules it uses")
    trials: int = setting(10_000, "of each significance test", low=1)
    samples: int = setting(1000, "of the bootstrap behind each interval", low=1)


class Config(Section):
    """An experiment. `load_config` reads one."""

    version: Literal[1] = setting(1, "of the config's format")
    title: str = setting("Experiment", "the report's heading")
    data: Path = setting(
        Path(), "the folder that file names are taken from (default: the config's)"
    )
    seed: int = setting(0, "of the significance tests, and added to each system's seeds", low=0)
    encoding: Annotated[str, AfterValidator(_encoding)] | None = setting(
        None, "of the text files (default: UTF-8, or what a byte-order mark says)"
    )
    skip_faulty: bool = setting(False, "skip and count faulty training pairs, rather than stop")
    prepare: PreparationSettings | None = setting(None, "how to treat raw text")
    train: TrainingSet = setting(REQUIRED, "the pairs that grammars and models are made from")
    tune: HeldOutSet | None = setting(None, "needed only if a system is tuned")
    test: HeldOutSet | None = setting(None, "the test set")
    tests: dict[Name, HeldOutSet] = setting({}, "more test sets, by name")
    adjunct_poor: AdjunctPoorSection | None = setting(
        None, "adds a test set of that name, made by deleting adjuncts"
    )
    evaluation: Evaluation = setting(Evaluation(), "what the report measures")
    systems: Annotated[dict[Name, System], Field(min_length=1)] = setting(REQUIRED, "by name")
    compare: Annotated[list[str], Field(min_length=1)] | None = setting(
        None, "the systems to run and report, in order; the first is the baseline (default: all)"
    )

    @property
    def reported(self) -> list[str]:
        names = self.compare or [name for name, system in self.systems.items() if system.report]
        return list(dict.fromkeys(names))

    @property
    def metrics(self) -> list[str | ScorerSection]:
        """Those of `evaluation`, each told the target's language if that is known."""
        language = self.prepare.tokenisers()[1].language if self.prepare else None
        return [
            for_language(each, language) if language and isinstance(each, str) else each
            for each in self.evaluation.metrics
        ]

    def origin_of(self, system: str) -> str | None:
        """Its ``weights_from``. One that names itself, as under `defaults`, has none."""
        origin = self.systems[system].weights_from
        return None if origin == system else origin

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
        for name in self.reported:
            require_name(name, self.systems, "a system to compare")
        if not self.reported:
            raise SettingsError("every system has report: false")
        for name, system in self.systems.items():
            if system.baseline is not None:
                require_name(system.baseline, self.systems, f"the baseline of {name}")
            if system.tuning.runs and self.tune is None:
                raise SettingsError(
                    f"{name} is to be tuned, but there is no tuning set",
                    remedy="Give tune, or set defaults.tuning.runs to 0.",
                )
        return self


def require_name(name: str, names: Collection[str], role: str) -> None:
    if name not in names:
        cause = f"{role} is {name!r}, which is not among {', '.join(names)}"
        raise SettingsError(cause, remedy=did_you_mean(name, names))
