"""Stages that make a system's grammar and starting weights."""

from __future__ import annotations

from dataclasses import asdict, dataclass

from hiero_adj.decoding import read_weights, write_weights
from hiero_adj.experiment.engine.stage import File, Stage, Summary, Work
from hiero_adj.experiment.stages.corpora import Corpus
from hiero_adj.extraction import (
    ExtractionSettings,
    Policy,
    cluster_labels,
    extract_grammar,
    load_policy,
)
from hiero_adj.grammar import convert_grammar, load_grammar


@dataclass(frozen=True, kw_only=True)
class PolicyName:
    """A policy's name or formula, or its name in a Python ``file``."""

    name: str
    file: File | None = None

    def load(self, work: Work) -> Policy:
        return load_policy(f"{work.path(self.file)}:{self.name}" if self.file else self.name)


class Extract(Stage):
    """Without ``filter``, the whole grammar.

    ``minds_groups`` is only for the key: a cached grammar whose ``Crossing`` ignores groups must
    not be taken for one that counts them.
    """

    corpus: Corpus
    policy: PolicyName
    settings: ExtractionSettings
    clusters: File | None = None
    filter: list[File] | None = None
    minds_groups: bool = False

    def run(self, work: Work) -> Summary:
        data = self.corpus.read(work)
        summary = extract_grammar(
            data.corpus,
            work.folder / "grammar",
            policy=self.policy.load(work),
            spans=data.spans,
            settings=self.settings,
            filter=None if self.filter is None else list(map(work.path, self.filter)),
            **work.running,
            target_spans=data.target_spans,
            clusters=work.optional(self.clusters),
            memory=work.memory,
            spill_folder=work.folder,
        )
        return asdict(summary)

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


class StartWeights(Stage):
    """``given`` overrides ``defaults``. Weights ``inherited`` from another system override both,
    except where they are 0, as they are for a feature which that system does not use."""

    defaults: dict[str, float]
    given: dict[str, float] | File
    inherited: File | None = None

    def run(self, work: Work) -> Summary:
        given = self.given if isinstance(self.given, dict) else read_weights(work.path(self.given))
        inherited = read_weights(work.path(self.inherited)) if self.inherited else {}
        fresh = {name: value for name, value in given.items() if not inherited.get(name)}
        weights = self.defaults | inherited | fresh
        write_weights(dict(sorted(weights.items())), work.folder / "weights")
        return {}
