"""The stage that links the training pairs."""

from __future__ import annotations

from dataclasses import replace

from hiero_adj.alignment.aligning import AlignmentSettings, align, write_links
from hiero_adj.experiment.config.fields import narrowed
from hiero_adj.experiment.engine.stage import Stage, Summary, Work
from hiero_adj.experiment.stages.corpora import Corpus, Lines
from hiero_adj.preparation import PreparationSettings
from hiero_adj.support.spilling import spilling
from hiero_adj.syntax.dataset import SIDES


class Align(Stage):
    """Only the pairs that are trained on or held out get links."""

    version = 2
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
        source, target = (self.corpus.whole(work, side) for side in SIDES)
        with spilling(work.memory, work.spill_folder):
            only = self.corpus.lines.in_use(work, source)
            links = align(
                source, target, self.settings, characters=self.characters, only=only, **work.running
            )
            write_links(links, work.folder / "links")
        return {}
