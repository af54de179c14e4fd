"""Says of a text or Moses grammar what its lines cannot: that it has long-range rules.

Other decoders accept no header line, so the fact goes in GRAMMAR.info.json. It holds the size of
the grammar's file too, and is ignored once that has been replaced by another.
"""

from __future__ import annotations

import json
import os
from pathlib import Path

from hiero_adj.corpus.files import PathLike, write_lines
from hiero_adj.errors import InputError

VERSION = 1


def _beside(grammar: PathLike) -> Path:
    return Path(f"{os.path.realpath(grammar)}.info.json")


def _is_file(grammar: PathLike) -> bool:
    return os.fspath(grammar) not in ("-", "/dev/stdout") and os.path.isfile(grammar)


def write_long_range(grammar: PathLike, long_range: bool) -> None:
    if not _is_file(grammar):
        return
    if long_range:
        facts = {"version": VERSION, "bytes": os.path.getsize(grammar), "long_range": True}
        write_lines([json.dumps(facts)], _beside(grammar))
    else:
        _beside(grammar).unlink(missing_ok=True)


def read_long_range(grammar: PathLike) -> bool:
    path = _beside(grammar)
    if not (_is_file(grammar) and path.is_file()):
        return False
    try:
        facts = json.loads(path.read_bytes())
        if facts["version"] <= VERSION:
            return bool(facts["long_range"] and facts["bytes"] == os.path.getsize(grammar))
        cause = f"it has format version {facts['version']}; this release reads {VERSION}"
    except (ValueError, TypeError, KeyError):
        cause = "it is damaged"
    raise InputError(cause, path=path, remedy="Delete it, and give the decoder --max-span.")
