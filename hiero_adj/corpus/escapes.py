"""The escapes that Moses' tokeniser and the Penn Treebank write for some signs."""

from __future__ import annotations

import re
from collections.abc import Iterable

_WRITTEN = {"&": "&amp;", "|": "&#124;", "<": "&lt;", ">": "&gt;"}
_WRITTEN |= {"'": "&apos;", '"': "&quot;", "[": "&#91;", "]": "&#93;"}
MOSES = {escape: sign for sign, escape in _WRITTEN.items()} | {"&bar;": "|", "@-@": "-"}
PENN = {"-lrb-": "(", "-rrb-": ")", "-lsb-": "[", "-rsb-": "]", "-lcb-": "{", "-rcb-": "}"}

_BARE = re.compile(f"(?!{'|'.join(_WRITTEN.values())})[{re.escape(''.join(_WRITTEN))}]")
_ESCAPE = re.compile("|".join(MOSES))


def escaped(text: str) -> str:
    """With Moses' escapes. What is escaped already stays as it is."""
    return _BARE.sub(lambda found: _WRITTEN[found[0]], text)


def unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: MOSES[found[0]], text)


def is_escaped(blocks: Iterable[bytes]) -> bool:
    """Whether a text went through Moses' tokeniser: it has escapes, and no bare quotation mark."""
    found = False
    for block in blocks:
        if b"'" in block or b'"' in block:
            return False
        found = found or any(escape.encode() in block for escape in _WRITTEN.values())
    return found
