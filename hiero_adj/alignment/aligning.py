"""Word links from eflomal (Östling and Tiedemann 2016), with guards around it.

eflomal splits on every Unicode space, so it is given numbers in place of words. It empties
sentences of 1,024 tokens or more, so those are left out and reported. It ignores a failure of its
own program, so its output is checked. And it cannot be seeded, so its links are cached.
"""

from __future__ import annotations

import hashlib
import logging
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hiero_adj.alignment.character_links import align_characters
from hiero_adj.alignment.symmetrisation import METHODS, majority, symmetrise
from hiero_adj.corpus import Links, Text, Vocabulary, read_links, read_text
from hiero_adj.corpus.parallel import check_links, require_same_count
from hiero_adj.corpus.ragged import Indices, offsets_of
from hiero_adj.support.errors import HieroAdjError, InputError, require_range
from hiero_adj.support.extras import import_extra
from hiero_adj.support.files import PathLike, cache_folder, require_readable, write_lines
from hiero_adj.support.progress import Progress, silent
from hiero_adj.support.settings import Settings, setting

logger = logging.getLogger(__name__)

_MAX_TOKENS = 1023
_CACHE_VERSION = b"eflomal links 1"
_DIRECTIONS = ("forward", "reverse")
# A process of its own lets us set its threads, and stop it: unwinding kills eflomal's program.
_PROGRAM = """
import signal, sys
from eflomal import Aligner
signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
with open("source") as source, open("target") as target:
    Aligner().align(source, target, links_filename_fwd="forward", links_filename_rev="reverse")
"""


@dataclass(frozen=True, kw_only=True)
class AlignmentSettings(Settings):
    """How words are linked."""

    symmetrisation: str = setting(
        "grow-diag-final-and", "how two directions' links are combined", choices=METHODS
    )
    aligner_runs: int = setting(1, "align so often, and keep the links that most runs have", low=1)


def require_aligner() -> None:
    import_extra("eflomal", "word alignment")


def align_corpus(
    source: PathLike,
    target: PathLike,
    output: PathLike,
    settings: AlignmentSettings | None = None,
    *,
    characters: bool = False,
    only: Indices | None = None,
    encoding: str | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> None:
    """Write a line of links for each pair of two tokenised texts. Case is ignored.

    The aligner samples, so its ``runs`` differ: each direction keeps the links that most have.
    With ``only``, it sees just the pairs at those places, from 0, and the others get no links.
    The same texts give the same links for as long as the cache keeps them.
    """
    if characters:
        return align_characters(source, target, output, progress=progress)
    settings = settings or AlignmentSettings()
    symmetrisation, runs = settings.symmetrisation, settings.aligner_runs
    require_range("jobs", jobs, 1)
    require_readable(source, target)
    texts = [read_text(path, encoding=encoding, progress=progress) for path in (source, target)]
    require_same_count(*texts)
    lengths = np.stack([text.lengths for text in texts])
    if only is not None:
        lengths *= np.isin(np.arange(len(texts[0])), only)
    too_long = lengths.max(axis=0) > _MAX_TOKENS
    if too_long.any():
        logger.warning(
            "no links for %d pairs, the first at line %d: eflomal takes at most %d tokens",
            *(too_long.sum(), too_long.argmax() + 1, _MAX_TOKENS),
        )
    usable = np.flatnonzero(lengths.all(axis=0) & ~too_long)
    if not len(usable):
        raise InputError("there is no pair to align", path=texts[0].path)
    numbered_source, numbered_target = (_numbered(text.take(usable)) for text in texts)
    each = [_directions(numbered_source, numbered_target, n, jobs, progress) for n in range(runs)]
    forward, reverse = map(majority, zip(*each, strict=True))
    links = symmetrise(forward, reverse, method=symmetrisation)
    counts = np.zeros(len(texts[0]), dtype=np.int64)
    counts[usable] = links.lengths
    write_lines(replace(links, offsets=offsets_of(counts)).lines(), output)


def _numbered(text: Text) -> Text:
    folded = Vocabulary()
    ids = np.array([folded.add(word.lower()) for word in text.vocabulary], dtype=np.int32)
    return Text(Vocabulary(map(str, range(len(folded)))), ids[text.words], text.offsets)


def _directions(source: Text, target: Text, run: int, jobs: int, progress: Progress) -> list[Links]:
    digest = hashlib.sha256(_CACHE_VERSION)
    for text in (source, target):
        digest.update(text.offsets.data)
        digest.update(text.words.data)
    cache = cache_folder("links")
    entry = cache / (digest.hexdigest() + (f"-{run + 1}" if run else ""))
    if entry.exists():
        logger.info("Using the links cached in %s", entry)
    else:
        require_aligner()
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=cache) as scratch:
            _run_eflomal(source, target, Path(scratch), jobs, progress)
            # Of two runs at once, the first to finish decides for both.
            try:
                os.rename(Path(scratch, "links"), entry)
            except OSError:
                if not entry.exists():
                    raise
    try:
        return [_checked(entry / f"{name}.zst", source, target) for name in _DIRECTIONS]
    except (InputError, FileNotFoundError) as error:
        raise InputError(
            "the cached links are damaged", path=entry, remedy="Delete them."
        ) from error


def _run_eflomal(source: Text, target: Text, folder: Path, jobs: int, progress: Progress) -> None:
    write_lines(source.lines(), folder / "source")
    write_lines(target.lines(), folder / "target")
    task = f"Aligning {len(source):,} pairs with eflomal"
    logger.info(task)
    progress(task, 0, 1)
    with subprocess.Popen(
        [sys.executable, "-c", _PROGRAM],
        cwd=folder,
        env={**os.environ, "OMP_NUM_THREADS": str(jobs), "TMPDIR": str(folder.resolve())},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as process:
        try:
            messages = process.communicate()[0].decode(errors="replace").strip()
        finally:
            process.terminate()
    try:
        directions = [_checked(folder / name, source, target) for name in _DIRECTIONS]
    except (InputError, FileNotFoundError) as error:
        last_message = messages.rpartition("\n")[2]
        raise HieroAdjError(
            f"eflomal did not align the corpus ({last_message or 'it gave no message'})",
            remedy="It may have run out of memory, or of disk space in the cache folder.",
        ) from error
    for name, links in zip(_DIRECTIONS, directions, strict=True):
        write_lines(links.lines(), folder / "links" / f"{name}.zst")
    progress(task, 1, 1)


def _checked(path: Path, source: Text, target: Text) -> Links:
    links = read_links(path)
    check_links(links, source, target)
    return links
