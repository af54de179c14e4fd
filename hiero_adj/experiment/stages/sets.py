"""The stages that join a set's files, and pick out the held-out sentences."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from hiero_adj.corpus import Faults
from hiero_adj.corpus.bitext import text_pairs
from hiero_adj.corpus.formats import TextFile
from hiero_adj.corpus.holding_out import Draw, draw_pairs, warn_of_skewed_lengths
from hiero_adj.corpus.in_step import read_documents, require_same_lines, require_same_order
from hiero_adj.corpus.languages import require_right_way_round
from hiero_adj.corpus.parallel import require_same_count
from hiero_adj.experiment.engine.stage import File, Stage, Summary, Work
from hiero_adj.experiment.stages.corpora import Corpus, link_line, places_in
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import atomic_output, display_name, write_lines
from hiero_adj.syntax import write_spans
from hiero_adj.syntax.dataset import SIDES

_NO_LETTERS = re.compile(r"\W+")


class Join(Stage):
    """Writes one ``source`` and one ``target``, and the ``sizes`` of the parts in lines.

    Each of the ``parts`` is a bitext, or a source file and a target file. A faulty pair that is
    skipped keeps its place, and is blank.
    """

    parts: list[list[File]]
    encoding: str | None = None
    skip_faulty: bool = False
    languages: list[str] | None = None

    def run(self, work: Work) -> Summary:
        sizes = []
        with (
            atomic_output(work.folder / "source") as source,
            atomic_output(work.folder / "target") as target,
        ):
            for part in self.parts:
                faults, size = Faults() if self.skip_faulty else None, 0
                for pair in text_pairs(
                    work.path(part[0]),
                    work.path(part[1]) if part[1:] else None,
                    encoding=self.encoding,
                    faults=faults,
                    languages=self.languages,
                    suites=True,  # `Select` leaves them out
                ):
                    sound = faults is None or size not in faults.sentences
                    source.write(f"{pair[0] * sound}\n".encode())
                    target.write(f"{pair[1] * sound}\n".encode())
                    size += 1
                if faults is not None:
                    faults.warn()
                sizes.append(size)
        write_lines(map(str, sizes), work.folder / "sizes")
        return {"pairs": sum(sizes)}

    def outcome(self, summary: Summary) -> str:
        return f"{summary['pairs']:,} pairs"


class HoldOut(Stage):
    """Writes the line numbers of each draw to ``numbers.N``, and those of all to ``all``."""

    corpus: Corpus
    draws: list[Draw]

    def run(self, work: Work) -> Summary:
        source, target = (self.corpus.whole(work, side) for side in SIDES)
        drawn = list(draw_pairs(source, target, self.draws))
        for number, chosen in enumerate(drawn, 1):
            write_lines(map(str, chosen + 1), work.folder / f"numbers.{number}")
        write_lines(map(str, np.sort(np.concatenate(drawn)) + 1), work.folder / "all")
        return {"pairs": sum(map(len, drawn)), "of": len(source)}

    def outcome(self, summary: Summary) -> str:
        return f"{summary['pairs']:,} of {summary['of']:,} pairs"


class Select(Stage):
    """Checks a held-out set, and writes the sentences that are used, with their line numbers.

    ``marked_up`` are the set's files as they were given, if they may be in WMT's XML or SGML.
    """

    corpus: Corpus
    references: list[File]
    marked_up: list[File] | None = None
    encoding: str | None = None
    languages: list[str] | None = None
    max_length: int | None = None
    for_tuning: bool = False

    def run(self, work: Work) -> Summary:
        corpus, faults = self.corpus, self.corpus.options.faults()
        source = corpus.whole(work, "source")
        references = [replace(corpus, target=f).whole(work, "target") for f in self.references]
        require_same_count(source, *references)
        if self.languages:
            pairs = zip(source[:1000].lines(), references[0].lines(), strict=False)
            require_right_way_round(list(pairs), self.languages, self.title.removeprefix("read "))
        chosen = corpus.lines.rest(work, source)
        if given := list(map(work.path, self.marked_up or [])):
            require_same_order(*given, encoding=self.encoding)
            segments = TextFile(given[0], encoding=self.encoding).segments()
            chosen = chosen[~np.isin(chosen, [at for at, s in enumerate(segments) if s.in_suite])]
        if self.max_length is not None:
            chosen = chosen[source.lengths[chosen] <= self.max_length]
        chosen = chosen[: corpus.lines.head]
        if not len(chosen):
            raise InputError(
                f"no sentence has at most {self.max_length} words"
                if self.max_length
                else "it has only test suites, which have no references",
                path=source.path,
                remedy="Raise max_length." if self.max_length else None,
            )
        if self.for_tuning and (corpus.lines.only is None or self.max_length):
            warn_of_skewed_lengths(source, references[0], chosen)
        write_lines(map(str, chosen + 1), work.folder / "numbers")
        write_lines(source.take(chosen).lines(), work.folder / "source")
        for number, reference in enumerate(references, 1):
            write_lines(reference.take(chosen).lines(), work.folder / f"reference.{number}")
        if corpus.links is not None:
            links = corpus.linked(work, source, references[0], faults).links
            write_lines(map(link_line, links.take(chosen)), work.folder / "links")
        return {"sentences": len(chosen), "of": len(source)}

    def outcome(self, summary: Summary) -> str:
        return f"{summary['sentences']:,} of {summary['of']:,} sentences"


class Documents(Stage):
    """The document of each sentence that `Select` chose: as ``listed``, or by a test set's ids."""

    source: Corpus
    numbers: File
    listed: File | None
    marked_up: list[File] | None
    encoding: str | None = None

    def run(self, work: Work) -> Summary:
        source = self.source.whole(work, "source")
        if self.listed is not None:
            names = read_documents(work.path(self.listed), encoding=self.encoding)
            listed = display_name(work.path(self.listed)), names
            require_same_lines(listed, ("the set's source text", list(source.lines())))
        else:
            files = (TextFile(work.path(f), encoding=self.encoding) for f in self.marked_up or [])
            segments = next(filter(None, map(TextFile.segments, files)), [])
            names = [each.document for each in segments] or [""] * len(source)
        # A sentence without a document stands alone.
        chosen = [names[at] or f"line {at + 1}" for at in places_in(work, self.numbers)]
        write_lines(chosen, work.folder / "documents")
        return {"documents": len(set(chosen))}

    def outcome(self, summary: Summary) -> str:
        return f"{summary['documents']:,} documents"


