"""A system's folder: its files, and system.json, which is its record."""

from __future__ import annotations

import json
import shutil
from contextlib import AbstractContextManager
from dataclasses import asdict
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from hiero_adj._version import __version__
from hiero_adj.features.kinds import FEATURE_KINDS
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import Written, allow_replacing, sha256_of
from hiero_adj.support.files.records import Record
from hiero_adj.support.files.written import RECORD, inside
from hiero_adj.syntax import scheme_names
from hiero_adj.system.migration import VERSION, migrated
from hiero_adj.system.record import System

SYSTEM = Record("system.json", "hiero-adj system", VERSION)

_WEIGHTS, _TUNED = "weights", "weights.tuned"
_EDITABLE = (_WEIGHTS, "scheme.yaml", ".py")  # code that has changed is not trusted


def write_system(system: System[str], folder: Path) -> None:
    """Write the record of a system that names files in ``folder``."""
    SYSTEM.write(folder, {"hiero_adj": __version__} | asdict(system))
    shutil.copyfile(folder / _WEIGHTS, folder / _TUNED)


def replacing_system(folder: Path) -> AbstractContextManager[Path]:
    """An empty folder to write a system into, which then takes the place of any in ``folder``."""
    earlier = read_system(folder)
    names = [SYSTEM.name, *_names(earlier, folder)] if earlier else []
    allow_replacing(folder / SYSTEM.name)
    written = Written(folder, names)
    return written.updating(list(written.contents))


def is_current(folder: Path, fingerprint: str | None, weights: Path | None) -> bool:
    """Whether a run's export is whole, and was made from the run and its weights as they are."""
    system, written = read_system(folder), Written(folder)
    if system is None or system.fingerprint != fingerprint or written.unfinished:
        return False
    exported = written.contents.get(_WEIGHTS)
    edited = exported and weights and weights.exists() and exported != [sha256_of(weights)]
    return not edited and all((folder / name).exists() for name in written.contents)


def require_whole(system: System[Path], folder: Path) -> None:
    """Refuse a file that is not as it was exported, unless it is of a kind that people edit."""
    written, homes = Written(folder), {name.partition("/")[0] for name in _names(system, folder)}
    remedy = "Copy the export again; or delete the file, and export the system again."
    if written.unfinished:
        raise InputError("the export was not finished", path=folder, remedy="Export it again.")
    for name, known in written.contents.items():
        path = folder / name
        if name.partition("/")[0].removesuffix(".info.json") not in homes:
            continue
        if not path.is_file():
            raise InputError("this file of the export is missing", path=path, remedy=remedy)
        if name == _WEIGHTS and (folder / _TUNED).is_file():
            now, tuned = (each.read_bytes().rstrip() for each in (path, folder / _TUNED))
            if now != tuned and tuned.startswith(now):
                remedy = f"Copy {_TUNED} over it. To turn a feature off, give it the weight 0."
                raise InputError("the file is cut short", path=path, remedy=remedy)
        if not name.endswith(_EDITABLE) and sha256_of(path) not in known:
            remedy += f" If you replaced it on purpose, take its entry out of {RECORD}."
            raise InputError("the file is damaged: its checksum differs", path=path, remedy=remedy)


def _names(system: System[Path], folder: Path) -> list[str]:
    return [str(path.relative_to(folder)) for path in system.files().values()]


def read_system(folder: Path) -> System[Path] | None:
    """The system in a folder, of whatever release; None if it holds none. No code is run."""
    stored, path = SYSTEM.read(folder), folder / SYSTEM.name
    if stored is None:
        return None
    try:
        text = json.dumps(migrated(stored))
        system = TypeAdapter(System[str]).validate_json(text, strict=True)
        for kind in (each.kind for each in system.features if each.kind not in FEATURE_KINDS):
            cause = f"this release has no feature of the kind {kind!r}"
            raise InputError(cause, path=path, remedy="Upgrade hiero-adj.")
        _check(system)
    except ValidationError as error:
        first = error.errors()[0]
        fault = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        fault = str(error)
    else:
        return system.with_files(folder.joinpath)
    cause = f"the record is damaged ({fault})"
    raise InputError(cause, path=path, remedy="Delete it, and export the system again.")


def _check(system: System[str]) -> None:
    """What the types leave open. A stranger's record must not reach outside its folder."""
    syntax, names = system.syntax, system.files().values()
    # These are loaded as FILE.py:NAME, so a colon in one would change which file is run.
    defined = [syntax.policy, *(each.options.get("name") for each in system.features)]
    if (
        not all(map(inside, names))
        or any(":" in str(name) for name in defined)
        or syntax.scheme not in (None, *scheme_names())
    ):
        raise ValueError("it names a file that is not its own")
    for each in system.features:
        if not set(FEATURE_KINDS[each.kind].roles[:1]) <= set(each.files):
            raise ValueError(f"{each.kind} lacks its file")
