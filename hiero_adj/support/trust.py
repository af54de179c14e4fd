"""A folder's code runs only if this user has run the same bytes by a config or flag of their own.

The hash of each such file is kept in the user's cache folder.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib import metadata
from pathlib import Path

from hiero_adj.support.errors import InputError
from hiero_adj.support.files import cache_folder, sha256_of
from hiero_adj.support.parallel import in_a_worker

_trust_code: ContextVar[bool | None] = ContextVar("trust_code", default=None)
_lent: set[Path] = set()  # trusted by `trust_code`, which lasts no longer than the process


@contextmanager
def named_by_a_folder(trust_code: bool) -> Iterator[None]:
    """Within this block, it is a folder that says what to run, and not the user."""
    token = _trust_code.set(trust_code)
    try:
        yield
    finally:
        _trust_code.reset(token)


def admit(path: Path) -> None:
    """Call this before running a file. One of the user's choosing is trusted from now on."""
    trust_code, path, sha256 = _trust_code.get(), path.resolve(), sha256_of(path)
    with suppress(OSError):
        mark = cache_folder("trusted") / f"{os.getuid()}-{sha256}"
        if trust_code is None and path not in _lent and not in_a_worker():
            mark.touch()
        if mark.lstat().st_uid == os.getuid():  # a group may share the cache
            return
    if trust_code is False:
        raise _refusal(path)
    if trust_code:
        _lent.add(path)


def admit_pipeline(model: str | None) -> None:
    """The same for a spaCy pipeline. An installed one is the user's own choice.

    But spaCy imports any other package that it is given, and loads whatever a folder holds.
    """
    if not model or model in metadata.entry_points(group="spacy_models").names:
        return
    if _trust_code.get() is False and any(metadata.distributions(name=model)):
        raise _refusal(model)
    for path in pipeline_files(model):
        admit(path)


def pipeline_files(model: str | None) -> list[Path]:
    """Those of a spaCy pipeline that is given as a folder."""
    folders = os.walk(model, followlinks=True) if model else ()
    paths = (Path(folder, name) for folder, _, names in folders for name in names)
    return sorted(filter(Path.is_file, paths))


def _refusal(what: Path | str) -> InputError:
    return InputError(
        "the system would run this as code, and no config or option of yours has run it",
        path=what,
        remedy="Read it. If you trust it, give --trust-code (in Python, trust_code=True).",
    )
