"""Says of a text or Moses grammar what its lines cannot: that it has long-range rules.

Other decoders accept no header line, so the fact goes in GRAMMAR.info.json. It holds the size of
the grammar's file too, and is ignored, with a warning, once that has changed.
"""

from __future__ import annotations

import json
import logging
import os
import re
from pathlib import Path

from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike, remove_file, write_lines

logger = logging.getLogger(__name__)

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
        remove_file(_beside(grammar))


def read_long_range(grammar: PathLike) -> bool:
    path = _beside(grammar)
    if not _is_file(grammar):
        return False
    if not path.is_file():
        if orphan := _left_behind(grammar):
            _warn_of_ignoring(orphan, grammar)
        return False
    try:
        facts = json.loads(path.read_bytes())
        if facts["version"] <= VERSION:
            changed = facts["bytes"] != os.path.getsize(grammar)
            if changed:
                _warn_of_ignoring(path, grammar)
            return bool(facts["long_range"]) and not changed
        cause = f"it has format version {facts['version']}; this release reads {VERSION}"
    except (ValueError, TypeError, KeyError):
        cause = "it is damaged"
    raise InputError(cause, path=path, remedy="Delete it, and give the decoder --max-span.")


def _left_behind(grammar: PathLike) -> Path | None:
    """The note on a grammar that has since been compressed or decompressed into this one."""
    stem = re.sub(r"\.(gz|xz|bz2|zst)$", "", os.path.realpath(grammar))
    earlier = (stem + suffix for suffix in ("", ".gz", ".xz", ".bz2", ".zst"))
    notes = (_beside(name) for name in earlier if not os.path.exists(name))
    return next((note for note in notes if note.is_file()), None)


def _warn_of_ignoring(note: Path, grammar: PathLike) -> None:
    logger.warning(
        f"{note.name} is about an earlier form of {os.fspath(grammar)}, and is ignored. If the "
        "grammar still has long-range rules, decode it with --max-span 100."
    )
