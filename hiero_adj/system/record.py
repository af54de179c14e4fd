"""What a system is, the decoder that it stands for, and the weights that it starts from.

A run's stages, an export and the commands' flags all make this record, so none of them can
translate differently from another. It is generic in how a file is named: by a path, by a name in
an export's folder, or as the output of a stage.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

from hiero_adj.decoding import DEFAULT_WEIGHTS, Decoder, SearchSettings
from hiero_adj.decoding.forcing import Forcer
from hiero_adj.decoding.weights import FLAT_WEIGHTS, read_weights
from hiero_adj.features import LanguageModelFeature
from hiero_adj.features.base import Feature
from hiero_adj.features.kinds import FEATURE_KINDS
from hiero_adj.grammar import load_grammar
from hiero_adj.lm import load_lm
from hiero_adj.preparation import Tokeniser
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.progress import Progress, silent
from hiero_adj.tuning import TuningSettings

F = TypeVar("F")
G = TypeVar("G")

CROSSING = "InputCrossing"


@dataclass(frozen=True, kw_only=True)
class FeatureSpec(Generic[F]):
    """A language model or other feature: its key in `FEATURE_KINDS`, and its files by role."""

    kind: str
    files: dict[str, F] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)

    def load(self, progress: Progress = silent) -> Feature:
        files: dict[str, Any] = dict(self.files)
        if self.kind == "lm":  # here, to show progress: an ARPA file can take minutes
            files["model"] = load_lm(files["model"], progress=progress)
        return FEATURE_KINDS[self.kind].load(files, self.options)


@dataclass(frozen=True, kw_only=True)
class Syntax(Generic[F]):
    """What a system does with the input's marks and tree. Its features may always read them.

    Attributes:
        expected: whether its run had them, so that new text should have them too.
        guided: whether they bar long spans, by ``policy`` or else the grammar's.
        crossing: whether InputCrossing counts. Every decoder has that feature, but it comes with
            guiding: it is held at 0 if marks serve other features only, or one counts the same.
        policy: a name or a formula; with ``policy_file``, a name in that Python file.
        scheme: the built-in scheme that marks a tree, unless there is a ``scheme_file``.
        model: the spaCy pipeline that parses new text, if not the usual one for ``language``.
    """

    expected: bool = False
    guided: bool = False
    crossing: bool = False
    policy: str | None = None
    policy_file: F | None = None
    scheme: str | None = None
    scheme_file: F | None = None
    language: str | None = None
    model: str | None = None

    @property
    def full_policy(self) -> str | None:
        """As `load_policy` takes it."""
        return f"{self.policy_file}:{self.policy}" if self.policy_file else self.policy


@dataclass(frozen=True, kw_only=True)
class TextHandling(Generic[F]):
    """How raw text becomes tokens, and tokens become text.

    Attributes:
        recase: whether capitals are restored, unless the user says otherwise.
        protect: likewise, whether addresses, placeholders and tags are kept letter for letter.
        most_words: where tokens are characters, the words in a long training line. A longer line
            is translated word by word.
    """

    source: Tokeniser
    target: Tokeniser
    recase: bool = True
    protect: bool = True
    case_model: F | None = None
    most_words: int = 0


@dataclass(frozen=True, kw_only=True)
class System(Generic[F]):
    """All that decides a translation.

    Attributes:
        weights: a file, or the weights themselves; by default the built-in ones.
        spare_weights: whether a weight that no feature has is passed over, and not refused.
        mbr: how many translations minimum Bayes risk chooses among; 0 if it is off.
        text: None if tokens go in and out.
        fingerprint: tells an export whether its run has changed since.
    """

    name: str = ""
    grammars: list[F]
    features: list[FeatureSpec[F]] = field(default_factory=list)
    weights: F | dict[str, float] | None = None
    spare_weights: bool = False
    search: SearchSettings = field(default_factory=SearchSettings)
    mbr: int = 0
    syntax: Syntax[F] = field(default_factory=Syntax)
    preorderer: F | None = None
    text: TextHandling[F] | None = None
    fingerprint: str | None = None

    def with_files(self, convert: Callable[[F], G]) -> System[G]:
        """The same system, with each of its files named in another way."""
        return self.with_named_files(lambda _, file: convert(file))

    def with_named_files(self, convert: Callable[[str, F], G]) -> System[G]:
        """As `with_files`, but ``convert`` is also told the file's name in a system's folder."""
        counts: Counter[str] = Counter()

        def one(name: str, file: Any) -> Any:
            return file if file is None or isinstance(file, dict) else convert(name, file)

        def numbered(kind: str, files: Mapping[str, F]) -> dict[str, Any]:
            counts[kind] += 1
            stem = f"{kind}{counts[kind]}" if counts[kind] > 1 else kind
            return {
                role: one(stem if role == "model" else f"{stem}.{role}", file)
                for role, file in files.items()
            }

        syntax, text = self.syntax, self.text
        converted = replace(
            self,
            grammars=[numbered("grammar", {"model": file})["model"] for file in self.grammars],
            features=[replace(f, files=numbered(f.kind, f.files)) for f in self.features],
            weights=one("weights", self.weights),
            syntax=replace(
                syntax,
                policy_file=one("policy.py", syntax.policy_file),
                scheme_file=one("scheme.yaml", syntax.scheme_file),
            ),
            preorderer=one("preorderer", self.preorderer),
            text=replace(text, case_model=one("case.json", text.case_model)) if text else None,
        )
        return cast("System[G]", converted)

    def files(self) -> dict[str, F]:
        """Each file, by its name in a system's folder."""
        found: dict[str, F] = {}
        self.with_named_files(found.setdefault)
        return found

    def code(self) -> list[F]:
        """The files that are run as Python."""
        features = (each for each in self.features if FEATURE_KINDS[each.kind].runs_code)
        files = [file for each in features for file in each.files.values()]
        return [*files, self.syntax.policy_file] if self.syntax.policy_file else files

    def decoder(self: System[Path], progress: Progress = silent) -> Decoder:
        """Load the models, and refuse a weight that none of their features has."""
        weights = self._given_weights()
        # What is quick to check comes before the models that may be slow to load.
        added = [each.load() for each in self.features if each.kind != "lm"]
        grammars = [load_grammar(path, progress=progress) for path in self.grammars]
        features = [each.load(progress) for each in self.features if each.kind == "lm"] + added
        if weights is None:
            weights = start_weights(own_weights(features), flat=False)
        if not self.syntax.crossing and weights.get(CROSSING):
            weights[CROSSING] = 0.0
        decoder = Decoder(
            grammars,
            [each for each in features if isinstance(each, LanguageModelFeature)],
            weights,
            settings=self.search,
            features=[each for each in features if not isinstance(each, LanguageModelFeature)],
            spare_weights=self.spare_weights,
        )
        scores_order = any(FEATURE_KINDS[each.kind].needs_inversions for each in self.features)
        if scores_order and decoder.distortion_limit < 2:
            raise SettingsError(
                "--distortion-cost and --reordering-table score phrase order, but nothing may move",
                remedy="Add --distortion-limit 6.",
            )
        return decoder

    def forcer(self: System[Path], progress: Progress = silent) -> Forcer:
        """For forced decoding, which reads the grammars alone, and so only some of the weights."""
        weights = self._given_weights()
        grammars = [load_grammar(path, progress=progress) for path in self.grammars]
        return Forcer.of(grammars, weights, self.search)

    def _given_weights(self: System[Path]) -> dict[str, float] | None:
        if isinstance(self.weights, Path):
            return read_weights(self.weights)
        return None if self.weights is None else dict(self.weights)


def tuning_settings(system: System[F], given: TuningSettings, *, marked: bool) -> TuningSettings:
    """Marks that are there only for features must not come to guide through a tuned weight."""
    muted = marked and not system.syntax.crossing
    return replace(given, fixed=[*given.fixed, CROSSING]) if muted else given


def starts_flat(tuning: TuningSettings) -> bool:
    """Whether tuning that is given no weights starts from the flat ones.

    The built-in weights favour the policy `adj`. They stay only where a start is not tuned away.
    """
    return tuning.optimiser == "risk" and tuning.iterations != 0 and not tuning.fixed


def start_weights(own: Mapping[str, float], *, flat: bool) -> dict[str, float]:
    """The flat or the built-in weights, with those that the system's features suggest."""
    added = {name: value for name, value in own.items() if name not in DEFAULT_WEIGHTS}
    return {**(FLAT_WEIGHTS if flat else DEFAULT_WEIGHTS), **added}


def own_weights(features: Iterable[Feature]) -> dict[str, float]:
    return {name: value for each in features for name, value in each.start_weights.items()}
