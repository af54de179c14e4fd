"""What the readers of all formats give: for each sentence, its texts by name.

JSON Lines are just that already, so their reader is here too.
"""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from hiero_adj.support.errors import InputError
from hiero_adj.support.files.reading import lines_of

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


def json_records(blocks: Iterable[bytes], name: str) -> Iterator[Record]:
    """A nested text goes by its own key, as en; or if that comes twice by all, as source.text."""
    for number, line in enumerate(lines_of(blocks), 1):
        if not line.strip():
            continue
        try:
            if not isinstance(record := json.loads(line), dict):
                raise ValueError("it is no object")
            leaves = dict(_leaves(record, ()))
            "".join(leaves.values()).encode()  # JSON can spell half a character
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"this is JSON, but the line is no whole object ({getattr(error, 'msg', error)})",
                path=name,
                line=number,
                remedy="Write JSON Lines: for each sentence, an object on a line of its own.",
            ) from error
        keys = Counter(path[-1] for path in leaves)
        yield Record(
            {p[-1] if keys[p[-1]] == 1 else ".".join(p): text for p, text in leaves.items()}
        )


def _leaves(value: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], str]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _leaves(item, (*path, key))
    elif isinstance(value, list):
        for number, item in enumerate(value, 1):
            yield from _leaves(item, (*path[:-1], f"{path[-1]}:{number}"))
    else:
        yield path, "" if value is None else one_line(str(value))
