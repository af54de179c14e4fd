"""Stages that make tokens, trees and links from raw text."""

from __future__ import annotations

from collections import Counter
from itertools import islice
from typing import Any

from hiero_adj.corpus import Faults, Text, read_text
from hiero_adj.corpus.formats import text_lines
from hiero_adj.experiment.engine.stage import File, Stage, Summary, Work
from hiero_adj.experiment.stages.corpora import Corpus, Lines
from hiero_adj.preparation import (
    Tokeniser,
    parse_text,
    tokenise_corpus,
    tokenise_file,
)
from hiero_adj.preparation.casing import learn_case
from hiero_adj.preparation.escapes import escaped, is_escaped
from hiero_adj.preparation.parsing import find_parser
from hiero_adj.preparation.tokenising import BOUNDARY
from hiero_adj.support.files import (
    allow_replacing,
    read_blocks,
    read_lines,
    write_lines,
)


class TokeniseCorpus(Stage):
    """Tokenises and filters the training pairs. Its lines are cut out first, to save the work."""

    corpus: Corpus
    tokenisers: tuple[Tokeniser, Tokeniser]
    max_length: int
    max_ratio: float
    languages: list[str] | None = None

    def require_tools(self) -> None:
        for tokeniser in self.tokenisers:
            tokeniser.load()

    def run(self, work: Work) -> Summary:
        dataset = self.corpus.dataset(work)
        raw: list[Any] = [dataset.source, dataset.target]
        encoding = dataset.encoding_of("source")
        if self.corpus.lines != Lines():
            cut = [work.folder / "raw.source", work.folder / "raw.target"]
            rows = self.corpus.lines.as_slice()
            for whole, part in zip(raw, cut, strict=True):
                lines = text_lines(whole, encoding=encoding)
                write_lines(islice(lines, rows.start, rows.stop), part)
            raw, encoding = cut, None
        prepared = tokenise_corpus(
            raw[0],
            raw[1],
            work.folder,
            source_tokeniser=self.tokenisers[0],
            target_tokeniser=self.tokenisers[1],
            max_length=self.max_length,
            max_ratio=self.max_ratio,
            languages=self.languages,
            encoding=encoding,
            faults=dataset.faults(),
            **work.running,
        )
        return {"kept": prepared.kept, "dropped": prepared.dropped}


class Tokenise(Stage):
    """Tokenises held-out text, of which no line is dropped.

    ``like`` is training text that came tokenised. If that has Moses' escapes, so will this.
    """

    text: File
    tokeniser: Tokeniser
    encoding: str | None = None
    like: File | None = None
    like_encoding: str | None = None

    def require_tools(self) -> None:
        self.tokeniser.load()

    def run(self, work: Work) -> Summary:
        tokenise_file(
            work.path(self.text),
            work.folder / "text",
            self.tokeniser,
            cased_output=work.folder / "cased",
            encoding=self.encoding,
            **work.running,
        )
        if self.like and is_escaped(read_blocks(work.path(self.like), encoding=self.like_encoding)):
            for path in (work.folder / "text", work.folder / "cased"):
                lines = list(map(escaped, read_lines(path)))
                allow_replacing(path)
                write_lines(lines, path)
        return {}


class LearnCase(Stage):
    """``text`` is the training target, tokenised but not lowercased."""

    text: File
    lines: Lines
    tokeniser: Tokeniser
    encoding: str | None = None
    skip_faulty: bool = False

    def run(self, work: Work) -> Summary:
        faults = Faults() if self.skip_faulty else None
        text = read_text(work.path(self.text), encoding=self.encoding, faults=faults)
        text, in_words = self.lines.cut(work, text, text), self.tokeniser.method != "characters"
        if not in_words:
            text = Text.from_sentences(map(self.tokeniser.detokenise, text.lines()))
        model = learn_case(text, self.tokeniser.language, sentences=in_words)
        model.save(work.folder / "model")
        return {"words": len(model.forms)}


class CountWords(Stage):
    """For lines of characters: the most words that one has, if nearly all have one, or else 0."""

    text: File
    encoding: str | None = None

    def run(self, work: Work) -> Summary:
        lines = text_lines(work.path(self.text), encoding=self.encoding)
        sizes = Counter(line.split(" ").count(BOUNDARY) - 1 for line in lines)
        return {"most_words": max(sizes) if sizes[1] >= 0.9 * sizes.total() else 0}


class Parse(Stage):
    text: File
    language: str
    model: str | None = None
    encoding: str | None = None

    def require_tools(self) -> None:
        find_parser(self.language, self.model)

    def run(self, work: Work) -> Summary:
        model = find_parser(self.language, self.model)
        parse_text(
            work.path(self.text),
            work.folder / "trees.conllu",
            language=self.language,
            model=model,
            encoding=self.encoding,
            **work.running,
        )
        return {"model": model}

    def outcome(self, summary: Summary) -> str:
        return str(summary["model"])
