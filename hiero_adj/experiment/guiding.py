"""Parses new text for an exported system that is guided, or whose features read marks."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hiero_adj.decoding import GuidedLine
from hiero_adj.decoding.long_lines import MOST_WORDS
from hiero_adj.extraction import load_policy
from hiero_adj.preparation.languages import UNDETERMINED
from hiero_adj.preparation.parsing import find_parser, parse_sentences, parser_labels
from hiero_adj.support.errors import MissingExtraError, SettingsError
from hiero_adj.syntax import Span, Trees, Word, load_scheme, scheme_names
from hiero_adj.syntax.marking import mark_tree
from hiero_adj.syntax.scheme import Scheme, nearest_scheme

logger = logging.getLogger(__name__)

SCHEME_FILE, POLICY_FILE = "scheme.yaml", "policy.py"


@dataclass(frozen=True, kw_only=True)
class Syntax:
    """What an export records of the way its run used parses.

    ``scheme`` is a built-in one or `SCHEME_FILE`. ``policy`` is a formula, or with ``own_policy`` a
    name in `POLICY_FILE`. ``model`` is a spaCy pipeline.
    """

    guided: bool
    language: str | None = None
    model: str | None = None
    scheme: str | None = None
    policy: str | None = None
    own_policy: bool = False

    @classmethod
    def from_record(cls, stored: Mapping[str, Any]) -> Syntax:
        syntax = cls(**stored)
        names = syntax.language, syntax.model, syntax.policy
        if not all(name is None or isinstance(name, str) for name in names):
            raise TypeError("a name is not text")
        if ":" in (syntax.policy or "") or syntax.scheme not in (
            None,
            SCHEME_FILE,
            *scheme_names(),
        ):
            raise ValueError("it names a file that is not its own")
        return syntax


class Guide:
    """Gives lines their marks and trees. It loads the parser when the first line needs it."""

    def __init__(self, syntax: Syntax, folder: Path, name: str, model: str | None) -> None:
        self._syntax, self._name = syntax, name
        policy = f"{folder / POLICY_FILE}:{syntax.policy}" if syntax.own_policy else syntax.policy
        self._policy = None if policy is None else load_policy(policy)
        own = syntax.scheme == SCHEME_FILE
        self.scheme = (
            load_scheme(folder / SCHEME_FILE if own else syntax.scheme) if syntax.scheme else None
        )
        self._parser = None if model is None else self._loaded(model)
        self._tried = model is not None

    def guided(self, line: GuidedLine, cased: Sequence[str]) -> GuidedLine:
        """With the system's guidance. A line that has no marks is parsed, from ``cased`` tokens."""
        if line.spans is None:
            parsed = self._parsed(cased)
            if parsed is None:
                return line
            line = replace(line, spans=parsed[0], tree=parsed[1])
        bars = line.bars and self._syntax.guided
        return replace(line, policy=line.policy or self._policy, bars=bars)

    def _parsed(self, words: Sequence[str]) -> tuple[list[Span], list[Word]] | None:
        if not self._tried:
            self._tried, self._parser = True, self._default_parser()
        if self._parser is None or not 0 < len(words) <= MOST_WORDS:
            return None
        model, scheme = self._parser
        (tree,) = parse_sentences(model, [list(words)])
        return mark_tree(Trees.from_sentences([tree]), scheme), tree

    def _default_parser(self) -> tuple[str, Scheme] | None:
        cause, remedy = "the config does not name its language", None
        if self._syntax.language:
            try:
                return self._loaded(self._syntax.model)
            except (MissingExtraError, SettingsError) as error:
                cause, remedy = error.cause, error.remedy
        loss = "decodes unguided" if self._syntax.guided else "shows its features no marks or tree"
        remedy = remedy or "Name a spaCy pipeline with --source-model, or give --parse."
        logger.warning(f"{self._name} {loss}, for the text cannot be parsed: {cause}. {remedy}")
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
