"""Stages that put the source in the target's order before a system (Arnoult 2021, 5.3.2)."""

from __future__ import annotations

from dataclasses import asdict

import numpy as np

from hiero_adj.corpus import read_links, read_text
from hiero_adj.experiment.engine.stage import File, Stage, Summary, Work
from hiero_adj.experiment.stages.corpora import Corpus
from hiero_adj.preordering import (
    Preorderer,
    PreorderSettings,
    gold_permutations,
    grammar_size,
    train_reordering_grammar,
)
from hiero_adj.preordering.parsing import predicted_ranks
from hiero_adj.preordering.scoring import score_permutations
from hiero_adj.support.files import atomic_output, write_lines


class TrainPreorderer(Stage):
    version = 2
    corpus: Corpus
    settings: PreorderSettings

    def run(self, work: Work) -> Summary:
        data = self.corpus.read(work)
        grammar = train_reordering_grammar(
            data.corpus.source,
            data.corpus.links,
            data.spans,
            settings=self.settings,
            **work.running,
        )
        grammar.save(work.folder / "preorderer")
        return asdict(grammar.summary) | {"rules": grammar_size(grammar)}


class PreorderCorpus(Stage):
    """Predicts the order of the training source, so that a system learns what it will read."""

    corpus: Corpus
    model: File

    def run(self, work: Work) -> Summary:
        source = self.corpus.read(work).corpus.source
        ranks = predicted_ranks(Preorderer(work.path(self.model)), source, **work.running)
        with atomic_output(work.folder / "ranks") as output:
            np.save(output, ranks)
        return {}


class Preorder(Stage):
    """Reorders by ``model``, or else as ``links`` say. With links, the order is also scored."""

    text: File
    model: File | None
    links: File | None

    def run(self, work: Work) -> Summary:
        text = read_text(work.path(self.text))
        links = read_links(work.path(self.links)) if self.links else None
        if self.model is not None:
            preorderer = Preorderer(work.path(self.model))
            found = preorderer.permute_all(text, **work.running)
            orders = [order for _, order in found]
        else:
            assert links is not None
            orders = gold_permutations(text, links)
        lines = (
            " ".join(words[i] for i in order) for words, order in zip(text, orders, strict=True)
        )
        write_lines(lines, work.folder / "source")
        write_lines((" ".join(map(str, order)) for order in orders), work.folder / "permutations")
        return {} if links is None else asdict(score_permutations(orders, text, links))

    def outcome(self, summary: Summary) -> str:
        if not summary:
            return ""
        return f"tau {summary['source_to_gold']:.3f} -> {summary['predicted_to_gold']:.3f}"
