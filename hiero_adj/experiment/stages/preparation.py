"""Stages that make tokens, trees and links from raw text."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from hiero_adj.corpus import Faults, Text
from hiero_adj.corpus.formats import TextFile, text_lines
from hiero_adj.corpus.formats.reading import Role
from hiero_adj.experiment.engine.inputs import Input
from hiero_adj.experiment.engine.stage import File, Output, Stage, Summary, Work
from hiero_adj.experiment.stages.corpora import Corpus, Lines
from hiero_adj.preparation import Tokeniser, parse_text, tokenise_corpus, tokenise_file
from hiero_adj.preparation.casing import learn_case
from hiero_adj.preparation.learning import learn_tokenisers, read_tokenisers, write_tokenisers
from hiero_adj.preparation.parsing import find_parser, parser_versions
from hiero_adj.preparation.tokenising import AS_IT_IS, BOUNDARY
from hiero_adj.support.files import write_lines
from hiero_adj.support.files.reading import lines_of
from hiero_adj.system import TextHandling


@dataclass(frozen=True, kw_only=True)
class LearntText:
    """The files in which stages leave what the training text teaches of reading and writing."""

    tokenisers: Output
    case_model: Output | None = None
    most_words: Output | None = None

    def stages(self) -> list[Stage]:
        return [file.stage for file in (self.tokenisers, self.case_model, self.most_words) if file]

    def read(self, path: Callable[[File], Path]) -> TextHandling[Path]:
        source, target = read_tokenisers(path(self.tokenisers))
        return TextHandling(
            source=source,
            target=target,
            case_model=path(self.case_model) if self.case_model else None,
            most_words=int(path(self.most_words).read_text()) if self.most_words else 0,
        )


def raw_lines(work: Work, file: File, role: Role, encoding: str | None) -> Iterator[str]:
    """A text's lines as they were given. Its faults are reported where it is tokenised."""
    encoding = encoding if isinstance(file, Input) else None
    return lines_of(TextFile(work.path(file), encoding=encoding, faults=Faults()).blocks(role))


class LearnTokenisers(Stage):
    source: File
    target: File
    lines: Lines
    tokenisers: tuple[Tokeniser, Tokeniser]
    tokenised: bool
    encoding: str | None = None

    def require_tools(self) -> None:
        for tokeniser in () if self.tokenised else self.tokenisers:
            tokeniser.load()

    def run(self, work: Work) -> Summary:
        source = raw_lines(work, self.source, "src", self.encoding)
        target = raw_lines(work, self.target, "ref", self.encoding)
        rows = self.lines.as_slice()
        pairs = islice(zip(source, target, strict=False), rows.start, rows.stop)
        learnt = learn_tokenisers(*self.tokenisers, pairs, tokenised=self.tokenised)
        write_tokenisers(learnt, work.folder / "tokenisers.json")
        return {"versions": learnt[0].versions("source") | learnt[1].versions("target")}


class TokeniseCorpus(Stage):
    """Tokenises and filters the training pairs. Its lines are cut out first, to save the work.

    Without ``tokenisers`` it only filters.
    """

    corpus: Corpus
    tokenisers: File | None
    max_length: int
    max_ratio: float
    languages: list[str] | None = None

    def run(self, work: Work) -> Summary:
        source = target = AS_IT_IS
        if self.tokenisers:
            source, target = read_tokenisers(work.path(self.tokenisers))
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
            source_tokeniser=source,
            target_tokeniser=target,
            max_length=self.max_length,
            max_ratio=self.max_ratio,
            languages=self.languages,
            encoding=encoding,
            faults=dataset.faults(),
            **work.running,
        )
        return {"kept": prepared.kept, "dropped": prepared.dropped}


class Tokenise(Stage):
    """Tokenises held-out text, of which no line is dropped."""

    text: File
    tokenisers: File
    is_target: bool
    encoding: str | None = None

    def run(self, work: Work) -> Summary:
        tokenise_file(
            work.path(self.text),
            work.folder / "text",
            read_tokenisers(work.path(self.tokenisers))[self.is_target],
            cased_output=work.folder / "cased",
            encoding=self.encoding,
            **work.running,
        )
        return {}


class LearnCase(Stage):
    """The target of ``corpus`` is tokenised, and has its capitals if it is ``as_written``."""

    corpus: Corpus
    tokeniser: Tokeniser
    as_written: bool

    def run(self, work: Work) -> Summary:
        text, in_words = self.corpus.text(work, "target"), self.tokeniser.method != "characters"
        if not in_words:
            text = Text.from_sentences(map(self.tokeniser.detokenise, text.lines()))
        language = self.tokeniser.language
        model = learn_case(text, language, sentences=in_words, as_written=self.as_written)
        model.save(work.folder / "model")
        return {"words": len(model.forms)}


class CountWords(Stage):
    """For lines of characters: the most words that one has, if nearly all have one, or else 0."""

    text: File
    encoding: str | None = None

    def run(self, work: Work) -> Summary:
        lines = text_lines(work.path(self.text), encoding=self.encoding)
        sizes = Counter(line.split(" ").count(BOUNDARY) - 1 for line in lines)
        most = max(sizes) if sizes[1] >= 0.9 * sizes.total() else 0
        write_lines([str(most)], work.folder / "most")
        return {}


class Parse(Stage):
    """If the ``model`` is a folder, ``pipeline`` has its files, so that retraining it counts."""

    text: File
    language: str
    model: str | None = None
    pipeline: list[File]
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
        return {"model": model, "versions": parser_versions(model)}

    def outcome(self, summary: Summary) -> str:
        return str(summary["model"])
