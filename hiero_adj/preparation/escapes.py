"""Moses' escapes, such as &apos;. New text must be spelt as a system's training text was."""

from __future__ import annotations

import re
from collections.abc import Iterable

_ESCAPES = {
    "&": "&amp;",
    "|": "&#124;",
    "<": "&lt;",
    ">": "&gt;",
    "'": "&apos;",
    '"': "&quot;",
    "[": "&#91;",
    "]": "&#93;",
}
_BARE = re.compile(f"(?!{'|'.join(_ESCAPES.values())})[{re.escape(''.join(_ESCAPES))}]")


def escaped(text: str) -> str:
    """What is escaped already stays as it is."""
    return _BARE.sub(lambda found: _ESCAPES[found[0]], text)


def is_escaped(blocks: Iterable[bytes]) -> bool:
    """Whether a text went through Moses' tokeniser: it has escapes, and no bare quotation mark."""
    found = False
    for block in blocks:
        if b"'" in block or b'"' in block:
            return False
        found = found or any(escape.encode() in block for escape in _ESCAPES.values())
    return found
