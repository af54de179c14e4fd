"""What the readers of all formats give: for each sentence, its texts by name."""

from __future__ import annotations

import re
from typing import NamedTuple

_WHITE_SPACE = re.compile(r"[ \t\r\n]+")


class Segment(NamedTuple):
    """A test set's name for a sentence. Those of a test suite are translated, but not scored."""

    document: str
    number: str
    in_suite: bool = False


class Record(NamedTuple):
    """``texts`` is by column, language or role."""

    texts: dict[str, str]
    id: Segment | None = None

    def matching(self, part: str) -> list[str]:
        """The names that a part stands for: itself, or else en-GB for en, and ref:A for ref."""
        if part in self.texts:
            return [part]
        wanted = _folded(part)
        same = [name for name in self.texts if _folded(name) == wanted]
        starts = f"{wanted}-", f"{wanted}:"
        return same or [name for name in self.texts if _folded(name).startswith(starts)]


def one_line(text: str) -> str:
    return _WHITE_SPACE.sub(" ", text).strip(" ")


def _folded(name: str) -> str:
    return name.lower().replace("_", "-")
