"""Decodes on an executor's workers, such as a Dask cluster's, which open the models themselves."""

from __future__ import annotations

import os
import threading
from collections.abc import Generator, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache, partial

from hiero_adj.decoding.decoder import Decoder
from hiero_adj.decoding.guidance import GuidedLine
from hiero_adj.decoding.nbest import NBestList
from hiero_adj.decoding.settings import SearchSettings
from hiero_adj.decoding.weights import DEFAULT_WEIGHTS
from hiero_adj.errors import InputError
from hiero_adj.files import PathLike
from hiero_adj.parallel import batched, ordered_map
from hiero_adj.progress import Progress, silent

_LINES_IN_A_TASK = 16
_TASKS_AHEAD = 1024
_loading = threading.Lock()


@dataclass(frozen=True)
class _System:
    grammar: str
    lm: str
    weights: tuple[tuple[str, float], ...]
    settings: SearchSettings | None
    changed: tuple[int, ...]  # so that a worker does not keep a model whose file has been replaced


def decode_on(
    executor: Executor,
    lines: Iterable[str | GuidedLine],
    *,
    grammar: PathLike,
    lm: PathLike,
    weights: Mapping[str, float] | None = None,
    settings: SearchSettings | None = None,
    size: int = 1,
    distinct: bool = True,
    derivations: bool = False,
    progress: Progress = silent,
) -> Generator[NBestList, None, None]:
    """The same lists as `Decoder.nbest_all`, in order. Workers must see the files too."""
    changed = tuple(os.stat(path).st_mtime_ns for path in (grammar, lm))
    for path in grammar, lm:
        if not os.path.isfile(path):
            raise InputError("workers can open only a regular file", path=path)
    pairs = tuple((DEFAULT_WEIGHTS if weights is None else weights).items())
    system = _System(os.path.realpath(grammar), os.path.realpath(lm), pairs, settings, changed)
    work = partial(_decode, system, size=size, distinct=distinct, derivations=derivations)
    tasks, done = batched(lines, _LINES_IN_A_TASK), 0
    with closing(ordered_map(work, tasks, executor, ahead=_TASKS_AHEAD)) as results:
        for lists in results:
            done += len(lists)
            progress("decoding", done, None)
            yield from lists
    progress("decoding", done, done)


def _decode(
    system: _System, lines: Sequence[str | GuidedLine], size: int, distinct: bool, derivations: bool
) -> list[NBestList]:
    with _loading:
        decoder = _load(system)
    return list(decoder.nbest_all(lines, size, distinct=distinct, derivations=derivations))


@lru_cache(maxsize=1)
def _load(system: _System) -> Decoder:
    return Decoder(system.grammar, system.lm, dict(system.weights), settings=system.settings)
