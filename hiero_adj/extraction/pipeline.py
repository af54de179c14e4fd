"""Extracts grammars: plans the partitions, runs the stages, and hands the rules to a writer."""

from __future__ import annotations

import logging
import os
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hiero_adj.corpus import ParallelCorpus
from hiero_adj.extraction.chunks import Chunks, without_long_pairs
from hiero_adj.extraction.clusters import LabelClusters
from hiero_adj.extraction.filtering import FilterTexts, SourceFilter, filter_texts, read_filter
from hiero_adj.extraction.local import LocalRunner
from hiero_adj.extraction.policies import Policy
from hiero_adj.extraction.recipe import Recipe
from hiero_adj.extraction.settings import ExtractionSettings
from hiero_adj.extraction.shards import ShardRunner
from hiero_adj.extraction.stages import Collect, Collected, Enumerate, Found, Merge, Share
from hiero_adj.extraction.summary import ExtractionSummary
from hiero_adj.extraction.table import MAX_GRAMMARS
from hiero_adj.grammar import RuleBatch, write_grammar
from hiero_adj.grammar.coverage import filter_facts
from hiero_adj.grammar.rules import GrammarHeader
from hiero_adj.grammar.writing import output_format
from hiero_adj.support.errors import InputError, SettingsError, require_range
from hiero_adj.support.files import PathLike
from hiero_adj.support.memory import default_memory
from hiero_adj.support.parallel import Report, batched
from hiero_adj.support.progress import Progress, silent
from hiero_adj.support.spilling import spilling
from hiero_adj.syntax import MarkedSpans
from hiero_adj.syntax.spans import checked_spans

logger = logging.getLogger(__name__)

# Partitions and ranges are meant to fit in a core's cache.
PARTITION_TOKENS = 2048
FILTERED_SHARE = 2  # a filter leaves at most about one rule in so many
RANGE_BYTES = 1 << 20
MAX_PARTITIONS = 2048
MAX_BUCKETS = 4096  # in one thread, each with an open page


@dataclass(frozen=True)
class GrammarRequest:
    """One of the grammars for ``Extractor.extract_all``.

    Attributes:
        output: text if it ends in ``.txt`` (perhaps compressed), and otherwise packed.
        policy: a name, a formula or a ``Policy``.
        clusters: a table that merges the labels that ``settings`` asks for.
        format: overrides the choice by suffix; ``moses`` gives a Moses rule table.
    """

    output: PathLike
    _: KW_ONLY
    policy: str | Policy = "hiero"
    settings: ExtractionSettings | None = None
    clusters: LabelClusters | PathLike | None = None
    format: str | None = None


