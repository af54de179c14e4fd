"""A system's folder: its files, and system.json, which is its record."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from hiero_adj._version import __version__
from hiero_adj.features.kinds import FEATURE_KINDS
from hiero_adj.support.errors import InputError, require_version
from hiero_adj.support.files import allow_replacing, write_lines
from hiero_adj.syntax import scheme_names
from hiero_adj.system.migration import VERSION, migrated
from hiero_adj.system.record import System


@dataclass(frozen=True)
class Record:
    """The JSON file that says what a folder is, and in which version."""

    name: str
    format: str
    version: int

    def read(self, folder: Path) -> dict[str, Any] | None:
        """The folder's record, or None if it has none."""
        path = folder / self.name
        try:
            stored = json.loads(path.read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            return None
        except ValueError:
            stored = None
        if not isinstance(stored, dict) or stored.get("format") != self.format:
            raise InputError(f"this is not the record of a {self.format}", path=path)
        require_version(f"the {self.format}", stored.get("version"), self.version, path=path)
        return stored

    def write(self, folder: Path, content: dict[str, Any]) -> None:
        header = {"format": self.format, "version": self.version}
        allow_replacing(folder / self.name)
        write_lines([json.dumps(header | content, indent=2)], folder / self.name)


SYSTEM = Record("system.json", "hiero-adj system", VERSION)


def write_system(system: System[str], folder: Path) -> None:
    """Write the record of a system that names files in ``folder``."""
    SYSTEM.write(folder, {"hiero_adj": __version__} | asdict(system))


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
    raise InputError(cause, path=path, remedy="Export the system again.")


def _check(system: System[str]) -> None:
    """What the types leave open. A stranger's record must not reach outside its folder."""
    syntax, names = system.syntax, system.files().values()
    if (
        any(Path(name).name != name for name in names)
        or ":" in (syntax.policy or "")
        or syntax.scheme not in (None, *scheme_names())
    ):
        raise ValueError("it names a file that is not its own")
    for each in system.features:
        if not set(FEATURE_KINDS[each.kind].roles[:1]) <= set(each.files):
            raise ValueError(f"{each.kind} lacks its file")
