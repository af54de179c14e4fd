"""Both sides of a corpus, from two files or from one, which is a *bitext*."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from hiero_adj._kernels.corpus.vocabulary import Vocabulary
from hiero_adj.corpus.faults import Faults
from hiero_adj.corpus.formats import TextFile
from hiero_adj.corpus.in_step import out_of_step, require_same_order
from hiero_adj.corpus.languages import require_right_way_round
from hiero_adj.corpus.ragged import Joiner
from hiero_adj.corpus.text import Text, read_text
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike, display_name, split_part
from hiero_adj.support.files.reading import lines_of
from hiero_adj.support.parallel import Readers
from hiero_adj.support.progress import Progress, silent

_PAIRS_TO_JUDGE = 1000


def read_bitext(
    path: PathLike,
    *,
    encoding: str | None = None,
    faults: Faults | None = None,
    progress: Progress = silent,
) -> tuple[Text, Text]:
    """The source and the target text."""
    name, vocabularies = display_name(path), (Vocabulary(), Vocabulary())
    source, target = (Joiner(Text.from_block(b"", each, name)) for each in vocabularies)
    for blocks in TextFile(path, encoding=encoding, faults=faults, suites=False).pair_blocks():
        for side, block, vocabulary in zip((source, target), blocks, vocabularies, strict=True):
            side.add(Text.from_block(block, vocabulary, name))
        progress(f"Reading {name}", source.sentences, None)
    progress(f"Reading {name}", source.sentences, source.sentences)
    return source.whole(), target.whole()


def read_text_pair(
    source: PathLike,
    target: PathLike | None,
    encoding: str | None,
    faults: Faults | None,
    jobs: int,
    progress: Progress,
) -> tuple[Text, Text]:
    """Without ``target``, ``source`` is a bitext."""
    if target is None:
        return read_bitext(source, encoding=encoding, faults=faults, progress=progress)
    with Readers(jobs, progress) as readers:
        first = readers.start(read_text, source, encoding=encoding, faults=faults)
        second = readers.start(read_text, target, encoding=encoding, faults=faults)
        texts = first(), second()
    require_same_order(source, target, encoding=encoding)
    return texts


def text_pairs(
    source: PathLike,
    target: PathLike | None,
    *,
    encoding: str | None = None,
    faults: Faults | None = None,
    languages: Sequence[str] | None = None,
    suites: bool = False,
) -> Iterator[tuple[str, ...]]:
    """The lines of two files, or of a bitext, as a stream. Swapped ``languages`` are refused."""
    options: dict[str, Any] = {"encoding": encoding, "faults": faults, "suites": suites}
    if target is None:
        pairs = TextFile(source, **options).pairs(languages)
    else:
        require_same_order(source, target, encoding=encoding)
        files = TextFile(source, **options), TextFile(target, **options)
        first, second = languages or (None, None)
        sides = lines_of(files[0].blocks("src", first)), lines_of(files[1].blocks("ref", second))
        pairs = _in_step(sides, (display_name(source), display_name(target)))
    head = list(itertools.islice(pairs, _PAIRS_TO_JUDGE))
    if languages and head:
        if target is None and set(map(str.lower, head[0])) == set(map(str.lower, languages)):
            file = split_part(source)[0]
            raise InputError(
                "its first row names the languages, and is no pair of sentences",
                path=display_name(file),
                remedy=f"Choose the columns by these headings: {file}#{','.join(languages)}.",
            )
        require_right_way_round(head, languages, display_name(source))
    return itertools.chain(head, pairs)


def _in_step(sides: Sequence[Iterator[str]], names: Sequence[str]) -> Iterator[tuple[str, ...]]:
    blanks = bytearray(), bytearray()
    for pair in itertools.zip_longest(*sides):
        for line, blank in zip(pair, blanks, strict=True):
            if line is not None:
                blank.append(not line.strip(" \t"))
        if None not in pair:
            yield pair
    if len(blanks[0]) != len(blanks[1]):
        raise out_of_step(*zip(names, blanks, strict=True))
