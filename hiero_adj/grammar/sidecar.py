"""Says of a grammar or table in lines what the lines cannot, since other decoders accept no header.

FILE.info.json tells whether it has long-range rules, what it was filtered for, and the limits of
the system that it was imported from. It also holds the file's size. Once that differs, the file may
have been edited or replaced, so the note no longer decides how far the decoder searches.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hiero_adj.support.errors import InputError, require_version
from hiero_adj.support.files import PathLike, remove_file, write_lines

VERSION = 2

# Version 1 had only the first.
_FACTS = {"long_range": bool, "filtered": bool, "filtered_for": str, "limits": dict}


def write_note(file: PathLike, facts: Mapping[str, Any]) -> None:
    """Keeps those of the facts that change how the file is used. Without any, there is no note."""
    if not _is_file(file):
        return
    if kept := {name: facts[name] for name in _FACTS if facts.get(name) not in (None, False, {})}:
        note = {"version": VERSION, "bytes": os.path.getsize(file)} | kept
        write_lines([json.dumps(note)], _beside(file))
    else:
        remove_file(find_note(file) or _beside(file))


def read_note(file: PathLike) -> dict[str, Any]:
    """The facts. ``outdated_note`` is among them if they may be about another file."""
    path = find_note(file)
    if path is None:
        return {}
    try:
        note = json.loads(path.read_bytes())
        require_version("the note", note["version"], VERSION, path=path)
        facts = {name: note[name] for name in _FACTS if name in note}
        if not all(type(value) is _FACTS[name] for name, value in facts.items()):
            raise TypeError
    except (ValueError, TypeError, KeyError):
        remedy = "Delete it, and give the decoder --max-span."
        raise InputError("it is damaged", path=path, remedy=remedy) from None
    changed = "bytes" in note and note["bytes"] != os.path.getsize(file)
    if changed and (facts.get("long_range") or facts.get("limits")):
        facts["outdated_note"] = os.fspath(path)
    return facts


def find_note(file: PathLike) -> Path | None:
    """Its own, or that of a file that has since been compressed or decompressed into this one."""
    if not _is_file(file):
        return None
    stem = re.sub(r"\.(gz|xz|bz2|zst)$", "", os.path.realpath(file))
    earlier = (stem + suffix for suffix in ("", ".gz", ".xz", ".bz2", ".zst"))
    names = [file, *(name for name in earlier if not os.path.exists(name))]
    return next((note for note in map(_beside, names) if note.is_file()), None)


def require_current_note(metadata: Mapping[str, Any]) -> None:
    """For whatever is about to rely on a grammar's span limit, or to pass it on."""
    if note := metadata.get("outdated_note"):
        raise InputError(
            "its grammar has changed, so the span limit that it gives may be wrong",
            path=note,
            remedy='If the grammar was only edited or compressed, delete "bytes" and its number '
            "from this file. If it was replaced, delete this file. Or decode with --max-span: "
            "100 suits long-range rules.",
        )


def _beside(file: PathLike) -> Path:
    return Path(f"{os.path.realpath(file)}.info.json")


def _is_file(file: PathLike) -> bool:
    return os.fspath(file) not in ("-", "/dev/stdout") and os.path.isfile(file)
