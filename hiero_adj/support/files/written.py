"""The record of what we wrote in a folder. Nothing else there is ever replaced or removed."""

from __future__ import annotations

import json
import logging
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hiero_adj.support.errors import InputError, require_version
from hiero_adj.support.files.guard import Unnoted, allow_replacing, require_unread
from hiero_adj.support.files.hashes import sha256_of
from hiero_adj.support.files.paths import PathLike
from hiero_adj.support.files.scratch import scratch_folder
from hiero_adj.support.files.writing import write_lines

logger = logging.getLogger(__name__)

RECORD, VERSION = "written.json", 1


class Written:
    """``contents`` has each file's hash or a link's target, by its name within the folder.

    A file has two while it is being replaced, so a kill at any moment leaves it ours.
    ``unrecorded`` are the names that a release without records wrote here. Any of them may have
    been edited, so one that is in the way is renamed to NAME.old.
    """

    def __init__(self, folder: PathLike, unrecorded: Iterable[str] = ()) -> None:
        self.folder = Path(folder)
        self.contents: dict[str, list[str]] = {name: [] for name in unrecorded if inside(name)}
        self.unfinished = False
        self._read()

    def changed(self, name: str) -> bool:
        """Whether something is there under this name, and is not as we wrote it."""
        return _content(self.folder / name) not in (None, *self.contents.get(name, ()))

    def check(self, names: Iterable[str]) -> None:
        """Refuse, before any work, if one of these files could not be replaced."""
        for name in names:
            if not (self.folder / name).is_symlink():
                require_unread(self.folder / name)
            if self.changed(name) and self.contents.get(name) != []:
                known = name in self.contents
                origin = "has changed since hiero-adj wrote it" if known else "is not hiero-adj's"
                raise InputError(
                    f"this file {origin}, and would be overwritten or removed",
                    path=self.folder / name,
                    remedy="Move or delete it, and run the command again; or use another folder.",
                )

    @contextmanager
    def updating(self, outdated: Iterable[str] = ()) -> Iterator[Path]:
        """An empty folder, whose files move in when the block ends, or else none of them does.

        Those of ``outdated`` that were not written again are removed. An edited file stays as it
        is, if what it would be replaced by is what it was edited from.
        """
        with scratch_folder(self.folder, RECORD) as new:
            yield new
            self._read()
            made = (path for path in sorted(new.rglob("*")) if path.is_symlink() or path.is_file())
            wanted: dict[str, str | None] = dict.fromkeys(outdated)
            wanted |= {str(path.relative_to(new)): _content(path) for path in made}
            found = {name: _content(self.folder / name) for name in wanted}
            differing = [
                name
                for name, content in wanted.items()
                if found[name] != content
                and not (found[name] and self.contents.get(name) == [content])
            ]
            self.check(differing)
            doubtful = [name for name in differing if found[name] and not self.contents[name]]
            self.check(f"{name}.old" for name in doubtful)
            for name in doubtful:
                self._set_aside(name)
            for name in differing:
                self.contents[name] = list(filter(None, [found[name], wanted[name]]))
            self._write(unfinished=True)
            for name in differing:
                self._move_in(new / name, self.folder / name)
            self.contents = {name: self.contents[name] for name in self.contents.keys() - wanted}
            self.contents |= {name: [content] for name, content in wanted.items() if content}
            self._write(unfinished=False)

    def _set_aside(self, name: str) -> None:
        if not (path := self.folder / name).is_symlink():
            path.rename(f"{path}.old")
            logger.info("%s is from an earlier release, and is kept as %s.old", path, path.name)

    def _move_in(self, new: Path, path: Path) -> None:
        if not os.path.lexists(new):
            path.unlink(missing_ok=True)
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        if not (path.is_symlink() or new.is_symlink()):
            with suppress(OSError):  # a private file stays private
                shutil.copymode(path, new)
        os.replace(new, path)

    def _read(self) -> None:
        path = self.folder / RECORD
        try:
            with open(Unnoted(path), "rb") as file:
                stored = json.load(file)
            contents = {name: list(each) for name, each in stored["files"].items() if inside(name)}
            require_version("the record", stored["version"], VERSION, path=path)
            self.contents, self.unfinished = contents, stored["unfinished"]
        except (FileNotFoundError, NotADirectoryError):
            pass
        except (AttributeError, LookupError, TypeError, ValueError):
            cause = "this is not a record of what hiero-adj wrote, or it is damaged"
            raise InputError(cause, path=path, remedy="Move it away, or copy it again.") from None

    def _write(self, *, unfinished: bool) -> None:
        self.unfinished = unfinished
        stored = {"version": VERSION, "unfinished": unfinished, "files": self.contents}
        allow_replacing(self.folder / RECORD)
        write_lines([json.dumps(stored, indent=1, sort_keys=True)], self.folder / RECORD)


def inside(name: str) -> bool:
    """Whether a name, perhaps from a stranger's record, stays within its folder."""
    return not os.path.isabs(name) and ".." not in Path(name).parts


def _content(path: Path) -> str | None:
    if path.is_symlink():
        return f"link to {os.readlink(path)}"
    return sha256_of(path) if path.is_file() else "no file" if path.exists() else None
