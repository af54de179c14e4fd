"""Files known by the SHA-256 of their bytes."""

from __future__ import annotations

import hashlib
import os
import time
from contextlib import suppress

from hiero_adj.support.files.guard import Unnoted
from hiero_adj.support.files.paths import PathLike, cache_folder

LARGE_BYTES = 1 << 20
# A file that was changed more lately could be changed again within one tick of its clock.
SETTLED_SECONDS = 2


def sha256_of(path: PathLike) -> str:
    """A large file is read again only if its inode, size or times have changed."""
    status, entry = os.stat(path), None
    stamp = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
    if status.st_size >= LARGE_BYTES and time.time() - status.st_ctime >= SETTLED_SECONDS:
        with suppress(OSError, ValueError):
            entry = cache_folder("hashes") / f"{status.st_dev}-{status.st_ino}"
            known, then = entry.read_text().split(" ", 1)
            if then == stamp:
                return known
    with open(Unnoted(path), "rb") as file:
        sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    if entry:
        with suppress(OSError):
            entry.write_text(f"{sha256} {stamp}")
    return sha256
