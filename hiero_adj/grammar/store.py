"""A grammar, ready for the decoder and open to inspection."""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from hiero_adj._kernels.grammar.scanner import Scanner
from hiero_adj.corpus import Vocabulary
from hiero_adj.grammar.packed import PackedFile, write_packed
from hiero_adj.grammar.rules import Gap, GrammarHeader, Rule, RuleBatch, number_rules, spell_out
from hiero_adj.grammar.sorting import batch_size, sort_rules


class Grammar:
    """Rules in a packed trie; `load_grammar` and `from_rules` make one. Threads may share it.

    ``len`` counts the rules, and iteration gives each as a `Rule`, grouped by source side.
    """

    def __init__(self, packed: PackedFile) -> None:
        directory = packed.directory
        self._packed = packed
        self.name = packed.name
        self.trie = packed.trie
        self.labels = tuple(directory.labels)
        self.feature_names = tuple(directory.feature_names)
        self.long_range = directory.long_range
        self.metadata = directory.metadata
        self.n_sources = directory.n_sources
        self.max_gaps = directory.max_gaps
        self.max_source_length = directory.max_source_length

    @classmethod
    def from_rules(cls, rules: Iterable[Rule], *, long_range: bool = False) -> Grammar:
        """A grammar of these rules, in any order. Raises ValueError for a malformed one."""
        header, batch = number_rules(rules)
        header = replace(header, long_range=long_range)
        stream = io.BytesIO()
        write_packed(header, sort_rules(header, [batch]), stream)
        return cls(PackedFile(stream.getbuffer(), None))

    @cached_property
    def source_vocabulary(self) -> Vocabulary:
        directory = self._packed.directory
        return self._packed.words(directory.source_words, directory.n_source_words)

    @cached_property
    def target_vocabulary(self) -> Vocabulary:
        directory = self._packed.directory
        return self._packed.words(directory.target_words, directory.n_target_words)

    @cached_property
    def header(self) -> GrammarHeader:
        """What `write_grammar` needs beside `batches`."""
        return GrammarHeader(
            source_vocabulary=self.source_vocabulary,
            target_vocabulary=self.target_vocabulary,
            feature_names=self.feature_names,
            labels=self.labels,
            long_range=self.long_range,
            metadata=self.metadata,
        )

    def __len__(self) -> int:
        return self._packed.directory.n_rules

    def __iter__(self) -> Iterator[Rule]:
        for batch in self.batches():
            yield from spell_out(self.header, batch)

    def __repr__(self) -> str:
        return f"<Grammar of {len(self):,} rules>"

    def rules_for(self, source: Sequence[str | Gap]) -> list[Rule]:
        """The rules with this source side, whatever the labels of their gaps."""
        return [rule for each in self._batches_for(source) for rule in spell_out(self.header, each)]

    def has_rule(self, source: Sequence[str | Gap], target: Sequence[str | Gap]) -> bool:
        """Whether some rule has these two sides, whatever its labels."""
        words = self.target_vocabulary
        wanted = [-s.number if isinstance(s, Gap) else words.get(s, len(words)) for s in target]
        for batch in self._batches_for(source):
            starts = batch.target_offsets[:-1][np.diff(batch.target_offsets) == len(wanted)]
            if (batch.target[starts[:, None] + np.arange(len(wanted))] == wanted).all(axis=1).any():
                return True
        return False

    def batches(self, *, size: int | None = None) -> Iterator[RuleBatch]:
        """All rules as columns, in order of source side, after `verify`."""
        self.verify()
        return self._scan(Scanner(self.trie), size, expected=len(self))

    def verify(self) -> None:
        """Read all the rules' bytes, and raise InputError unless they match their checksum."""
        self._packed.section(self._packed.directory.trie)

    def check(self) -> None:
        """Raise InputError if any walk through the trie has met damage. Takes no time."""
        if self.trie.damaged:
            raise self._packed.damage("a rule or node makes no sense")

    def _batches_for(self, source: Sequence[str | Gap]) -> Iterator[RuleBatch]:
        if isinstance(source, str):
            raise TypeError("give the source side as a list of words and gaps")
        unknown = len(self.source_vocabulary)
        key = [-1 if isinstance(s, Gap) else self.source_vocabulary.get(s, unknown) for s in source]
        return self._scan(Scanner(self.trie, key, exact=True), None)

    def _scan(
        self, scanner: Scanner, size: int | None, expected: int | None = None
    ) -> Iterator[RuleBatch]:
        found = 0
        while True:
            fields = scanner.take(size or batch_size(len(self.feature_names)))
            self.check()
            if fields is None:
                break
            found += len(fields["lhs"])
            yield RuleBatch(**fields)
        if expected not in (None, found):
            raise self._packed.damage(f"it has {found:,} rules, not {expected:,}")
