"""Folders that say what they are in a JSON file."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hiero_adj.support.errors import InputError, require_version
from hiero_adj.support.files.guard import allow_replacing
from hiero_adj.support.files.writing import write_lines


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
