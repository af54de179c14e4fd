"""Opens a model of any format, and keeps converted ones in the cache."""

from __future__ import annotations

import hashlib
import logging
import mmap
import os
import time
from contextlib import suppress
from pathlib import Path

from hiero_adj._kernels.lm.table import NgramTable
from hiero_adj.lm import kenlm_binary, packed
from hiero_adj.lm.arpa import read_arpa
from hiero_adj.lm.kenlm_binary import KenlmBinary
from hiero_adj.lm.kenlm_package import KenlmTable
from hiero_adj.lm.model import LanguageModel
from hiero_adj.lm.ngrams import build_table
from hiero_adj.support.errors import InputError, MissingExtraError
from hiero_adj.support.files import (
    PathLike,
    allow_replacing,
    cache_folder,
    decode_blocks,
    display_name,
    peek,
    read_chunks,
)
from hiero_adj.support.memory import default_memory
from hiero_adj.support.progress import Progress, silent

logger = logging.getLogger(__name__)

SMALLEST_CACHED_BYTES = 1 << 18  # smaller files convert in a few hundredths of a second
CACHE_BYTES = 8 << 30
# For each n-gram: in our table, and at the peak of making that table.
_TABLE_BYTES, _CONVERSION_BYTES = 18, 26
# Of the cached format, and of the readers: raise the second when a file is read in another way.
_VERSIONS = packed.VERSION, 2


def load_lm(
    path: PathLike,
    *,
    cache: bool = True,
    encoding: str | None = None,
    in_place: bool | None = None,
    verify: bool = False,
    progress: Progress = silent,
) -> LanguageModel:
    """Load an ARPA file, a KenLM binary or a packed model, compressed or not.

    The first two must be converted. With ``cache``, the result is kept in the cache folder and
    opens at once until the file changes.

    A KenLM binary that is too large to convert, or of an unknown variant, is instead queried in
    place by the kenlm package. ``in_place`` demands that (True) or rules it out (False).

    Of a large packed model only samples are checked for damage, unless ``verify`` asks for all.
    """
    name = display_name(path)
    data = _map(path)
    is_kenlm = data[: len(kenlm_binary.MAGIC)] == kenlm_binary.MAGIC
    if in_place:
        if not is_kenlm:
            raise InputError(
                "only an uncompressed KenLM binary in a file can be queried in place",
                path=name,
                remedy="Give such a file, or let this one be converted.",
            )
        return LanguageModel(KenlmTable(path, "querying a model in place"), name)
    if data[: len(packed.MAGIC)] == packed.MAGIC:
        return LanguageModel(packed.open_packed(data, name, verify=verify), name)
    entry = _cache_entry(path, encoding) if cache and len(data) >= SMALLEST_CACHED_BYTES else None
    table: NgramTable | KenlmTable | None = _open_cached(entry) if entry else None
    if table is None:
        if not is_kenlm:
            table = _read(path, encoding, progress)
        elif in_place is None:
            table = _convert_or_query(data, path, cache, progress)
        else:
            table = KenlmBinary(data, name).convert(progress)
        if entry and isinstance(table, NgramTable):
            _store(table, entry)
    return LanguageModel(table, name)


def _convert_or_query(
    data: mmap.mmap | bytes, path: PathLike, cache: bool, progress: Progress
) -> NgramTable | KenlmTable:
    """The choice rests on limits and not on what is free just now, so it is the same each time."""
    try:
        binary = KenlmBinary(data, display_name(path))
        ngrams = sum(binary.counts)
        if (needed := ngrams * _CONVERSION_BYTES) > default_memory():
            reason = f"converting it would take {needed / 1e9:.3g} GB, over half of the memory"
            return _query(path, reason)
        if cache and (needed := ngrams * _TABLE_BYTES) > CACHE_BYTES:
            with suppress(MissingExtraError):  # it can still be converted, each time anew
                return _query(path, f"its table of {needed / 1e9:.3g} GB would not fit the cache")
        return binary.convert(progress)
    except kenlm_binary.UnknownVariant as error:
        return _query(path, error.cause)


