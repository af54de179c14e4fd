"""Opens a grammar of any format. Whatever is not packed is sorted and packed on the way."""

from __future__ import annotations

import io
import itertools
import logging
import mmap
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import IO

from hiero_adj.grammar.packed import MAGIC, PackedFile, write_packed
from hiero_adj.grammar.reading import RuleReader
from hiero_adj.grammar.rules import RuleBatch
from hiero_adj.grammar.sidecar import read_note
from hiero_adj.grammar.sorting import merge_rules, sort_rules
from hiero_adj.grammar.store import Grammar
from hiero_adj.support.errors import InputError, require_range
from hiero_adj.support.files import PathLike, decode_blocks, display_name, read_chunks
from hiero_adj.support.progress import Progress, silent

logger = logging.getLogger(__name__)

SORT_MEMORY = 512 << 20
_SORTER_BYTES_PER_RULE = 72
_RULES_HELD_PER_RUN = 8192
_MOST_RUNS = 64  # each keeps a file open
# Whether bare values are cdec's shows only in a rule with a gap, which need not come first.
_LOOK_AHEAD = 1 << 20


def load_grammar(
    path: PathLike,
    *,
    format: str | None = None,
    encoding: str | None = None,
    memory: int = SORT_MEMORY,
    spill_folder: PathLike | None = None,
    progress: Progress = silent,
) -> Grammar:
    """Open a packed, text, cdec, Joshua or Moses grammar, compressed or not.

    A packed file is mapped into memory at once. Others are read whole, sorting at most ``memory``
    bytes of rules at a time, with nameless temporary files in ``spill_folder`` for the rest.
    ``format`` overrules what their content suggests.
    """
    found = read_grammar(path, format, encoding, memory, spill_folder, progress)
    grammar = found if isinstance(found, Grammar) else found.packed(display_name(path))
    if not len(grammar):
        logger.warning("%s: the grammar has no rules", grammar.name)
    return grammar


def read_grammar(
    path: PathLike,
    format: str | None,
    encoding: str | None,
    memory: int,
    spill_folder: PathLike | None,
    progress: Progress,
) -> Grammar | SortedRules:
    """Either has a header and sorted batches."""
    require_range("memory", memory, 1)
    name = display_name(path)
    if os.fspath(path) != "-" and os.path.isfile(path):
        with open(path, "rb") as file:
            if file.read(len(MAGIC)) == MAGIC:
                return _mapped(file, name)
    if spill_folder is not None:
        os.makedirs(spill_folder, exist_ok=True)
    with closing(read_chunks(path)) as chunks:
        head = b""
        while len(head) < _LOOK_AHEAD and (chunk := next(chunks, None)):
            head += chunk
        content = itertools.chain([head], chunks)
        if head and MAGIC.startswith(head[: len(MAGIC)]):
            with tempfile.TemporaryFile(dir=spill_folder) as file:
                file.writelines(content)
                return _mapped(file, name)
        blocks = decode_blocks(content, name, encoding=encoding, undecodable=_refuse_encoding)
        reader = RuleReader(blocks, name, format, read_note(path))
        return SortedRules(reader, memory, spill_folder, progress)


def _refuse_encoding(error: InputError) -> None:
    """The decoder's --encoding is that of its input, so the usual remedy would not help."""
    error.remedy = "Pack it first with `hiero-adj pack --encoding NAME`, such as latin-1."
    raise error


class SortedRules:
    """Reads all the rules. Whenever they outgrow ``memory``, they are packed as a run on disk."""

    def __init__(
        self, reader: RuleReader, memory: int, folder: PathLike | None, progress: Progress
    ) -> None:
        self._folder = folder
        self._runs: list[Grammar] = []
        self._held: list[RuleBatch] = []
        size = done = 0
        for batch in reader:
            self.header = reader.header
            if size > memory:
                self._runs.append(self._on_disk(self._sort_held()))
                size = 0
            if len(self._runs) == _MOST_RUNS:
                self._runs = [self._on_disk(self.batches())]
            self._held.append(batch)
            columns = [column for column in vars(batch).values() if column is not None]
            size += sum(column.nbytes for column in columns) + _SORTER_BYTES_PER_RULE * len(batch)
            done += len(batch)
            progress("reading rules", done, None)
        progress("reading rules", done, done)
        self.header = reader.header

    def batches(self) -> Iterator[RuleBatch]:
        """Call it once: the rules then last only as long as they are needed."""
        runs = [run.batches(size=_RULES_HELD_PER_RUN) for run in self._runs]
        return merge_rules(self.header, [*runs, self._sort_held()]) if runs else self._sort_held()

    def packed(self, name: str) -> Grammar:
        if self._runs:
            return self._on_disk(self.batches(), name)
        stream = io.BytesIO()
        write_packed(self.header, self.batches(), stream)
        return Grammar(PackedFile(stream.getbuffer(), name))

    def _sort_held(self) -> Iterator[RuleBatch]:
        held, self._held = self._held, []
        return sort_rules(self.header, held)

    def _on_disk(self, batches: Iterable[RuleBatch], name: str | None = None) -> Grammar:
        with tempfile.TemporaryFile(dir=self._folder) as file:
            write_packed(self.header, batches, file)
            return _mapped(file, name)


def _mapped(file: IO[bytes], name: str | None) -> Grammar:
    file.flush()
    mapping = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return Grammar(PackedFile(memoryview(mapping), name))
