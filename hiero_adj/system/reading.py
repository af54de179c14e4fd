"""Gives a line of tokens the marks and the tree that its system reads, by parsing if need be."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hiero_adj.decoding import GuidedLine
from hiero_adj.decoding.long_lines import MOST_WORDS
from hiero_adj.extraction.catalogue import load_policy
from hiero_adj.features import SpanFeature
from hiero_adj.features.kind import TrainedKind
from hiero_adj.features.kinds import FEATURE_KINDS
from hiero_adj.preparation.languages import UNDETERMINED
from hiero_adj.preparation.parsing import find_parser, parse_sentences, parser_labels
from hiero_adj.support.errors import MissingExtraError, SettingsError
from hiero_adj.support.trust import admit_pipeline, named_by_a_folder
from hiero_adj.syntax import Span, Word, load_scheme
from hiero_adj.syntax.marking import mark_tree
from hiero_adj.syntax.scheme import Scheme, nearest_scheme
from hiero_adj.syntax.trees import Trees
from hiero_adj.system.record import System

logger = logging.getLogger(__name__)


class Guide:
    """Gives lines their marks and trees. It loads the parser when the first line needs it.

    ``model`` is a spaCy pipeline to parse with, in place of the system's own.
    """

    def __init__(
        self, system: System[Path], model: str | None = None, trust_code: bool = False
    ) -> None:
        admit_pipeline(model)
        self._trust_code = trust_code
        syntax, self._name = system.syntax, system.name
        self._syntax, self._reorders = syntax, system.preorderer is not None
        self._features = [each for each in system.features if each.kind != "lm"]
        if model and (self._reorders or not (syntax.expected or self._features)):
            raise SettingsError(f"{self._name} reads no parse", remedy="Leave the parser out.")
        self._policy = load_policy(syntax.full_policy) if syntax.full_policy else None
        scheme = syntax.scheme_file or syntax.scheme
        self.scheme = load_scheme(scheme) if scheme else None
        self._parser = None if model is None else self._loaded(model)
        self._tried = model is not None or not syntax.expected

    def guided(self, line: GuidedLine, cased: Sequence[str]) -> GuidedLine:
        """With the system's guidance. A line that has no marks is parsed, from ``cased`` tokens."""
        if line.spans is None:
            parsed = self._parsed(cased)
            if parsed is None:  # a feature that asks is told of no marks
                return replace(line, spans=(), bars=False) if self._features else line
            line = replace(line, spans=parsed[0], tree=parsed[1])
        elif self._reorders:
            raise SettingsError(f"{self._name} reorders its input, so it reads no parse")
        bars = line.bars and self._syntax.guided
        return replace(line, policy=line.policy or self._policy, bars=bars)

    def _parsed(self, words: Sequence[str]) -> tuple[list[Span], list[Word]] | None:
        if not self._tried:
            self._parser = self._default_parser()
            self._tried = True
        if self._parser is None or not 0 < len(words) <= MOST_WORDS:
            return None
        model, scheme = self._parser
        (tree,) = parse_sentences(model, [list(words)])
        return mark_tree(Trees.from_sentences([tree]), scheme), tree

    def _default_parser(self) -> tuple[str, Scheme] | None:
        cause, remedy = "the config does not name its language", None
        if self._syntax.language:
            with named_by_a_folder(self._trust_code):
                admit_pipeline(self._syntax.model)
            try:
                return self._loaded(self._syntax.model)
            except (MissingExtraError, SettingsError) as error:
                cause, remedy = error.cause, error.remedy
        remedy = remedy or "Give --parse, or name a spaCy pipeline with translate --source-model."
        if needy := self._needs_marks():
            raise SettingsError(
                f"{self._name} needs marks for {needy}, but the text cannot be parsed: {cause}",
                remedy=remedy,
            )
        loss = "decodes unguided" if self._syntax.guided else "shows its features no marks or tree"
        logger.warning(f"{self._name} {loss}, for the text cannot be parsed: {cause}. {remedy}")
        return None

    def _needs_marks(self) -> str | None:
        """A feature that means nothing without marks. Learnt ones are trained to do without."""
        for each in self._features:
            if not isinstance(FEATURE_KINDS[each.kind], TrainedKind):
                feature = each.load()
                if isinstance(feature, SpanFeature) and feature.needs_parse:
                    return feature.names[0]
        return None

    def _loaded(self, wanted: str | None) -> tuple[str, Scheme]:
        model = find_parser(self._syntax.language or UNDETERMINED, wanted)
        labels = {label: 1 for label in parser_labels(model) if label != "ROOT"}
        nearest = nearest_scheme(labels, {"ROOT": 1})
        scheme = self.scheme or nearest
        surplus = len(scheme.unknown_labels(labels)) - len(nearest.unknown_labels(labels))
        if scheme.formalism != "dependency" or surplus > len(labels) / 5:
            logger.warning(
                f"the scheme {scheme.name} is not for the labels of {model}, so {nearest.name} "
                "marks the adjuncts. To keep the scheme, give your own parser's trees with --parse."
            )
            scheme = nearest
        logger.info("Parsing with %s, and marking with the scheme %s", model, scheme.name)
        return model, scheme