def _query(path: PathLike, reason: str) -> KenlmTable:
    table = KenlmTable(path, f"{reason}; querying it in place")
    logger.info(f"{display_name(path)}: {reason}; the kenlm package queries it in place")
    return table


def _map(path: PathLike) -> mmap.mmap | bytes:
    """No bytes for a pipe, which can be read only once."""
    if os.fspath(path) == "-" or not (os.path.getsize(path) and os.path.isfile(path)):
        return b""
    with open(path, "rb") as file:
        data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    # Random probes miss the TLB less in huge pages, which must be asked for before any read.
    with suppress(OSError, AttributeError):
        data.madvise(mmap.MADV_HUGEPAGE)
    return data


def _read(path: PathLike, encoding: str | None, progress: Progress) -> NgramTable:
    """Read from start to end, once, as a pipe or a compressed file demands."""
    name = display_name(path)
    head, chunks = peek(read_chunks(path))
    if head.startswith(packed.MAGIC):
        return packed.open_packed(b"".join(chunks), name, verify=True)
    if head.startswith(kenlm_binary.MAGIC):
        return KenlmBinary(b"".join(chunks), name).convert(progress)
    blocks = decode_blocks(chunks, name, encoding=encoding, undecodable=_refuse)
    return build_table(read_arpa(blocks, name), progress=progress)


def _refuse(error: InputError) -> None:
    """The decoder's --encoding is that of its input, so the usual remedy would not help."""
    error.remedy = "Pack it first with `hiero-adj lm --convert --encoding NAME`, such as latin-1."
    raise error


def _cache_entry(path: PathLike, encoding: str | None) -> Path | None:
    """Named for the file's place, then for its state, so that a new state can replace the old."""
    status = os.stat(path)
    # The change time, unlike the modification time, cannot be put back by `cp -p` or `touch`.
    state = (status.st_size, status.st_mtime_ns, status.st_ctime_ns, encoding, _VERSIONS)
    parts = os.fsencode(os.path.realpath(path)), repr(state).encode()
    place, version = (hashlib.sha256(part).hexdigest()[:20] for part in parts)
    try:
        return cache_folder("lm") / f"{place}-{version}.lm"
    except OSError as error:
        _warn_uncached(error)
        return None


def _open_cached(entry: Path) -> NgramTable | None:
    try:
        table = packed.open_packed(_map(entry), str(entry))
    except (OSError, InputError):  # absent, empty or damaged: convert again
        return None
    with suppress(OSError):
        os.utime(entry)
    return table


def _store(table: NgramTable, entry: Path) -> None:
    """Add an entry, after dropping its earlier states and the entries least lately used."""
    place = entry.name.partition("-")[0]
    room = CACHE_BYTES - sum(array.nbytes for array in table.arrays)
    if room < 0:
        logger.warning(
            "the language model is too large for the cache; `hiero-adj lm --convert MODEL "
            "-o PACKED` writes a copy that opens at once"
        )
        return
    with suppress(OSError):  # another process may be clearing up too
        others = [(other.stat(), other) for other in entry.parent.iterdir()]
        for status, other in sorted(others, key=lambda pair: -pair[0].st_mtime):
            if other.suffix != ".lm":
                stale = time.time() - status.st_mtime > 86400  # left by a killed process
            elif not (stale := other.name.startswith(place)):
                room -= status.st_size
                stale = room < 0
            if stale:
                other.unlink()
    try:
        allow_replacing(entry)
        packed.write_packed(table, entry)
    except OSError as error:
        _warn_uncached(error)


def _warn_uncached(error: OSError) -> None:
    logger.warning(
        "the language model cannot be cached (%s); set HIERO_ADJ_CACHE to another folder", error
    )
