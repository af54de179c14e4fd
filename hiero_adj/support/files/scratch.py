"""Hidden folders for unfinished work. What a killed command leaves, the next one removes."""

from __future__ import annotations

import fcntl
import glob
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hiero_adj.support.files.paths import PathLike

_HELD_HERE = f"held-on-{os.uname().nodename}"


@contextmanager
def scratch_folder(parent: PathLike | None, name: str = "hiero-adj") -> Iterator[Path]:
    """An empty folder inside ``parent``, or else the temporary one, for the length of the block.

    Its maker holds a lock in it, which the system frees however the process ends.
    """
    parent, prefix = Path(parent or tempfile.gettempdir()), f".{name[:60]}."
    parent.mkdir(parents=True, exist_ok=True)
    sweep(parent, prefix)
    with (
        tempfile.TemporaryDirectory(".partial", prefix, parent, ignore_cleanup_errors=True) as made,
        open(Path(made, "lock"), "xb") as own,
    ):
        with suppress(OSError):  # where nothing can be locked, nothing is taken for abandoned
            fcntl.flock(own, fcntl.LOCK_EX)
            os.rename(own.name, Path(made, _HELD_HERE))
        Path(made, "work").mkdir()
        yield Path(made, "work").absolute()


def sweep(parent: Path, prefix: str) -> None:
    """Remove the scratch folders of dead processes.

    Some file systems do not show a lock to other machines, so theirs go only by their ``prefix``.
    """
    for pattern in (f".*.partial/{_HELD_HERE}", f"{glob.escape(prefix)}*.partial/held-on-*"):
        for left in glob.glob(pattern, root_dir=parent):
            with suppress(OSError), open(parent / left, "r+b") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                shutil.rmtree((parent / left).parent)
