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


@dataclass(frozen=True, kw_only=True)
class Found:
    """One grammar's figures from the first stage.

    Attributes:
        counts_by_label: the total count of the rules with each left-hand side.
        labels: one more than the greatest label of any admitted pair.
    """

    counts_by_label: NDArray[np.int64]
    pairs: int
    long_pairs: int
    occurrences: int
    labels: int

    def __add__(self, other: Found) -> Found:
        return Found(
            counts_by_label=self.counts_by_label + other.counts_by_label,
            pairs=self.pairs + other.pairs,
            long_pairs=self.long_pairs + other.long_pairs,
            occurrences=self.occurrences + other.occurrences,
            labels=max(self.labels, other.labels),
        )


@dataclass(frozen=True, kw_only=True)
class Enumerated:
    """What a share of the first stage found, besides its records.

    Attributes:
        sample: source prefixes of some records, from which the ranges are chosen.
    """

    grammars: Sequence[Found]
    sample: NDArray[np.uint64]

    def __add__(self, other: Enumerated) -> Enumerated:
        return Enumerated(
            grammars=[a + b for a, b in zip(self.grammars, other.grammars, strict=True)],
            sample=np.concatenate([self.sample, other.sample]),
        )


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

    def __call__(self, chunks: Supply[Chunk], out: Shuffle) -> Enumerated:
        settings, labelled = self.recipes[0].settings, self.recipes[0].labelled
        index = None if self.filter is None else self.filter.index()
        buckets = out.buckets()
        longest = min(settings.max_target_symbols, settings.max_target_length)
        recorder = RecordWriter(buckets, labelled, index, len(self.recipes), longest)
        enumerator = Enumerator(
            asdict(settings), settings.max_sentence_rules, recorder, settings.whole_counts
        )
        labels = [1] * len(self.recipes)
        for chunk in chunks:
            for table in tables(chunk, self.recipes):
                for number in range(len(labels)) if labelled else ():
                    admitted = table.labels * (table.grammars >> number & 1)
                    labels[number] = max(labels[number], int(admitted.max(initial=0)) + 1)
                enumerator.start(chunk, table)
                unfinished = True
                while unfinished:
                    chunks.check()
                    unfinished = enumerator.advance()
                    if enumerator.overflowed >= 0:
                        raise too_many("rules", chunk, enumerator.overflowed, settings)
                    out.relieve(buckets)
        out.add(buckets)
        found = [
            Found(
                counts_by_label=np.array(each["counts_by_label"], np.int64),
                pairs=each["pairs"],
                long_pairs=each["long_pairs"],
                occurrences=each["occurrences"],
                labels=count,
            )
            for each, count in zip(enumerator.totals, labels, strict=True)
        ]
        return Enumerated(grammars=found, sample=np.array(recorder.sample, np.uint64))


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
