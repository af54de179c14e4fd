"""The three stages, each as the work of one thread or one task.

1. Enumerate: chunks of the corpus give records, partitioned by a hash of the target side.
2. Merge: a partition holds all records of its target sides, so it can sum c(e). Its merged records
   move on, partitioned by ranges of source sides.
3. Collect: a range holds all records of its source sides, so it can sum c(f). Its sorted rules are
   the next stretch of the grammar.

Counts are integers, so the result does not depend on how the work is divided.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.extraction.buckets import Buckets
from hiero_adj._kernels.extraction.collecting import Collector
from hiero_adj._kernels.extraction.merging import Merger
from hiero_adj._kernels.extraction.occurrences import Enumerator, RecordWriter
from hiero_adj.extraction.chunks import Chunk
from hiero_adj.extraction.features import RuleCounts, compute_features
from hiero_adj.extraction.filtering import SourceFilter
from hiero_adj.extraction.recipe import Recipe
from hiero_adj.extraction.shuffle import Sink, Source
from hiero_adj.extraction.table import tables, too_many
from hiero_adj.grammar import RuleBatch
from hiero_adj.parallel import Supply

# Not a power of two: the rows of a batch's counts would share cache sets.
BATCH_RULES = 15_000


@dataclass(frozen=True, kw_only=True)
class Enumerated:
    """What a share of the first stage found, besides its records.

    Attributes:
        labels: one more than the greatest label of any admitted pair.
        sample: source prefixes of some records, from which the ranges are chosen.
        wanted: a Bloom filter of the recorded target sides, if the rules were filtered.
    """

    pairs_by_label: NDArray[np.int64]
    long_pairs: int
    occurrences: int
    labels: int
    sample: NDArray[np.uint64]
    wanted: NDArray[np.uint64] | None

    def __add__(self, other: Enumerated) -> Enumerated:
        wanted = None if self.wanted is None or other.wanted is None else self.wanted | other.wanted
        return Enumerated(
            pairs_by_label=self.pairs_by_label + other.pairs_by_label,
            long_pairs=self.long_pairs + other.long_pairs,
            occurrences=self.occurrences + other.occurrences,
            labels=max(self.labels, other.labels),
            sample=np.concatenate([self.sample, other.sample]),
            wanted=wanted,
        )


@dataclass(frozen=True, kw_only=True)
class Enumerate:
    """Records all rules, or those that pass ``filter``, or only the ``wanted`` target sides."""

    recipe: Recipe
    partitions: int
    bucket_bytes: int
    filter: SourceFilter | None = None
    wanted: NDArray[np.uint64] | None = None

    def __call__(self, chunks: Supply[Chunk], out: Sink) -> Enumerated:
        limits = self.recipe.limits
        index = noted = None
        if self.filter is not None:
            index, noted = self.filter.index(), np.zeros(self.filter.bloom_words, np.uint64)
        buckets = Buckets(out.partitions, self.bucket_bytes)
        wanted = self.wanted if noted is None else noted
        recorder = RecordWriter(buckets, self.recipe.labelled, index, wanted)
        enumerator = Enumerator(asdict(limits), limits.max_sentence_rules, recorder)
        labels = 1
        for chunk in chunks:
            for table in tables(chunk, self.recipe):
                labels = max(labels, int(table.labels.max(initial=0)) + 1)
                enumerator.start(chunk, table)
                unfinished = True
                while unfinished:
                    chunks.check()
                    unfinished = enumerator.advance()
                    if enumerator.overflowed >= 0:
                        raise too_many("rules", chunk, enumerator.overflowed, limits)
                    if buckets.size >= self.bucket_bytes:
                        out.add(buckets)
        recorder.flush()
        out.add(buckets)
        return Enumerated(
            pairs_by_label=np.array(enumerator.pairs_by_label, np.int64),
            long_pairs=enumerator.long_pairs,
            occurrences=enumerator.occurrences,
            labels=labels,
            sample=np.array(recorder.sample, np.uint64),
            wanted=noted,
        )


@dataclass(frozen=True, kw_only=True)
class Merge:
    """``boundaries`` are the source prefixes at which the second and later ranges begin."""

    labelled: bool
    boundaries: Sequence[int]
    bucket_bytes: int

    @property
    def partitions(self) -> int:
        return len(self.boundaries) + 1

    def __call__(
        self, partitions: Iterable[int], rules: Source, targets: Source | None, out: Sink
    ) -> None:
        """c(e) comes from ``targets`` if the rules were filtered."""
        buckets = Buckets(out.partitions, self.bucket_bytes)
        merger = Merger(buckets, self.boundaries, self.labelled)
        for partition in partitions:
            merger.start(rules.size(partition))
            for block in rules.take(partition):
                merger.add_rules(block)
            merger.sum_targets(targets is not None)
            if targets is not None:
                for block in targets.take(partition):
                    merger.add_targets(block)
            merger.emit()
            if buckets.size >= self.bucket_bytes:
                out.add(buckets)
        out.add(buckets)


@dataclass(frozen=True, kw_only=True)
class Collected:
    """A stretch of the grammar, with its part of the summary."""

    batch: RuleBatch
    source_sides: int
    long_range_rules: int
    crossing_rules: int


@dataclass(frozen=True, kw_only=True)
class Collect:
    """``pairs_by_label`` has an entry for each label in use, and is empty without labels."""

    max_source_symbols: int
    max_target_symbols: int
    feature_names: Sequence[str]
    pairs_by_label: NDArray[np.int64]

    def __call__(self, number: int, ranges: Source) -> Iterator[Collected]:
        (block,) = ranges.take(number, whole=True)
        collector = Collector(block, len(self.pairs_by_label))
        sides = 0
        while taken := collector.take(
            BATCH_RULES, self.max_source_symbols, self.max_target_symbols
        ):
            lhs, source, target, links, offsets, rows = taken
            counts = RuleCounts(rows, offsets, lhs, self.pairs_by_label)
            batch = RuleBatch(
                lhs=lhs,
                source=source,
                source_offsets=offsets[0],
                target=target,
                target_offsets=offsets[1],
                features=compute_features(self.feature_names, counts),
                links=links,
                link_offsets=offsets[2],
                counts=np.stack([counts.target, counts.source, counts.joint], axis=1),
            )
            yield Collected(
                batch=batch,
                source_sides=collector.source_sides - sides,
                long_range_rules=int(np.count_nonzero(counts.from_long > 0)),
                crossing_rules=int(np.count_nonzero(counts.from_crossing > 0)),
            )
            sides = collector.source_sides
