"""Reads systems' output files into a test set that a report can compare."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache

from hiero_adj.corpus import Text, read_links
from hiero_adj.corpus.in_step import read_documents, require_same_lines, without_suites
from hiero_adj.corpus.parallel import checked_corpus
from hiero_adj.corpus.text import tokens
from hiero_adj.evaluation import measure
from hiero_adj.evaluation.metrics import MetricLike
from hiero_adj.evaluation.reading import Texts
from hiero_adj.evaluation.word_order import SentenceLinks, WordOrder
from hiero_adj.report.comparison import Run, SystemResult, TestSet
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import PathLike, display_name


def read_test_set(
    texts: Texts,
    source: PathLike,
    references: Sequence[PathLike],
    outputs: Mapping[str, Sequence[PathLike]],
    *,
    reference_links: PathLike | None,
    links: Mapping[str, Sequence[PathLike]],
    tuned: Collection[str],
    documents: PathLike | None,
    metrics: Sequence[MetricLike],
    tokenize: str,
    lowercase: bool,
    encoding: str | None,
) -> TestSet:
    """``outputs`` and ``links`` give each system a file for each of its runs.

    ``texts`` has the lines of the source, the references and the outputs, already checked.
    """
    if (reference_links or links) and not (reference_links and _shape(links) == _shape(outputs)):
        raise SettingsError(
            "word-order metrics need the reference's links, and links for every output",
            remedy="Give --ref-links, and one --links for each --system.",
        )
    paths = [path for runs in outputs.values() for path in runs]
    sources, reference_lines = texts.sources or [], texts.references
    lines = dict(zip(paths, texts.hypotheses, strict=True))
    lengths = [len(tokens(line)) for line in sources]

    # A pipe can be read only once.
    read = cache(lambda path: read_links(path, encoding=encoding))

    def text(path: PathLike, sentences: list[str]) -> Text:
        return replace(Text.from_sentences(sentences), path=display_name(path))

    def checked(target: Text, path: PathLike) -> list[SentenceLinks]:
        return list(checked_corpus(text(source, sources), target, read(os.fspath(path))).links)

    gold = (
        checked(text(references[0], reference_lines[0]), reference_links)
        if reference_links
        else None
    )

    def run(name: str, number: int) -> Run:
        path = outputs[name][number]
        order = (
            WordOrder(lengths, checked(text(path, lines[path]), links[name][number]), gold)
            if gold
            else None
        )
        statistics = measure(
            lines[path],
            reference_lines,
            metrics=metrics,
            order=order,
            tokenize=tokenize,
            lowercase=lowercase,
            sources=sources,
            as_is=True,
        )
        return Run(lines[path], statistics)

    systems = [
        SystemResult(
            name,
            [run(name, number) for number in range(len(runs))],
            tunings=len({os.path.realpath(path) for path in runs}) if name in tuned else None,
        )
        for name, runs in outputs.items()
    ]
    names = texts.documents
    if documents:
        names = without_suites(read_documents(documents, encoding=encoding), texts.in_suite)
        require_same_lines((display_name(documents), names), (display_name(source), sources))
    return TestSet("test", sources, reference_lines, systems, tokenize, lowercase, metrics, names)


def _shape(files: Mapping[str, Sequence[PathLike]]) -> dict[str, int]:
    return {name: len(runs) for name, runs in files.items()}
