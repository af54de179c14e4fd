"""What a grammar or a reordering table was filtered for, so that it translates nothing else.

The record has a short hash in place of each word, so a grammar does not give the text away.
"""

from __future__ import annotations

import base64
import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from hiero_adj.corpus import Text
from hiero_adj.corpus.faults import quoted
from hiero_adj.grammar.sidecar import find_note
from hiero_adj.support.errors import InputError


def filter_facts(texts: Iterable[Text] | None) -> dict[str, Any]:
    """The metadata of a grammar that is filtered for these texts, or is not filtered."""
    if texts is None:
        return {"filtered": False}
    lines = {_hashed(sentence) for text in texts for sentence in text}
    return {"filtered": True, "filtered_for": " ".join(sorted(lines))}


class Coverage:
    """Filtering keeps every rule that applies to a sentence, and so to any stretch of it."""

    def __init__(self, metadata: Mapping[str, Any], name: str | None) -> None:
        self._name = name
        self._record: str | None = metadata.get("filtered_for")
        self._lines = set((self._record or "").split(" "))

    def require(self, words: Sequence[str]) -> None:
        if self._record is None:
            return
        if (line := _hashed(words)) not in self._lines and line not in self._record:
            note = find_note(self._name) if self._name else None
            raise InputError(
                f"it was filtered for other text, and lacks rules for {quoted(' '.join(words))}",
                path=self._name,
                remedy="Make it again without --filter, or with this text among those of --filter, "
                "tokenised as it is here."
                + (f" If the file has been replaced since, delete {note.name}." if note else ""),
            )


def _hashed(words: Sequence[str]) -> str:
    """Four characters for each word."""
    hashes = (zlib.crc32(word.encode(errors="replace")).to_bytes(4)[1:] for word in words)
    return base64.b64encode(b"".join(hashes)).decode()
