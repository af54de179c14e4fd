"""What a check of a corpus finds: faults, which stop other commands, and notes, which do not."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus.faults import FaultKind, quoted
from hiero_adj.corpus.links import Links
from hiero_adj.corpus.text import Text

_FIRST_LINES = 5
_LONG_SENTENCE = 200
_UNEVEN_RATIO = 9
_ODD_TOKENS = {
    "Unicode space inside a token": (
        r"[^\S\x00-\x1f\x85]",
        "It is part of the word here, but an aligner or parser may have split there.",
    ),
    "invisible or replacement character": (
        "[\x00-\x1f\x7f-\x9f\u200b\ufeff\ufffd]",
        "`hiero-adj prepare` removes invisible characters from raw text.",
    ),
    "UTF-8 read as Latin-1": (
        "Ã[\x80-\xbf]|â€",
        "The text was probably decoded wrongly at some earlier step.",
    ),
    "token that other toolkits reserve": (
        r"^(\|\|\||</?s>|<unk>|\[\w+(,\d)?\])$",
        "It is a plain word here, and is escaped in grammars and language models.",
    ),
}


@dataclass(frozen=True)
class Finding:
    """All cases of one kind. ``lines`` are the first few, from 1, and ``example`` is the first."""

    severity: Literal["fault", "note"]
    kind: str
    path: str | None
    count: int
    lines: tuple[int, ...] = ()
    example: str | None = None
    remedy: str | None = None

    @classmethod
    def of_faults(cls, faults: FaultKind) -> Finding:
        first = faults.examples[0]
        lines = tuple(error.line for error in faults.examples if error.line)
        return cls(
            "fault", faults.kind, faults.path, faults.count, lines, first.cause, first.remedy
        )


def text_notes(text: Text) -> Iterator[Finding]:
    yield from _note("empty line", text.path, text.lengths == 0, "Such pairs are skipped.")
    yield from _note(
        f"more than {_LONG_SENTENCE} tokens",
        text.path,
        text.lengths > _LONG_SENTENCE,
        "Links and parses of such lines are poor, and extraction from them is slow.",
    )
    words = list(text.vocabulary)
    for kind, (pattern, remedy) in _ODD_TOKENS.items():
        odd = np.fromiter(map(bool, map(re.compile(pattern).search, words)), np.bool_, len(words))
        if odd.any() and (found := text.where(odd[text.words])).words.size:
            example = quoted(words[found.words[0]])
            yield from _note(kind, text.path, found.lengths > 0, remedy, example)


def pair_notes(source: Text, target: Text, links: Links | None) -> Iterator[Finding]:
    short, long = np.sort([source.lengths, target.lengths], axis=0)
    yield from _note(
        f"one side over {_UNEVEN_RATIO} times as long as the other",
        source.path,
        (short > 0) & (long > _UNEVEN_RATIO * short),
        "If there are many, the files may be out of step, or one may not be tokenised.",
    )
    if links is not None:
        unlinked = (short > 0) & (links.lengths == 0)
        yield from _note("no links", links.path, unlinked, "Such pairs are skipped.")


def _note(
    kind: str, path: str | None, hit: NDArray[np.bool_], remedy: str, example: str | None = None
) -> Iterator[Finding]:
    if len(lines := np.flatnonzero(hit) + 1):
        first = tuple(lines[:_FIRST_LINES].tolist())
        yield Finding("note", kind, path, len(lines), first, example, remedy)
