"""Reads the line-based formats, which it tells apart by their first rules."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import Any

from hiero_adj._kernels.grammar.parser import LineFault, MosesParser, Parser, TextParser
from hiero_adj.corpus.text import tokens
from hiero_adj.grammar.features import DERIVED, cdec_name, joshua_name, moses_name
from hiero_adj.grammar.rules import GrammarHeader, RuleBatch
from hiero_adj.support.errors import InputError, SettingsError

INPUT_FORMATS = ("text", "cdec", "joshua", "moses", "moses-phrases")

_LABEL = re.compile(r"\[[^\[\]]+\]")
_FIRST_RULE = re.compile(rb"[^ \t\n][^\n]*")
_ARPA = re.compile(rb"\s*\\data\\[ \t]*\n")
_BARE_TARGET_GAP = re.compile(rb"[ \t]\[[0-9]+\][ \t\n]")


def detect_format(block: bytes) -> str | None:
    """The format of a grammar that starts with these lines; None if they are blank."""
    first = _FIRST_RULE.search(block)
    if not first:
        return None
    words = tokens(first.group().decode())
    separators = [i for i, word in enumerate(words) if word == "|||"]
    if len(separators) < 2:
        return "text"  # whose parser says what a rule looks like
    if separators[0] == 1 and _LABEL.fullmatch(words[0]):
        return "cdec" if _BARE_TARGET_GAP.search(block) else "text"
    labelled = all(_LABEL.fullmatch(words[i - 1]) for i in separators[:2])
    return "moses" if labelled else "moses-phrases"


def _parser(format: str) -> Parser:
    if format == "cdec":
        return TextParser(cdec_name, 1)
    if format in ("text", "joshua"):
        return TextParser(joshua_name, -1)
    return MosesParser(moses_name, DERIVED, format == "moses-phrases")


class RuleReader:
    """Turns blocks of lines into batches. The header grows as words and features are met."""

    def __init__(self, name: str, format: str | None, note: dict[str, Any]) -> None:
        if format not in (None, *INPUT_FORMATS):
            raise SettingsError(
                f"unknown grammar format {format!r}", remedy=f"Use {', '.join(INPUT_FORMATS)}."
            )
        self._name = name
        self._format = format
        self._long_range, self._metadata = note.pop("long_range", False), note
        self._parser = _parser(format or "text")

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

    def read(self, blocks: Iterable[bytes]) -> Iterator[RuleBatch]:
        blank_lines = 0
        for block in blocks:
            if self._format is None:
                if _ARPA.match(block):
                    raise InputError(
                        "this is an ARPA language model, not a grammar",
                        path=self._name,
                        remedy="Check which file goes with each option.",
                    )
                self._format = detect_format(block)
                if self._format is None:
                    blank_lines += block.count(b"\n")
                    continue
                self._parser = _parser(self._format)
            try:
                batch = RuleBatch(**self._parser.parse(block))
            except LineFault as fault:
                raise InputError(
                    str(fault),
                    path=self._name,
                    line=blank_lines + self._parser.line,
                    remedy=f"Mend the line; the file was read as a {self._format} grammar.",
                ) from None
            column = self._parser.feature_names.get("LongRange")
            self._long_range |= column >= 0 and bool(batch.features[:, column].any())
            yield batch
