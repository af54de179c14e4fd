"""Tokenises files: a training corpus, which is filtered in step, or a held-out text."""

from __future__ import annotations

import functools
import itertools
import logging
import os
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hiero_adj.corpus.bitext import text_pairs
from hiero_adj.corpus.faults import Faults
from hiero_adj.corpus.formats import text_lines
from hiero_adj.preparation.learning import SAMPLE, learn_tokenisers, write_tokenisers
from hiero_adj.preparation.tokenising import Tokeniser
from hiero_adj.support.errors import InputError, require_range
from hiero_adj.support.files import (
    PathLike,
    atomic_output,
    check_outputs,
    display_name,
    require_readable,
)
from hiero_adj.support.parallel import map_batches
from hiero_adj.support.progress import Progress, silent

logger = logging.getLogger(__name__)

TEXTS = ("source.txt", "target.txt", "source.cased.txt", "target.cased.txt", "lines.txt")
TOKENISERS = "tokenisers.json"


@dataclass(frozen=True)
class PreparedCorpus:
    """Files that are in step. ``lines`` has each pair's line number in the raw text, and
    ``tokenisers`` are those with which any further text must be tokenised."""

    source: Path
    target: Path
    cased_source: Path
    cased_target: Path
    lines: Path
    kept: int
    dropped: dict[str, int]
    tokenisers: tuple[Tokeniser, Tokeniser]
    align: Path | None = None
    parse: Path | None = None
    target_parse: Path | None = None

    @classmethod
    def in_folder(cls, folder: PathLike, *rest: Any) -> PreparedCorpus:
        fields: list[Any] = [*(Path(folder, name) for name in TEXTS), *rest]
        return cls(*fields)


def tokenise_file(
    path: PathLike,
    output: PathLike,
    tokeniser: Tokeniser,
    *,
    cased_output: PathLike | None = None,
    encoding: str | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> None:
    """One line out for each line in, as tuning and test sets need."""
    tokeniser.load()
    rows = zip(text_lines(path, encoding=encoding), strict=True)
    work, task = functools.partial(_tokenise, (tokeniser,)), f"Tokenising {display_name(path)}"
    with ExitStack() as stack:
        final = stack.enter_context(atomic_output(output))
        cased = None if cased_output is None else stack.enter_context(atomic_output(cased_output))
        for (line,) in map_batches(work, rows, jobs=jobs, task=task, progress=progress):
            final.write(_encoded(tokeniser.folded(line)))
            if cased:
                cased.write(_encoded(line))


def tokenise_corpus(
    source: PathLike,
    target: PathLike | None,
    folder: PathLike,
    *,
    source_tokeniser: Tokeniser,
    target_tokeniser: Tokeniser,
    max_length: int = 80,
    max_ratio: float = 9.0,
    keep_all: bool = False,
    learn: bool = False,
    languages: list[str] | None = None,
    encoding: str | None = None,
    faults: Faults | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> PreparedCorpus:
    """Tokenise both sides into ``folder``. Without ``target``, ``source`` is a bitext.

    Unless ``keep_all``, a pair is dropped if a side is empty, has more than ``max_length`` tokens
    or more than ``max_ratio`` times the other's, or has a fault that ``faults`` records. With
    ``learn``, the tokenisers are first fitted to the pairs.
    ``languages`` are the tokenisers', with any variety or script, as in pt-BR.
    """
    require_range("max_length", max_length, 1)
    require_range("max_ratio", max_ratio, 1)
    require_readable(source, target)
    paths = [Path(folder, name) for name in TEXTS]
    check_outputs(map(str, paths), [os.fspath(raw) for raw in (source, target) if raw])
    tokenisers = source_tokeniser, target_tokeniser
    for tokeniser in tokenisers:
        tokeniser.load()
    if target is not None and os.path.isfile(source) and os.path.isfile(target):
        # Reading is far quicker than tokenising, so files are checked first. Pipes cannot be.
        for _ in text_pairs(source, target, encoding=encoding, faults=faults and Faults()):
            pass
    languages = languages or [each.language for each in tokenisers]
    raw = text_pairs(source, target, encoding=encoding, faults=faults, languages=languages)
    if learn:
        first = list(itertools.islice(raw, SAMPLE))
        tokenisers, raw = learn_tokenisers(*tokenisers, first), itertools.chain(first, raw)
    work = functools.partial(_tokenise, tokenisers)
    kept, dropped = 0, Counter[str]()
    with ExitStack() as stack:
        outputs = [stack.enter_context(atomic_output(path)) for path in paths]
        pairs = map_batches(work, raw, jobs=jobs, task="Tokenising", progress=progress)
        for number, pair in enumerate(pairs):
            faulty = faults is not None and number in faults.sentences
            reason = "faulty" if faulty else _reason_to_drop(pair, max_length, max_ratio)
            if reason and not keep_all:
                dropped[reason] += 1
                continue
            kept += 1
            row = *map(Tokeniser.folded, tokenisers, pair), *pair, str(number + 1)
            for output, line in zip(outputs, row, strict=True):
                output.write(_encoded(line))
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in dropped.items())
        if not kept:
            raise InputError(
                f"no pair is left ({reasons or 'the file is empty'})",
                path=display_name(source),
                remedy="Check that there is one sentence a line, and that the languages are right.",
            )
    write_tokenisers(tokenisers, Path(folder, TOKENISERS))
    if faults is not None:
        faults.warn()
    logger.info("Kept %s pairs%s", f"{kept:,}", f"; dropped {reasons}" if dropped else "")
    return PreparedCorpus.in_folder(folder, kept, dict(dropped), tokenisers)


def _tokenise(
    tokenisers: tuple[Tokeniser, ...], rows: list[tuple[str, ...]]
) -> list[tuple[str, ...]]:
    return [
        tuple(each.tokenise(line, cased=True) for each, line in zip(tokenisers, row, strict=True))
        for row in rows
    ]


def _encoded(line: str) -> bytes:
    return line.encode() + b"\n"


def _reason_to_drop(pair: tuple[str, ...], max_length: int, max_ratio: float) -> str | None:
    if not all(pair):
        return "with an empty side"
    short, long = sorted(side.count(" ") + 1 for side in pair)
    if long > max_length:
        return "too long"
    return "too uneven" if long > max_ratio * short else None