class Extractor:
    """A corpus to extract grammars from. They share its lexical weights and the filter's index.

    Args:
        spans: the source side's adjuncts and complements, for whatever needs them.
        target_spans: the target side's, for the labels ``target`` and ``bilingual``.
        filter: one or more source texts. Only rules that can apply to them are written; no
            feature value changes.
        jobs: threads.
        memory: bytes for the corpus and the work; by default half the machine's. Beyond that,
            records go to ``spill_folder``, by default the system's temporary folder. To keep the
            corpus there too, read it within `hiero_adj.corpus.spilling`.
        executor: runs the stages as tasks. Its workers must see ``spill_folder``, which then
            defaults to the output's folder.

    The output depends on none of the last four.
    """

    def __init__(
        self,
        corpus: ParallelCorpus,
        *,
        spans: MarkedSpans | None = None,
        target_spans: MarkedSpans | None = None,
        filter: FilterTexts | None = None,
        jobs: int = 1,
        memory: int | None = None,
        spill_folder: PathLike | None = None,
        executor: Executor | None = None,
    ) -> None:
        require_range("jobs", jobs, 1)
        if memory is not None:
            require_range("memory", memory, 1)
        self._whole = corpus
        self._spans = None if spans is None else checked_spans(spans, corpus.source)
        self._target_spans = (
            None if target_spans is None else checked_spans(target_spans, corpus.target)
        )
        texts = filter_texts(filter)
        self._filter_facts = filter_facts(texts)
        self._text = None if texts is None else read_filter(texts, corpus.source.vocabulary)
        self._jobs = jobs
        self._memory = memory
        self._folder = None if spill_folder is None else Path(spill_folder)
        self._executor = executor
        self._filter: SourceFilter | None = None
        self._max_length: int | None = None
        self._corpus = corpus
        self._chunks: Chunks

    def extract_all(
        self, requests: Sequence[GrammarRequest], *, progress: Progress = silent
    ) -> list[ExtractionSummary]:
        """Write each grammar with the bytes that it has alone, and give their summaries in order.

        Those with the same limits, labels and factoring share one pass over the corpus.
        """
        recipes = [Recipe(each.policy, each.settings, each.clusters) for each in requests]
        alike: defaultdict[Hashable, list[int]] = defaultdict(list)
        for number, (request, recipe) in enumerate(zip(requests, recipes, strict=True)):
            recipe.require_marks(
                source=self._spans is not None, target=self._target_spans is not None
            )
            output_format(request.output, request.format)
            alike[recipe.enumeration].append(number)
        if len({os.path.abspath(each.output) for each in requests}) < len(requests):
            raise SettingsError("each grammar needs an output of its own")
        summaries: dict[int, ExtractionSummary] = {}
        for numbers in (part for each in alike.values() for part in batched(each, MAX_GRAMMARS)):
            made = self._pass(
                [requests[i] for i in numbers], [recipes[i] for i in numbers], progress
            )
            summaries.update(zip(numbers, made, strict=True))
        return [summaries[number] for number in range(len(requests))]

    def _pass(
        self, requests: list[GrammarRequest], recipes: list[Recipe], progress: Progress
    ) -> list[ExtractionSummary]:
        self._prepare(recipes, progress)
        with ExitStack() as stack:
            runner = self._runner(stack, requests[0].output)
            grammars = self._run(runner, recipes, progress)
            return [
                self._write(request, recipe, *grammar)
                for request, recipe, grammar in zip(requests, recipes, grammars, strict=True)
            ]

    def _prepare(self, recipes: list[Recipe], progress: Progress) -> None:
        settings = recipes[0].settings
        if self._max_length != settings.max_sentence_length:
            with spilling(self._memory, self._folder):
                corpus = without_long_pairs(self._whole, settings.max_sentence_length)
                if corpus.skipped == len(corpus):
                    raise InputError("no sentence pair has any links", path=corpus.links.path)
                memory = self._memory or default_memory()
                self._chunks = Chunks(
                    corpus, self._spans, self._target_spans, memory, self._jobs, progress
                )
            self._corpus, self._max_length = corpus, settings.max_sentence_length
        longest = max(recipe.longest or settings.max_source_symbols for recipe in recipes)
        order = min(settings.max_source_symbols, longest)
        if self._text is not None and (self._filter is None or self._filter.order < order):
            self._filter = SourceFilter(self._text, order)

    def _runner(self, stack: ExitStack, output: PathLike) -> LocalRunner | ShardRunner:
        if self._executor is not None:
            return ShardRunner(
                stack, executor=self._executor, folder=self._folder or Path(output).parent
            )
        held = self._chunks.bytes() + (self._filter.bytes() if self._filter else 0)
        return LocalRunner(
            stack, jobs=self._jobs, memory=self._memory, held=held, folder=self._folder
        )

    def _run(
        self, runner: Any, recipes: list[Recipe], progress: Progress
    ) -> Iterator[tuple[Found, Iterator[Collected], int]]:
        """Each grammar's figures and rules, and the bytes that were spilled for them all."""
        starts = self._chunks.starts

        def by_partition(task: str, total: int) -> Report:
            return lambda done: progress(task, done, total)

        tokens = PARTITION_TOKENS * (1 if self._filter is None else FILTERED_SHARE)
        first = Enumerate(
            recipes=recipes,
            groups=min(len(self._corpus.source.words) // tokens + 1, MAX_PARTITIONS),
            filter=self._filter,
        )
        records, shares = runner.enumerate(
            first, self._chunks, lambda done: progress("Extracting rules", starts[done], starts[-1])
        )
        rule_bytes = int(records.sizes[:: first.partitions // first.groups].sum())
        merge = Merge(
            grammars=len(recipes),
            labelled=recipes[0].labelled,
            filtered=self._filter is not None,
            groups=first.groups,
            boundaries=_boundaries(shares, rule_bytes, len(recipes)),
        )
        ranges = runner.merge(merge, records, by_partition("Merging", merge.groups))
        for number, recipe in enumerate(recipes):
            found = Found(shares, number)
            collect = Collect(
                settings=recipe.settings,
                feature_names=recipe.feature_names,
                counts_by_label=found.counts_by_label[: found.labels if recipe.labelled else 0],
                minds_groups=recipe.policy.minds_groups,
            )
            own = merge.ranges(number)
            task = "Writing" if len(recipes) == 1 else f"Writing {recipe.policy}"
            rules = runner.collect(collect, ranges, own, by_partition(task, len(own)))
            yield found, rules, records.spilled_bytes + ranges.spilled_bytes

    def _write(
        self,
        request: GrammarRequest,
        recipe: Recipe,
        found: Found,
        collected: Iterator[Collected],
        spilled_bytes: int,
    ) -> ExtractionSummary:
        totals: Counter[str] = Counter()
        header, batches = self._header(recipe, found), _counted(collected, totals)
        written = write_grammar(
            header, batches, request.output, format=request.format, jobs=self._jobs
        )
        if not written:
            cause = "" if found.pairs else f": the policy {recipe.policy} admits no usable pair"
            logger.warning("The grammar has no rules%s.", cause)
        return ExtractionSummary(
            policy=str(recipe.policy),
            sentence_pairs=len(self._corpus) - self._corpus.skipped,
            skipped_pairs=self._corpus.skipped,
            phrase_pairs=found.pairs,
            rule_occurrences=found.occurrences,
            rules=written,
            source_sides=totals["sides"],
            long_range_rules=totals["long"],
            crossing_rules=None if self._spans is None else totals["crossing"],
            spilled_bytes=spilled_bytes,
        )

    def _header(self, recipe: Recipe, found: Found) -> GrammarHeader:
        return GrammarHeader(
            source_vocabulary=self._corpus.source.vocabulary,
            target_vocabulary=self._corpus.target.vocabulary,
            feature_names=recipe.feature_names,
            labels=recipe.label_names[: found.labels],
            long_range=found.long_pairs > 0,
            metadata=recipe.metadata() | self._filter_facts,
        )


def extract_grammar(
    corpus: ParallelCorpus,
    output: PathLike,
    *,
    policy: str | Policy = "hiero",
    settings: ExtractionSettings | None = None,
    spans: MarkedSpans | None = None,
    target_spans: MarkedSpans | None = None,
    clusters: LabelClusters | PathLike | None = None,
    filter: FilterTexts | None = None,
    format: str | None = None,
    jobs: int = 1,
    memory: int | None = None,
    spill_folder: PathLike | None = None,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> ExtractionSummary:
    """Extract, score and write the grammar of a corpus.

    ``Extractor`` and ``GrammarRequest`` explain the arguments.
    """
    extractor = Extractor(
        corpus,
        spans=spans,
        target_spans=target_spans,
        filter=filter,
        jobs=jobs,
        memory=memory,
        spill_folder=spill_folder,
        executor=executor,
    )
    request = GrammarRequest(
        output, policy=policy, settings=settings, clusters=clusters, format=format
    )
    return extractor.extract_all([request], progress=progress)[0]


def _boundaries(shares: list[Share], size: int, grammars: int) -> list[int]:
    """Source prefixes that cut the records into ranges of about equal size."""
    sample = np.sort(np.concatenate([share.sample for share in shares]))
    most = min(MAX_PARTITIONS, MAX_BUCKETS // grammars, len(sample))
    ranges = min(size // grammars // RANGE_BYTES + 1, most)
    return sorted({int(sample[len(sample) * i // ranges]) for i in range(1, ranges)})


def _counted(parts: Iterator[Collected], totals: Counter[str]) -> Iterator[RuleBatch]:
    for part in parts:
        totals["sides"] += part.source_sides
        totals["long"] += part.long_range_rules
        totals["crossing"] += part.crossing_rules
        yield part.batch
