"""Reads the line-based formats, which it tells apart by their first rules."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import Any

from hiero_adj._kernels.grammar.parser import LineFault, MosesParser, Parser, TextParser
from hiero_adj.corpus.text import tokens
from hiero_adj.grammar.features import DERIVED, moses_name
from hiero_adj.grammar.rules import GrammarHeader, RuleBatch
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.files import peek

_PARSERS = {
    "text": lambda: TextParser("tm_pt_{}".format, -1),
    "cdec": lambda: TextParser("PhraseModel_{}".format, 1),
    "joshua": lambda: TextParser("tm_pt_{}".format, -1),
    "moses": lambda: MosesParser(moses_name, DERIVED, False),
    "moses-phrases": lambda: MosesParser(moses_name, DERIVED, True),
}

_LABEL = re.compile(r"\[[^\[\]]+\]")
_BARE_TARGET_GAP = re.compile(rb"[ \t]\[[0-9]+\][ \t\n]")


class RuleReader:
    """Turns blocks of lines into batches. The header grows as words and features are met."""

    def __init__(
        self, blocks: Iterable[bytes], name: str, format: str | None, note: dict[str, Any]
    ) -> None:
        if format not in (None, *_PARSERS):
            remedy = f"Use {', '.join(_PARSERS)}."
            raise SettingsError(f"unknown grammar format {format!r}", remedy=remedy)
        start, self._blocks = peek(blocks)
        self._name, self._format = name, format or _detect_format(start, name)
        self._parser: Parser = _PARSERS[self._format]()
        self._long_range, self._metadata = note.pop("long_range", False), note

    @property
    def header(self) -> GrammarHeader:
        return GrammarHeader(
            source_vocabulary=self._parser.source_vocabulary,
            target_vocabulary=self._parser.target_vocabulary,
            feature_names=list(self._parser.feature_names),
            labels=list(self._parser.labels),
            long_range=self._long_range,
            metadata=self._metadata,
        )

    def __iter__(self) -> Iterator[RuleBatch]:
        for block in self._blocks:
            try:
                batch = RuleBatch(**self._parser.parse(block))
            except LineFault as fault:
                raise InputError(
                    str(fault),
                    path=self._name,
                    line=self._parser.line,
                    remedy=f"Mend the line; the file was read as a {self._format} grammar.",
                ) from None
            column = self._parser.feature_names.get("LongRange")
            self._long_range |= column >= 0 and bool(batch.features[:, column].any())
            yield batch


def _detect_format(start: bytes, name: str) -> str:
    words = tokens(start.lstrip(b" \t\n").partition(b"\n")[0].decode())
    if words == ["\\data\\"]:
        remedy = "Check which file goes with each option."
        raise InputError("this is an ARPA language model, not a grammar", path=name, remedy=remedy)
    separators = [i for i, word in enumerate(words) if word == "|||"]
    if len(separators) < 2:
        return "text"  # whose parser says what a rule looks like
    if separators[0] == 1 and _LABEL.fullmatch(words[0]):
        return "cdec" if _BARE_TARGET_GAP.search(start) else "text"
    labelled = all(_LABEL.fullmatch(words[i - 1]) for i in separators[:2])
    return "moses" if labelled else "moses-phrases"
