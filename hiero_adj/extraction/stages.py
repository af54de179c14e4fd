"""The three stages, each as the work of one thread.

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
from hiero_adj._kernels.extraction.occurrences import Enumerator, FilterIndex
from hiero_adj.extraction.chunks import Chunk
from hiero_adj.extraction.features import RuleCounts, compute_features
from hiero_adj.extraction.policies import Policy
from hiero_adj.extraction.settings import Limits
from hiero_adj.extraction.shuffle import Shuffle
from hiero_adj.extraction.table import tables, too_many
from hiero_adj.extraction.threads import Supply
from hiero_adj.grammar import RuleBatch

BUCKET_BYTES = 32 << 20
BATCH_RULES = 1 << 15


@dataclass(frozen=True, kw_only=True)
class Enumerated:
    """What one worker's share of the first stage found, besides its records."""

    phrase_pairs: int
    long_pairs: int
    occurrences: int
    sample: NDArray[np.uint64]
    wanted: NDArray[np.uint64] | None


@dataclass(frozen=True, kw_only=True)
class Collected:
    """A stretch of the grammar, with its part of the summary."""

    batch: RuleBatch
    source_sides: int
    long_range_rules: int
    crossing_rules: int


def enumerate_rules(
    chunks: Supply[Chunk],
    out: Shuffle,
    policy: Policy,
    limits: Limits,
    *,
    index: FilterIndex | None = None,
    wanted: NDArray[np.uint64] | None = None,
) -> Enumerated:
    """See ``Enumerator`` for the meaning of ``index`` and ``wanted``."""
    if index is not None and wanted is not None:
        wanted = np.zeros_like(wanted)  # each worker sets bits in its own
    buckets = Buckets(out.partitions)
    enumerator = Enumerator(asdict(limits), limits.max_sentence_rules, buckets, index, wanted)
    for chunk in chunks:
        for table in tables(chunk, policy, limits):
            row = 0
            while row < len(table):
                chunks.check()
                row = enumerator.visit(chunk, table, row)
                if enumerator.overflowed >= 0:
                    raise too_many("rules", chunk, enumerator.overflowed, limits)
                if buckets.size >= BUCKET_BYTES:
                    out.add(buckets)
    enumerator.flush()
    out.add(buckets)
    return Enumerated(
        phrase_pairs=enumerator.phrase_pairs,
        long_pairs=enumerator.long_pairs,
        occurrences=enumerator.occurrences,
        sample=np.array(enumerator.sample, np.uint64),
        wanted=wanted,
    )


def merge_partitions(
    partitions: Iterable[int],
    rules: Shuffle,
    targets: Shuffle | None,
    out: Shuffle,
    boundaries: Sequence[int],
) -> None:
    """c(e) comes from ``targets`` if the rules were filtered."""
    buckets = Buckets(out.partitions)
    merger = Merger(buckets, boundaries)
    for partition in partitions:
        merger.start(rules.sizes[partition])
        for block in rules.take(partition):
            merger.add_rules(block)
        merger.sum_targets(targets is not None)
        if targets is not None:
            for block in targets.take(partition):
                merger.add_targets(block)
        merger.emit()
        if buckets.size >= BUCKET_BYTES:
            out.add(buckets)
    out.add(buckets)


def collect_range(
    block: NDArray[np.uint8], limits: Limits, feature_names: Sequence[str]
) -> Iterator[Collected]:
    collector = Collector(block)
    sides = 0
    while taken := collector.take(
        BATCH_RULES, limits.max_source_symbols, limits.max_target_symbols
    ):
        source, target, links, offsets, rows = taken
        counts = RuleCounts(*rows)
        batch = RuleBatch(
            lhs=np.zeros(len(counts.joint), np.int32),
            source=source,
            source_offsets=offsets[0],
            target=target,
            target_offsets=offsets[1],
            features=compute_features(feature_names, counts),
            links=links,
            link_offsets=offsets[2],
            counts=np.stack([counts.target, counts.source, counts.joint], axis=1),
        )
        yield Collected(
            batch=batch,
            source_sides=collector.source_sides - sides,
            long_range_rules=int(np.count_nonzero(counts.from_long)),
            crossing_rules=int(np.count_nonzero(counts.from_crossing)),
        )
        sides = collector.source_sides
