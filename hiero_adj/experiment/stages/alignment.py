"""The stage that links the training pairs."""

from __future__ import annotations

from dataclasses import replace

from hiero_adj.alignment import AlignmentSettings, align_corpus
from hiero_adj.experiment.config.fields import narrowed
from hiero_adj.experiment.engine.stage import Stage, Summary, Work
from hiero_adj.experiment.stages.corpora import Corpus, Lines
from hiero_adj.preparation import PreparationSettings


class Align(Stage):
    """Only the pairs that are trained on or held out get links."""

    corpus: Corpus
    settings: AlignmentSettings
    characters: bool = False

    @classmethod
    def of(cls, corpus: Corpus, prepare: PreparationSettings) -> Align:
        if not (corpus.lines.skip or corpus.lines.head):  # then all are in use, held out or not
            corpus = replace(corpus, lines=Lines())
        return cls(
            title="align train",
            corpus=corpus,
            settings=narrowed(prepare, AlignmentSettings),
            characters=prepare.unit == "character",
        )

    def run(self, work: Work) -> Summary:
        dataset = self.corpus.dataset(work)
        assert dataset.source and dataset.target
        align_corpus(
            dataset.source,
            dataset.target,
            work.folder / "links",
            self.settings,
            characters=self.characters,
            only=self.corpus.lines.in_use(work, self.corpus.whole(work, "source")),
            encoding=dataset.encoding_of("source"),
            **work.running,
        )
        return {}
