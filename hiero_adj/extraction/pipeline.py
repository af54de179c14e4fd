"""Extracts a grammar: plans the partitions, runs the stages, and hands the rules to a writer."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import asdict
from functools import partial, reduce

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.extraction.occurrences import FilterIndex
from hiero_adj.corpus import ParallelCorpus
from hiero_adj.corpus.files import PathLike
from hiero_adj.corpus.parallel import require_same_count
from hiero_adj.errors import InputError, require_range
from hiero_adj.extraction.catalogue import load_policy
from hiero_adj.extraction.chunks import cut, weigh, without_long_pairs
from hiero_adj.extraction.features import FEATURES
from hiero_adj.extraction.filtering import FilterTexts, read_filter
from hiero_adj.extraction.policies import Policy
from hiero_adj.extraction.settings import ExtractionSettings
from hiero_adj.extraction.shuffle import Shuffle
from hiero_adj.extraction.spans import no_marks_error
from hiero_adj.extraction.stages import (
    Collected,
    Enumerated,
    collect_range,
    enumerate_rules,
    merge_partitions,
)
from hiero_adj.extraction.summary import ExtractionSummary
from hiero_adj.extraction.threads import map_ahead, share_out
from hiero_adj.grammar import GrammarHeader, RuleBatch, write_grammar
from hiero_adj.progress import Progress, silent
from hiero_adj.syntax import MarkedSpans

logger = logging.getLogger(__name__)

# Partitions are meant to fit in a core's cache.
PARTITION_TOKENS = 2048
RANGE_BYTES = 1 << 20
MAX_PARTITIONS = 2048


def extract_grammar(
    corpus: ParallelCorpus,
    output: PathLike,
    *,
    policy: str | Policy = "hiero",
    spans: MarkedSpans | None = None,
    settings: ExtractionSettings | None = None,
    filter: FilterTexts | None = None,
    format: str | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> ExtractionSummary:
    """Extract, score and write the grammar of a corpus.

    Args:
        output: text if it ends in ``.txt`` (perhaps compressed), and otherwise packed.
        policy: a name, a formula or a ``Policy``.
        spans: the source side's adjuncts and complements, for the policies that need them.
        filter: one or more source texts. Only rules that can apply to them are written; no
            feature value changes.
        format: overrides the choice by suffix; ``moses`` gives a Moses rule table.
        jobs: threads. The output is the same for any number.
    """
    policy = load_policy(policy)
    limits = (settings or ExtractionSettings()).limits(policy.defaults)
    require_range("jobs", jobs, 1)
    if spans is None and policy.needs_marks:
        raise no_marks_error(f"the policy {policy}")
    if spans is not None:
        require_same_count(corpus.source, spans)
    corpus = without_long_pairs(corpus, limits.max_sentence_length)
    if corpus.skipped == len(corpus):
        raise InputError("no sentence pair has any links", path=corpus.links.path)
    index = wanted = None
    tokens = len(corpus.source.words)
    if filter is not None:
        text = read_filter(filter, corpus.source.vocabulary)
        index = FilterIndex(text.words, text.offsets, limits.max_source_symbols)
        wanted = np.zeros(min(tokens // 8 + 64, 1 << 24), np.uint64)
    chunks = cut(corpus, spans)
    weigh(corpus, chunks, progress)

    def by_sentence(task: str) -> Callable[[int], None]:
        starts = [*(chunk.first for chunk in chunks), len(corpus)]
        return lambda done: progress(task, starts[done], len(corpus))

    rules = Shuffle(min(tokens // PARTITION_TOKENS + 1, MAX_PARTITIONS))
    enumerate_into = partial(enumerate_rules, policy=policy, limits=limits)
    work = partial(enumerate_into, out=rules, index=index, wanted=wanted)
    found = share_out(work, chunks, jobs, by_sentence("Extracting rules"))
    targets = None
    if index is not None:
        targets = Shuffle(rules.partitions)
        wanted = reduce(np.bitwise_or, [each.wanted for each in found if each.wanted is not None])
        work = partial(enumerate_into, out=targets, wanted=wanted)
        share_out(work, chunks, jobs, by_sentence("Counting target sides"))

    boundaries = _boundaries(found, int(rules.sizes.sum()))
    ranges = Shuffle(len(boundaries) + 1)
    share_out(
        partial(merge_partitions, rules=rules, targets=targets, out=ranges, boundaries=boundaries),
        range(rules.partitions),
        jobs,
        lambda done: progress("Merging rules", done, rules.partitions),
    )

    header = GrammarHeader(
        source_vocabulary=corpus.source.vocabulary,
        target_vocabulary=corpus.target.vocabulary,
        feature_names=list(FEATURES),
        long_range=any(each.long_pairs for each in found),
        metadata={"policy": str(policy), "settings": asdict(limits), "filtered": index is not None},
    )
    totals: Counter[str] = Counter()

    def collect(number: int) -> list[Collected]:
        (block,) = ranges.take(number)
        return list(collect_range(block, limits, header.feature_names))

    def batches() -> Generator[RuleBatch, None, None]:
        for done, parts in enumerate(map_ahead(collect, range(ranges.partitions), jobs), 1):
            for part in parts:
                totals.update(
                    sides=part.source_sides,
                    long=part.long_range_rules,
                    crossing=part.crossing_rules,
                )
                yield part.batch
            progress("Writing rules", done, ranges.partitions)

    with closing(batches()) as stream:
        written = write_grammar(header, stream, output, format=format, jobs=jobs)
    if not written:
        logger.warning("The grammar has no rules.")
    return ExtractionSummary(
        policy=str(policy),
        sentence_pairs=len(corpus) - corpus.skipped,
        skipped_pairs=corpus.skipped,
        phrase_pairs=sum(each.phrase_pairs for each in found),
        rule_occurrences=sum(each.occurrences for each in found),
        rules=written,
        source_sides=totals["sides"],
        long_range_rules=totals["long"],
        crossing_rules=None if spans is None else totals["crossing"],
    )


def _boundaries(found: list[Enumerated], size: int) -> list[int]:
    """Source prefixes that cut the records into ranges of about equal size."""
    sample: NDArray[np.uint64] = np.sort(np.concatenate([each.sample for each in found]))
    ranges = min(size // RANGE_BYTES + 1, MAX_PARTITIONS, len(sample))
    return sorted({int(sample[len(sample) * i // ranges]) for i in range(1, ranges)})
