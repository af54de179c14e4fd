"""Plans one system: its record, and what it reads of each held-out set."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from hiero_adj._kernels.decoding.grammars import MOST_GRAMMARS
from hiero_adj.decoding.weights import read_weights, require_features
from hiero_adj.experiment.engine.inputs import Definition, Input
from hiero_adj.experiment.engine.stage import File, stages_in
from hiero_adj.experiment.planning.datasets import Datasets, HeldOut
from hiero_adj.experiment.planning.features import FeaturePlanner
from hiero_adj.experiment.planning.training import TrainingPlan
from hiero_adj.experiment.stages import models
from hiero_adj.experiment.stages.decoding import Source
from hiero_adj.extraction.catalogue import load_policy
from hiero_adj.extraction.recipe import Recipe
from hiero_adj.features.standard import STANDARD_FEATURES, GrammarRules
from hiero_adj.grammar import load_grammar
from hiero_adj.grammar.packed import MAGIC
from hiero_adj.support.errors import SettingsError, did_you_mean, require_range
from hiero_adj.system.record import Syntax, System


class SystemPlan(TrainingPlan):
    """``system`` has its models cut down to the held-out sets, and no weights yet.

    There are ``sources`` for the test sets, and for the tuning set if the system is tuned.
    """

    def __init__(self, name: str, data: Datasets) -> None:
        super().__init__(name, data)
        settings = self.settings
        parts = data.held_out if settings.tuning.runs else data.tests
        if self.reorders:
            filter = list(map(self.text, parts))
        else:  # one that is not tuned still covers the tuning set, to share a tuned twin's grammar
            filter = [part.filter or part.source for part in data.held_out]
        grammars, self.features = self.grammars(filter), [*FeaturePlanner(self, filter).features()]
        self.start_weights = {k: v for each in self.features for k, v in each.weights.items()}
        self._check_features()
        self.system = System(
            grammars=grammars,
            features=[each.spec for each in self.features],
            search=settings.search,
            mbr=int(settings.mbr),
            syntax=self._syntax(),
        )
        self.grammar = stages_in(grammars)[0]
        self.sources = {part: self._source(part) for part in parts}

    def whole_system(self) -> System[File]:
        """For any text, and with its preorderer."""
        features = [each.spec for each in FeaturePlanner(self, None).features()]
        whole = replace(self.system, grammars=self.grammars(None), features=features)
        return replace(whole, name=self.name, preorderer=self.preorderer)

    def with_parser(self, system: System[File], scheme: str | None) -> System[File]:
        """With what marks new text, for a system whose run reads marks."""
        syntax = replace(system.syntax, expected=True, scheme=scheme)
        if prepare := self.data.config.prepare:
            language = prepare.tokenisers()[0].language
            syntax = replace(syntax, language=language, model=prepare.source_model)
        return replace(system, syntax=syntax)

    def feature_names(self, of_grammars: Iterable[str]) -> list[str]:
        """Those of the decoder, if the grammars have these."""
        counts = map(GrammarRules, range(2, len(self.system.grammars) + 1))
        standard = (name for feature in (*STANDARD_FEATURES, *counts) for name in feature.names)
        return list(dict.fromkeys([*of_grammars, *standard, *self.start_weights]))

    def check(self) -> None:
        """Refuse what stages would meet only after long work. Small files at hand are read."""
        settings, names = self.settings, self._extracted_features()
        require_range("the number of grammars", len(self.system.grammars), 1, MOST_GRAMMARS)
        weights = settings.weights or {}
        if isinstance(weights, str):
            at_hand = (self.data.config.data / weights).exists()
            weights = read_weights(self.data.inputs(weights)) if at_hand else {}
        taken = [*names, *(name for feature in STANDARD_FEATURES for name in feature.names)]
        for name in (name for name in self.start_weights if name in taken):
            cause = f"a built-in feature is already called {name}"
            raise SettingsError(cause, remedy="Rename yours.")
        for stage in (s for s in stages_in(self.system.grammars) if s.function is models.pack):
            if not ((path := _at_hand(stage.files[0])) and _is_packed(path)):
                return  # it would take reading a whole grammar to know its features
            names += load_grammar(path).feature_names
        require_features(weights, names := self.feature_names(names))
        for name in settings.tuning.fixed if settings.tuning.runs else ():
            if name not in names:
                raise SettingsError(
                    f"tuning.fixed has {name}, but no feature is called that",
                    remedy=did_you_mean(name, names) or f"Choose from {', '.join(names)}.",
                )

    def _extracted_features(self) -> list[str]:
        smoothing, rules = self.settings.smoothing, self.extraction
        if self.settings.grammar is not None:
            return []
        fractional = rules.max_gaps and not rules.whole_counts
        if smoothing and smoothing.weight == "good-turing" and fractional:
            raise SettingsError(
                "smoothing.weight is good-turing, which needs whole counts, as in a phrase table",
                remedy="Give a constant weight, such as 0.999, or set extraction.whole_counts.",
            )
        return list(Recipe(str(self.policy), rules, _at_hand(self.clusters)).feature_names)

    def _check_features(self) -> None:
        for spec, _, syntax in self.features:
            if syntax in ("marks", "required") and self.reorders:
                raise SettingsError(
                    f"{spec.kind} cannot follow preordering: it reads a parse of the original order"
                )
        names = Counter(name for each in self.features for name in each.weights)
        for name in (name for name, count in names.items() if count > 1):
            raise SettingsError(f"two features are called {name}", remedy="Rename or drop one.")

    def _syntax(self) -> Syntax[File]:
        """How the input's marks guide the search, if they do."""
        if (guided := self.settings.guided) is False:
            return Syntax()
        crossed = dict(self.settings)["crossing"] or ()
        syntax = Syntax[File](guided=True, crossing="adjuncts" not in crossed)
        if guided is True and not self.policy_reads_marks:
            return syntax
        policy = self.policy if guided is True else self.policy_named(guided)
        load_policy(str(policy))  # a fault shows before any work
        if isinstance(policy, Definition):
            return replace(syntax, policy=policy.name, policy_file=policy.file)
        return replace(syntax, policy=policy)

    def _source(self, part: HeldOut) -> Source:
        """What the decoder reads of a held-out set: with its syntax, if anything uses that."""
        if self.reorders:
            return Source(self.text(part), permutations=self.preordering(part) / "permutations")
        kinds = {each.syntax: each.spec.kind for each in reversed(self.features)}
        needed = self.settings.guided is not False or "marks" in kinds or "required" in kinds
        if not (needed or ("optional" in kinds and part.has_marks)):
            return Source(part.source)
        if "required" in kinds and part.whole and part.whole.given.spans:
            raise SettingsError(
                f"{kinds['required']} needs a parse, but {part.whole.section} has only spans",
                remedy=f"Give {part.whole.section}.parse in their place.",
            )
        spans = self.data.spans(part, self.settings.scheme)
        reads_trees = "optional" in kinds or "required" in kinds
        return Source(part.source, spans, self.data.trees(part) if reads_trees else None)


def _at_hand(file: File | None) -> Path | None:
    """Unless it is to be downloaded, or made by a stage."""
    return file.path if isinstance(file, Input) and not file.url else None


def _is_packed(path: Path) -> bool:
    with open(path, "rb") as file:
        return file.read(len(MAGIC)) == MAGIC
