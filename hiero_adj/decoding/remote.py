"""Decodes on an executor's workers, such as a Dask cluster's, which open the models themselves."""

from __future__ import annotations

import os
import stat
import threading
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from hiero_adj.decoding.decoder import Decoder, listed
from hiero_adj.decoding.guidance import GuidedLine
from hiero_adj.decoding.nbest import NBestList
from hiero_adj.decoding.settings import SearchSettings
from hiero_adj.features import LanguageModelFeature
from hiero_adj.features.base import Feature
from hiero_adj.features.loading import load_feature, split_feature
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike
from hiero_adj.support.parallel import batched, ordered_map
from hiero_adj.support.progress import Progress, silent

_LINES_IN_A_TASK = 16
_TASKS_AHEAD = 1024
_loading = threading.Lock()
_loaded: dict[bytes, Decoder] = {}  # on a worker: the decoder of the latest call


def decode_on(
    executor: Executor,
    lines: Iterable[str | GuidedLine],
    *,
    grammar: PathLike | Sequence[PathLike],
    lm: PathLike | LanguageModelFeature | Sequence[PathLike | LanguageModelFeature],
    weights: Mapping[str, float] | None = None,
    settings: SearchSettings | None = None,
    features: Sequence[Feature | type[Feature] | str] = (),
    size: int = 1,
    distinct: bool = True,
    derivations: bool = False,
    progress: Progress = silent,
) -> Generator[NBestList, None, None]:
    """The same lists as `Decoder.nbest_all`, in order. Workers must see the files too."""
    system: dict[str, Any] = {
        "grammar": [shared_path(path) for path in listed(grammar)],
        "lm": [m if isinstance(m, LanguageModelFeature) else shared_path(m) for m in listed(lm)],
        "weights": None if weights is None else dict(weights),
        "settings": settings,
        "features": [_shared_feature(feature) for feature in listed(features)],
    }
    wanted = {"size": size, "distinct": distinct, "derivations": derivations}
    yield from nbest_on(executor, partial(Decoder, **system), lines, wanted, progress)


def nbest_on(
    executor: Executor,
    load: Callable[[], Decoder],
    lines: Iterable[str | GuidedLine],
    wanted: Mapping[str, Any],
    progress: Progress,
) -> Generator[NBestList, None, None]:
    """Each worker calls ``load`` once. ``wanted`` are arguments of `Decoder.nbest_all`."""
    # A key for each call, so that a worker never keeps a model whose file has been replaced.
    work = partial(_decode, os.urandom(16), load, wanted)
    tasks, done = batched(lines, _LINES_IN_A_TASK), 0
    with closing(ordered_map(work, tasks, executor, ahead=_TASKS_AHEAD)) as results:
        for lists in results:
            done += len(lists)
            progress("decoding", done, None)
            yield from lists
    progress("decoding", done, done)


def shared_path(path: PathLike) -> Path:
    if not stat.S_ISREG(os.stat(path).st_mode):
        raise InputError("workers can open only a regular file", path=path)
    return Path(path).resolve()


def _shared_feature(feature: Feature | str) -> Feature | str:
    if not isinstance(feature, str):
        return load_feature(feature)
    load_feature(feature)  # so that a faulty file is reported before any work is sent
    path, name = split_feature(feature)
    return f"{os.path.abspath(path)}:{name}"


def _decode(
    key: bytes,
    load: Callable[[], Decoder],
    wanted: Mapping[str, Any],
    lines: Sequence[str | GuidedLine],
) -> list[NBestList]:
    with _loading:
        if key not in _loaded:
            _loaded.clear()
            _loaded[key] = load()
        decoder = _loaded[key]
    return list(decoder.nbest_all(lines, **wanted))
