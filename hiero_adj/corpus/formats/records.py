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
    """``texts`` is by column, key, language or role. A test set also states their ``languages``."""

    texts: dict[str, str]
    id: Segment | None = None
    languages: dict[str, str] | None = None

    def matching(self, part: str) -> list[str]:
        """The names that a part stands for: itself, or else ref:A for ref."""
        if part in self.texts:
            return [part]
        same = [name for name in self.texts if name.lower() == part.lower()]
        return same or [name for name in self.texts if name.lower().startswith(f"{part.lower()}:")]


def one_line(text: str) -> str:
    return _WHITE_SPACE.sub(" ", text).strip(" ")
