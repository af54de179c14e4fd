"""Stages for data made by deleting adjuncts (Arnoult and Sima'an 2012)."""

from __future__ import annotations

from dataclasses import asdict
from typing import Literal

from hiero_adj.augmentation import (
    DeletionSettings,
    adjunct_poor_set,
    augment_corpus,
    count_changes,
    interpolate_grammars,
    used_origins,
)
from hiero_adj.corpus import read_links, read_text
from hiero_adj.decoding import Translation
from hiero_adj.experiment.engine.stage import File, Stage, Summary, Work
from hiero_adj.experiment.stages.corpora import Corpus
from hiero_adj.experiment.stages.decoding import Source
from hiero_adj.grammar import load_grammar
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import read_lines, write_lines
from hiero_adj.syntax import read_spans
from hiero_adj.system import System


class _Deletion(Stage):
    corpus: Corpus
    settings: DeletionSettings

    def outcome(self, summary: Summary) -> str:
        return f"{summary['written']:,} new pairs"

    def _checked(self, summary: Summary) -> Summary:
        if not summary["written"]:
            raise SettingsError(
                f"{self.title}: of {summary['tried']:,} deletions tried, none gave a new pair",
                remedy="Lower the threshold, or use more sentences.",
            )
        return summary


class Augment(_Deletion):
    def run(self, work: Work) -> Summary:
        data = self.corpus.read(work)
        summary = augment_corpus(
            data.corpus,
            work.folder / "new",
            spans=data.spans,
            settings=self.settings,
            **work.running,
        )
        return self._checked(asdict(summary))


class AdjunctPoor(_Deletion):
    """Sentences made from one original, or from one of its ``documents``, are one document."""

    version = 3
    source: File
    target: File
    spans: File
    links: File | None = None
    documents: File | None = None

    def run(self, work: Work) -> Summary:
        summary = adjunct_poor_set(
            read_text(work.path(self.source)),
            read_text(work.path(self.target)),
            read_spans(work.path(self.spans)),
            work.folder / "new",
            training=self.corpus.read(work).corpus,
            links=read_links(work.path(self.links)) if self.links else None,
            settings=self.settings,
            **work.running,
        )
        origins = list(read_lines(work.folder / "new.origin"))
        if self.documents:
            documents = work.lines(self.documents)
            origins = [documents[int(origin) - 1] for origin in origins]
        write_lines(origins, work.folder / "documents")
        return self._checked(asdict(summary))


class Interpolate(Stage):
    original: File
    generated: File
    weight: float | Literal["good-turing"]
    filter: list[File] | None = None

    def run(self, work: Work) -> Summary:
        summary = interpolate_grammars(
            work.path(self.original),
            work.path(self.generated),
            work.folder / "grammar",
            weight=self.weight,
            filter=None if self.filter is None else list(map(work.path, self.filter)),
            **work.running,
        )
        return {"rules": summary.rules, "origins": asdict(summary)}

    def outcome(self, summary: Summary) -> str:
        return f"{summary['rules']:,} rules"


class TraceSmoothing(Stage):
    """Where the rules used come from, and which outputs change (the paper's Tables 8 and 9)."""

    smoothed: tuple[System[File], Source]
    baseline: tuple[System[File], Source] | None
    original: File
    generated: File
    references: list[File]

    def run(self, work: Work) -> Summary:
        def translations(planned: System[File], source: Source) -> list[Translation]:
            system = planned.with_files(work.path)
            lines = source.read(work, system)
            return list(system.decoder().translate_all(lines, derivations=True, **work.running))

        smoothed = translations(*self.smoothed)
        tables = (load_grammar(work.path(file)) for file in (self.original, self.generated))
        summary = {"rules_used": asdict(used_origins(smoothed, *tables))}
        if self.baseline:
            references = [work.lines(file) for file in self.references]
            changes = count_changes(translations(*self.baseline), smoothed, references)
            summary["changes"] = asdict(changes)
        return summary
