"""The three stages, each as the work of one thread or one task.

1. Enumerate: chunks of the corpus give records, partitioned by a hash of the target side.
2. Merge: a partition holds all records of its target sides, so it can sum c(e). Its merged records
   move on, partitioned by ranges of source sides.
3. Collect: a range holds all records of its source sides, so it can sum c(f). Its sorted rules are
   the next stretch of the grammar.

Several grammars go through the first two stages together: a record has a count for each. Counts
are integers, so the result does not depend on how the work is divided.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.extraction.collecting import Collector
from hiero_adj._kernels.extraction.merging import Merger
from hiero_adj._kernels.extraction.occurrences import Enumerator, RecordWriter
from hiero_adj.extraction.chunks import Chunk
from hiero_adj.extraction.features import RuleCounts, compute_features
from hiero_adj.extraction.filtering import SourceFilter
from hiero_adj.extraction.recipe import Recipe
from hiero_adj.extraction.settings import ExtractionSettings
from hiero_adj.extraction.table import tables, too_many
from hiero_adj.grammar import RuleBatch
from hiero_adj.support.parallel import Supply
from hiero_adj.support.shuffle import Shuffle

# Not a power of two: the rows of a batch's counts would share cache sets.
BATCH_RULES = 15_000


class Share(NamedTuple):
    """What a thread or task of the first stage found, besides its records.

    Attributes:
        totals: for each grammar, the kernel's ``GrammarTotals``.
        sample: source prefixes of some records, from which the ranges are chosen.
    """

    totals: list[dict[str, Any]]
    sample: NDArray[np.uint64]


class Found:
    """One grammar's ``GrammarTotals``, over all shares."""

    def __init__(self, shares: Iterable[Share], grammar: int) -> None:
        totals = [share.totals[grammar] for share in shares]
        self.counts_by_label = np.sum([each["counts_by_label"] for each in totals], axis=0)
        self.pairs: int = sum(each["pairs"] for each in totals)
        self.long_pairs: int = sum(each["long_pairs"] for each in totals)
        self.occurrences: int = sum(each["occurrences"] for each in totals)
        self.labels: int = max(each["greatest_label"] for each in totals) + 1


@dataclass(frozen=True, kw_only=True)
class Enumerate:
    """Records the rules of grammars whose recipes have the same ``enumeration``.

    With ``filter``, each of the ``groups`` of target sides fills two partitions: one with the rules
    that pass, and the next with the target sides of those that do not.
    """

    recipes: Sequence[Recipe]
    groups: int
    filter: SourceFilter | None = None

    @property
    def partitions(self) -> int:
        return self.groups * (1 if self.filter is None else 2)

    def __call__(self, chunks: Supply[Chunk], out: Shuffle) -> Share:
        settings, labelled = self.recipes[0].settings, self.recipes[0].labelled
        index = None if self.filter is None else self.filter.index()
        buckets = out.buckets()
        longest = min(settings.max_target_symbols, settings.max_target_length)
        recorder = RecordWriter(buckets, labelled, index, len(self.recipes), longest)
        enumerator = Enumerator(
            asdict(settings), settings.max_sentence_rules, recorder, settings.whole_counts
        )
        for chunk in chunks:
            for table in tables(chunk, self.recipes):
                enumerator.start(chunk, table)
                unfinished = True
                while unfinished:
                    chunks.check()
                    unfinished = enumerator.advance()
                    if enumerator.overflowed >= 0:
                        raise too_many("rules", chunk, enumerator.overflowed, settings)
                    out.relieve(buckets)
        out.add(buckets)
        return Share(enumerator.totals, np.array(recorder.sample, np.uint64))


@dataclass(frozen=True, kw_only=True)
class Merge:
    """``boundaries`` are the source prefixes at which a grammar's second and later ranges begin."""

    grammars: int
    labelled: bool
    filtered: bool
    groups: int
    boundaries: Sequence[int]

    @property
    def partitions(self) -> int:
        return self.grammars * (len(self.boundaries) + 1)

    def inputs(self, groups: range) -> range:
        """The partitions of the first stage that hold these groups of target sides."""
        return range(groups.start << self.filtered, groups.stop << self.filtered)

    def ranges(self, grammar: int) -> range:
        """The partitions that a grammar's rules go to."""
        count = len(self.boundaries) + 1
        return range(grammar * count, (grammar + 1) * count)

    def __call__(self, groups: Iterable[int], records: Shuffle, out: Shuffle) -> None:
        buckets = out.buckets()
        merger = Merger(buckets, self.boundaries, self.labelled, self.grammars)
        for group in groups:
            rules, *dropped = self.inputs(range(group, group + 1))
            merger.start(int(records.sizes[rules]))
            for block in records.take(rules):
                merger.add_rules(block)
            merger.sum_targets()
            for targets in dropped:
                for block in records.take(targets):
                    merger.add_targets(block)
            merger.emit()
            out.relieve(buckets)
        out.add(buckets)


class _ExtractedBatch(RuleBatch):
    is_sound = True  # so the writers need not check it


@dataclass(frozen=True, kw_only=True)
class Collected:
    """A stretch of the grammar, with its part of the summary."""

    batch: RuleBatch
    source_sides: int
    long_range_rules: int
    crossing_rules: int


@dataclass(frozen=True, kw_only=True)
class Collect:
    """``counts_by_label`` has an entry for each label in use, and is empty without labels."""

    settings: ExtractionSettings
    feature_names: Sequence[str]
    counts_by_label: NDArray[np.int64]
    minds_groups: bool

    def __call__(self, number: int, ranges: Shuffle) -> Iterator[Collected]:
        collector = Collector(
            list(ranges.take(number)),
            len(self.counts_by_label),
            self.minds_groups,
            self.settings.min_count,
            self.settings.singleton_threshold,
            self.settings.lexical_threshold,
        )
        sides = 0
        while taken := collector.take(
            BATCH_RULES, self.settings.max_source_symbols, self.settings.max_target_symbols
        ):
            lhs, source, target, links, offsets, rows = taken
            counts = RuleCounts(rows, offsets, lhs, self.counts_by_label)
            batch = _ExtractedBatch(
                lhs=lhs,
                source=source,
                source_offsets=offsets[0],
                target=target,
                target_offsets=offsets[1],
                features=compute_features(self.feature_names, counts, self.settings.round_scores),
                links=links,
                link_offsets=offsets[2],
                counts=rows[:3].T,
            )
            yield Collected(
                batch=batch,
                source_sides=collector.source_sides - sides,
                long_range_rules=int(np.count_nonzero(counts.from_long > 0)),
                crossing_rules=int(np.count_nonzero(counts.from_crossing > 0)),
            )
            sides = collector.source_sides
