"""Stages that make a system's grammar and starting weights."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Self

from hiero_adj.experiment.engine.stage import File, Stage, Summary, Work
from hiero_adj.experiment.stages.corpora import Corpus
from hiero_adj.extraction import (
    ExtractionSettings,
    Extractor,
    GrammarRequest,
    Policy,
    cluster_labels,
)
from hiero_adj.extraction.catalogue import load_policy
from hiero_adj.extraction.recipe import Recipe
from hiero_adj.grammar import convert_grammar, load_grammar

# A stage that reads no marks reports nothing of those that it was run beside.
_WITHOUT_MARKS = {"crossing_rules": None, "scheme": None}


@dataclass(frozen=True, kw_only=True)
class PolicyName:
    """A policy's name or formula, or its name in a Python ``file``."""

    name: str
    file: File | None = None

    def load(self, work: Work) -> Policy:
        return load_policy(f"{work.path(self.file)}:{self.name}" if self.file else self.name)


class Extract(Stage):
    """Without ``filter``, the whole grammar."""

    version = 2
    corpus: Corpus
    policy: PolicyName
    settings: ExtractionSettings
    clusters: File | None = None
    filter: list[File] | None = None

    def run(self, work: Work) -> Summary:
        return self.run_together([self], [work])[0]

    def goes_with(self, other: Self) -> bool:
        """They do if one pass over the corpus lists the rules of both."""
        # The settings have every limit filled in, so any policy will do.
        own, others = (Recipe("hiero", each.settings).enumeration for each in (self, other))
        return (
            self.corpus.agrees_with(other.corpus)
            and (self.filter, self.clusters) == (other.filter, other.clusters)
            and own == others
        )

    @classmethod
    def run_together(cls, stages: Sequence[Self], works: Sequence[Work]) -> list[Summary]:
        marked, work = max(stages, key=lambda stage: stage.corpus.marks is not None), works[0]
        data = marked.corpus.read(work)
        extractor = Extractor(
            data.corpus,
            spans=data.spans,
            target_spans=data.target_spans,
            filter=None if marked.filter is None else list(map(work.path, marked.filter)),
            jobs=work.jobs,
            memory=work.memory,
            spill_folder=work.spill_folder,
        )
        requests = [
            GrammarRequest(
                own.folder / "grammar",
                policy=stage.policy.load(own),
                settings=stage.settings,
                clusters=own.optional(stage.clusters),
            )
            for stage, own in zip(stages, works, strict=True)
        ]
        summaries = extractor.extract_all(requests, progress=work.progress)
        schemes = {
            "scheme": data.spans and data.spans.scheme,
            "target_scheme": data.target_spans and data.target_spans.scheme,
        }
        return [
            asdict(summary) | schemes | ({} if stage.corpus.marks else _WITHOUT_MARKS)
            for stage, summary in zip(stages, summaries, strict=True)
        ]

    def outcome(self, summary: Summary) -> str:
        return f"{summary['rules']:,} rules"


class ClusterLabels(Stage):
    grammar: File
    size: int
    distance: str

    def run(self, work: Work) -> Summary:
        clusters = cluster_labels(work.path(self.grammar), size=self.size, distance=self.distance)
        clusters.save(work.folder / "clusters")
        return {name: list(labels) for name, labels in clusters.members.items()}


class PackGrammar(Stage):
    grammar: File

    def run(self, work: Work) -> Summary:
        convert_grammar(
            work.path(self.grammar),
            work.folder / "grammar",
            format="packed",
            progress=work.progress,
        )
        return {"rules": len(load_grammar(work.folder / "grammar"))}
