"""The packed file: a signature, the trie, two vocabularies, a JSON directory and a trailer.

The directory comes last so that the file can be written to a stream, and is found from the end.
docs/grammars.md gives the layout.
"""

from __future__ import annotations

import json
import struct
import zlib
from collections.abc import Iterable
from contextlib import closing
from dataclasses import asdict, dataclass
from itertools import chain
from typing import IO, Any

import numpy as np

from hiero_adj._kernels.corpus.lines import inspect_block
from hiero_adj._kernels.grammar.packer import Encoded, Packer
from hiero_adj._kernels.grammar.trie import Trie
from hiero_adj.corpus import Vocabulary
from hiero_adj.grammar.rules import GrammarHeader, RuleBatch
from hiero_adj.support.errors import InputError, require_version
from hiero_adj.support.parallel import ordered_map

MAGIC = b"\x89HADJG\r\n"
VERSION = 2

_SIGNATURE = struct.Struct("<8sQ")  # magic, version
_TRAILER = struct.Struct("<QI8s")  # where the directory starts, its checksum, magic
_CHECKED_AT_ONCE = 16 << 20


@dataclass(frozen=True, kw_only=True)
class Directory:
    """Where things are in the file. A section is ``[start, stop, CRC-32]``.

    Version 1 has no ``shapes``, and only it has ``usual_values`` other than 0.
    """

    trie: list[int]
    source_words: list[int]
    target_words: list[int]
    root: int
    shapes: int = 0
    n_rules: int
    n_sources: int
    n_source_words: int
    n_target_words: int
    max_gaps: int
    max_source_length: int
    max_target_length: int
    labels: list[str]
    feature_names: list[str]
    usual_values: list[int]
    long_range: bool
    metadata: dict[str, Any]

    def check(self, end: int) -> None:
        """Raise ValueError or TypeError unless it can describe sections that lie before ``end``."""
        sections = self.trie, self.source_words, self.target_words
        counts = [value for name, value in vars(self).items() if name.startswith(("n_", "max_"))]
        numbers = chain(counts, [self.root, self.shapes], self.usual_values, *sections)
        if not all(type(number) is int and 0 <= number < 2**63 for number in numbers):
            raise ValueError("a number is out of range")
        if not all(0 < first <= last <= end for first, last, _ in sections):
            raise ValueError("a section lies outside the file")
        if self.n_rules > end:
            raise ValueError("there are more rules than bytes")
        for names in (self.labels, self.feature_names):
            # Encoding refuses half a surrogate pair, which JSON can spell.
            if type(names) is not list or len(set(map(str.encode, names))) < len(names):
                raise ValueError("the names are not distinct")
        if len(self.usual_values) != len(self.feature_names):
            raise ValueError("the features do not match their names")
        if not self.labels or type(self.metadata) is not dict or type(self.long_range) is not bool:
            raise ValueError("a field is of the wrong kind")


class _Sections:
    """Counts and checksums what passes to a stream."""

    def __init__(self, stream: IO[bytes], start: int) -> None:
        self._stream = stream
        self._start = self._stop = start
        self._checksum = 0

    def write(self, data: bytes | memoryview) -> None:
        self._stream.write(data)
        self._stop += len(data)
        self._checksum = zlib.crc32(data, self._checksum)

    def end(self) -> list[int]:
        section = [self._start, self._stop, self._checksum]
        self._start, self._checksum = self._stop, 0
        return section

    def write_words(self, words: Vocabulary) -> list[int]:
        self.write(words.offsets.tobytes())
        self.write(words.blob)
        return self.end()


def write_packed(
    header: GrammarHeader, batches: Iterable[RuleBatch], stream: IO[bytes], jobs: int = 1
) -> int:
    """Pack rules that come in order of `RuleBatch.source_key`, and return their number."""
    stream.write(_SIGNATURE.pack(MAGIC, VERSION))
    sections = _Sections(stream, _SIGNATURE.size)
    packer = Packer(sections.write, _SIGNATURE.size, len(header.feature_names))
    with closing(ordered_map(lambda each: Encoded(header.check(each)), batches, jobs)) as encoded:
        for batch in encoded:
            packer.add(batch)
    root, shapes = packer.finish()
    directory = Directory(
        trie=sections.end(),
        source_words=sections.write_words(header.source_vocabulary),
        target_words=sections.write_words(header.target_vocabulary),
        root=root,
        shapes=shapes,
        n_rules=packer.n_rules,
        n_sources=packer.n_sources,
        n_source_words=len(header.source_vocabulary),
        n_target_words=len(header.target_vocabulary),
        max_gaps=packer.max_gaps,
        max_source_length=packer.max_source_length,
        max_target_length=packer.max_target_length,
        labels=list(header.labels),
        feature_names=list(header.feature_names),
        usual_values=[0] * len(header.feature_names),
        long_range=bool(header.long_range),
        metadata=dict(header.metadata),
    )
    sections.write(json.dumps(asdict(directory), sort_keys=True).encode())
    start, _, checksum = sections.end()
    stream.write(_TRAILER.pack(start, checksum, MAGIC))
    return packer.n_rules


class PackedFile:
    """The bytes of a packed grammar. Opening reads the signature and the directory only."""

    def __init__(self, data: memoryview, name: str | None) -> None:
        self.data = data
        self.name = name
        try:
            self.directory = directory = self._read_directory()
            self.trie = Trie(
                data,
                directory.trie[1],
                directory.root,
                np.array(directory.usual_values, np.uint32).view(np.float32),
                shapes=directory.shapes,
                n_labels=len(directory.labels),
                n_source_words=directory.n_source_words,
                n_target_words=directory.n_target_words,
            )
        except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
            raise self.damage("its directory makes no sense") from error

    def damage(self, sign: str) -> InputError:
        return InputError(
            f"the packed grammar is cut short or damaged: {sign}",
            path=self.name,
            remedy="Copy, extract or pack it again.",
        )

    def section(self, place: list[int]) -> memoryview:
        """The bytes of a section, once they have matched their checksum."""
        start, stop, expected = place
        checksum = 0
        for at in range(start, stop, _CHECKED_AT_ONCE):
            checksum = zlib.crc32(self.data[at : min(at + _CHECKED_AT_ONCE, stop)], checksum)
        if checksum != expected:
            raise self.damage(f"bytes {start:,} to {stop:,} do not match their checksum")
        return self.data[start:stop]

    def words(self, place: list[int], count: int) -> Vocabulary:
        section = self.section(place)
        try:
            offsets = np.frombuffer(section, np.int64, count + 1).copy()
            letters = bytes(section[offsets.nbytes :])
            words = Vocabulary.from_arrays(letters, offsets)
            firsts = np.frombuffer(letters, np.uint8)[offsets[offsets < len(letters)]]
            if inspect_block(letters)[1] >= 0 or (firsts & 0xC0 == 0x80).any():
                raise ValueError("a word is not UTF-8")
        except ValueError as error:
            raise self.damage("a vocabulary makes no sense") from error
        return words

    def _read_directory(self) -> Directory:
        end = len(self.data) - _TRAILER.size
        if end < _SIGNATURE.size:
            raise self.damage("its end is missing")
        _, version = _SIGNATURE.unpack_from(self.data)
        require_version("the packed grammar", version, VERSION, path=self.name)
        start, checksum, magic = _TRAILER.unpack_from(self.data, end)
        if magic != MAGIC or start >= end:
            raise self.damage("its end is missing")
        directory = Directory(**json.loads(bytes(self.section([start, end, checksum]))))
        directory.check(start)
        return directory
