"""Compares systems by their output files."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

from hiero_adj.corpus import Text, read_links
from hiero_adj.corpus.in_step import read_documents, require_same_lines, without_suites
from hiero_adj.corpus.parallel import checked_corpus
from hiero_adj.evaluation import CorpusMetric, measure
from hiero_adj.evaluation.reading import Texts
from hiero_adj.evaluation.word_order import SentenceLinks, WordOrder
from hiero_adj.report.comparison import Run, SystemResult, TestSet
from hiero_adj.report.report import Report, build_report
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import display_name
from hiero_adj.support.settings import REQUIRED, Settings, setting


@dataclass(frozen=True, kw_only=True)
class Outputs(Settings):
    """The options of `compare`. A ``system``, or its ``links``, is a name and a file a run."""

    source: str = setting(REQUIRED, "what was translated", metavar="FILE")
    documents: str | None = setting(
        None,
        "each line's document, so that the tests resample them whole (default: a WMT file's)",
        metavar="FILE",
    )
    ref_links: str | None = setting(None, "links to the first reference", metavar="FILE")
    trials: int = setting(10_000, "of approximate randomisation", low=1)
    seed: int = setting(1, "of the significance tests", low=0)
    ref: Sequence[str]
    system: Sequence[Sequence[str]]
    links: Sequence[Sequence[str]] = ()
    tuned: Sequence[str] = ()
    max_length: Sequence[int] = ()
    min_length: Sequence[int] = ()
    tokenize: str = "none"
    lowercase: bool = False
    encoding: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        runs, linked = _runs("--system", self.system), _runs("--links", self.links)
        if unknown := set(self.tuned) - set(runs):
            raise SettingsError(f"--tuned names {min(unknown)}, which is not a --system")
        if linked != (runs if self.ref_links else {}):
            raise SettingsError(
                "word-order metrics need the reference's links, and links for every output",
                remedy="Give --ref-links, and one --links for each --system.",
            )

    @property
    def paths(self) -> list[str]:
        return [path for _, *paths in self.system for path in paths]

    def report(self, texts: Texts, metrics: Sequence[CorpusMetric]) -> Report:
        """``texts`` has the lines of the source, the references and `paths`, already checked."""
        sources, references = texts.sources or [], texts.references
        lines = dict(zip(self.paths, texts.hypotheses, strict=True))
        links = {name: paths for name, *paths in self.links}
        source = replace(Text.from_sentences(sources), path=display_name(self.source))
        read = cache(partial(read_links, encoding=self.encoding))  # a pipe can be read only once

        def linked(name: str, sentences: list[str], path: str) -> list[SentenceLinks]:
            target = replace(Text.from_sentences(sentences), path=display_name(name))
            return list(checked_corpus(source, target, read(path)).links)

        def run(name: str, number: int, path: str) -> Run:
            order = None
            if self.ref_links:
                gold = linked(self.ref[0], references[0], self.ref_links)
                own = linked(path, lines[path], links[name][number])
                order = WordOrder(source.lengths.tolist(), own, gold)
            statistics = measure(
                lines[path],
                references,
                metrics=metrics,
                order=order,
                tokenize=self.tokenize,
                lowercase=self.lowercase,
                sources=sources,
                as_is=True,
            )
            return Run(lines[path], statistics)

        names = texts.documents
        if path := self.documents:
            names = without_suites(read_documents(path, encoding=self.encoding), texts.in_suite)
            require_same_lines((display_name(path), names), (display_name(self.source), sources))
        systems = [
            SystemResult(
                name,
                [run(name, *numbered) for numbered in enumerate(paths)],
                tunings=len(set(map(os.path.realpath, paths))) if name in self.tuned else None,
            )
            for name, *paths in self.system
        ]
        options = self.tokenize, self.lowercase, metrics, names
        return build_report(
            [TestSet("test", sources, references, systems, *options)],
            max_lengths=self.max_length,
            min_lengths=self.min_length,
            trials=self.trials,
            seed=self.seed,
        )


def _runs(option: str, given: Sequence[Sequence[str]]) -> dict[str, int]:
    runs = {name: len(paths) for name, *paths in given}
    if len(runs) < len(given) or not all(runs.values()):
        raise SettingsError(f"each {option} needs a name of its own, then at least one file")
    return runs