class FindReferences(Stage):
    """The line ``numbers`` at which a language model's text holds a held-out reference.

    Only letters and digits count, so the text may be tokenised or cased in another way. A sentence
    that the training pairs have too is no secret.
    """

    text: Corpus
    references: list[File]
    training: Corpus

    def run(self, work: Work) -> Summary:
        references = chain.from_iterable(map(work.lines, self.references))
        wanted = set(_plain(references)) - {""}
        lines = _plain(self.text.whole(work, "target").lines())
        found = {number: line for number, line in enumerate(lines, 1) if line in wanted}
        if found:
            wanted.difference_update(_plain(self.training.text(work, "target").lines()))
        numbers = [number for number, line in found.items() if line in wanted]
        write_lines(map(str, numbers), work.folder / "numbers")
        return {"lines": len(numbers)}

    def outcome(self, summary: Summary) -> str:
        return f"{summary['lines']:,} lines left out"


class Annotate(Stage):
    """The marked spans of the sentences that `Select` chose."""

    corpus: Corpus

    def run(self, work: Work) -> Summary:
        text = self.corpus.whole(work, "source")
        spans, _ = self.corpus.marked(work, "source", text)
        write_spans(self.corpus.lines.cut(work, text, spans), work.folder / "spans")
        return {}


def _plain(lines: Iterable[str]) -> Iterator[str]:
    return (_NO_LETTERS.sub("", unicodedata.normalize("NFKC", line).casefold()) for line in lines)
