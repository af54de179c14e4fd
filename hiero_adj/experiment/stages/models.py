"""Stages that make a system's grammars, the models of its features, and its preorderer."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any, Literal, cast

import numpy as np

from hiero_adj.augmentation import enrich_reordering_table, interpolate_grammars
from hiero_adj.corpus import read_links, read_text
from hiero_adj.experiment.engine.inputs import Definition
from hiero_adj.experiment.engine.stage import File, Work
from hiero_adj.experiment.stages.corpora import Corpus
from hiero_adj.extraction import ExtractionSettings, Extractor, GrammarRequest, cluster_labels
from hiero_adj.extraction.recipe import Recipe
from hiero_adj.features.kind import TrainedKind, Training
from hiero_adj.features.kinds import FEATURE_KINDS
from hiero_adj.features.ngram_models import ARPA
from hiero_adj.grammar import convert_grammar
from hiero_adj.lm import interpolate_lms, load_lm
from hiero_adj.preordering import (
    Preorderer,
    PreorderSettings,
    gold_permutations,
    grammar_size,
    train_reordering_grammar,
)
from hiero_adj.preordering.parsing import predicted_ranks
from hiero_adj.preordering.scoring import score_permutations


@dataclass(frozen=True)
class Extraction:
    """A grammar to extract: the whole one, or the rules that fit the texts in ``filter``."""

    corpus: Corpus
    policy: str | Definition
    settings: ExtractionSettings
    clusters: File | None
    filter: list[File] | None

    @property
    def has_marks(self) -> bool:
        return bool(self.corpus.parse or self.corpus.spans)

    def goes_with(self, other: Extraction) -> bool:
        """Whether one pass over the corpus lists the rules of both."""
        # A faulty parse costs its pair; otherwise marks do no harm to a policy that reads none.
        exact = self.corpus.skip_faulty or (self.has_marks and other.has_marks)

        def shared(each: Extraction) -> tuple[object, ...]:
            # The settings have every limit filled in, so any policy will do.
            rules = Recipe("hiero", each.settings).enumeration
            pairs = each.corpus if exact else each.corpus.unmarked()
            return pairs, each.filter, each.clusters, rules

        return shared(self) == shared(other)


def extract(works: list[Work], jobs: list[Extraction]) -> None:
    marked, work = max(jobs, key=lambda job: job.has_marks), works[0]
    data = marked.corpus.used(work)
    extractor = Extractor(
        data.corpus,
        spans=data.spans,
        target_spans=data.target_spans,
        filter=marked.filter,
        jobs=work.jobs,
        memory=work.memory,
        spill_folder=work.spill_folder,
    )
    requests = [
        GrammarRequest(
            own.folder / "grammar", policy=str(j.policy), settings=j.settings, clusters=j.clusters
        )
        for own, j in zip(works, jobs, strict=True)
    ]
    summaries = extractor.extract_all(requests, progress=work.progress)
    for own, job, summary in zip(works, jobs, summaries, strict=True):
        figures = asdict(summary) | {"scheme": data.spans and data.spans.scheme}
        figures["target_scheme"] = data.target_spans and data.target_spans.scheme
        if not job.has_marks:  # it reports nothing of those that it was extracted beside
            figures |= {"crossing_rules": None, "scheme": None}
        own.report(f"{summary.rules:,} rules", **figures)


def cluster(work: Work, grammar: File, size: int, distance: str) -> None:
    clusters = cluster_labels(grammar, size=size, distance=distance)
    clusters.save(work.folder / "clusters")
    work.report(**clusters.members)


def pack(work: Work, grammar: File) -> None:
    packed = work.folder / "grammar"
    work.report(rules=convert_grammar(grammar, packed, format="packed", progress=work.progress))


def interpolate(
    work: Work,
    original: File,
    generated: File,
    weight: float | Literal["good-turing"],
    filter: list[File] | None,
) -> None:
    made = interpolate_grammars(
        original, generated, work.folder / "grammar", weight=weight, filter=filter, **work.running
    )
    work.report(f"{made.rules:,} rules", rules=made.rules, origins=asdict(made))


def train(
    work: Work,
    key: str,
    settings: dict[str, Any],
    corpus: Corpus | None,
    filter: list[File] | None,
    roles: tuple[str, ...],
) -> None:
    """Trains any kind of feature. Writes a file for each of the ``roles``, or else the kind's."""
    kind = cast(TrainedKind, FEATURE_KINDS[key])
    wanted, trees = kind.settings(**settings), corpus.whole_trees(work) if corpus else None
    training = Training(
        outputs={role: work.folder / role for role in roles or kind.outputs(wanted)},
        text=corpus.cut(corpus.whole_text(work, "target")) if corpus and not corpus.align else None,
        corpus=corpus.unmarked().used(work).corpus if corpus and corpus.align else None,
        trees=corpus.cut(trees) if corpus and trees else None,
        filter=None if filter is None else list(map(read_text, filter)),
        memory=work.memory,
        spill_folder=work.spill_folder,
        **work.running,
    )
    figures = kind.train(wanted, training)
    work.report(kind.outcome(figures), **figures)


def interpolate_lm(work: Work, original: File, generated: File, weight: float) -> None:
    interpolate_lms(original, generated, work.folder / ARPA, weight=weight, **work.running)
    load_lm(work.folder / ARPA, cache=False, progress=work.progress).save(work.folder / "model")


def enrich_orientations(work: Work, original: File, generated: File) -> None:
    table = work.folder / "model"
    kept, added = enrich_reordering_table(original, generated, table, progress=work.progress)
    work.report(f"{kept + added:,} phrase pairs", pairs=kept + added, added=added)


def train_preorderer(work: Work, corpus: Corpus, settings: PreorderSettings) -> None:
    """Learns to put the source in the target's order (Arnoult 2021, 5.3.2)."""
    data = corpus.used(work)
    grammar = train_reordering_grammar(
        data.corpus.source, data.corpus.links, data.spans, settings=settings, **work.running
    )
    grammar.save(work.folder / "preorderer")
    work.report(**asdict(grammar.summary) | {"rules": grammar_size(grammar)})


def preorder_corpus(work: Work, corpus: Corpus, model: File) -> None:
    """Predicts the order of the training source, so that a system learns what it will read."""
    source = corpus.used(work).corpus.source
    np.save(work.folder / "ranks.npy", predicted_ranks(Preorderer(model), source, **work.running))


def preorder(work: Work, source: File, model: File | None, align: File | None) -> None:
    """Reorders by ``model``, or else as the links say. With links, the order is also scored."""
    text, links = read_text(source), read_links(align) if align else None
    if model:
        orders = [order for _, order in Preorderer(model).permute_all(text, **work.running)]
    else:
        assert links is not None
        orders = gold_permutations(text, links)
    sentences = zip(text, orders, strict=True)
    work.write("source", (" ".join(words[at] for at in order) for words, order in sentences))
    work.write("permutations", (" ".join(map(str, order)) for order in orders))
    if links is not None:
        taus = score_permutations(orders, text, links)
        outcome = f"tau {taus.source_to_gold:.3f} -> {taus.predicted_to_gold:.3f}"
        work.report(outcome, **asdict(taus))
