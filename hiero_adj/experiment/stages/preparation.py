"""Stages that make tokens, trees and links from raw text, and learn how it is written."""

from __future__ import annotations

import shutil
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from hiero_adj.alignment import aligning
from hiero_adj.corpus import Faults, Text, spilling
from hiero_adj.corpus.formats import TextFile, text_lines
from hiero_adj.experiment.engine.stage import File, Work
from hiero_adj.experiment.stages.corpora import Corpus, lines_in, places_in
from hiero_adj.preparation import Tokeniser, learning, parse_text, tokenise_corpus, tokenise_file
from hiero_adj.preparation.casing import learn_case
from hiero_adj.preparation.parsing import find_parser, parser_versions
from hiero_adj.preparation.tokenising import AS_IT_IS, BOUNDARY
from hiero_adj.support.files.reading import lines_of
from hiero_adj.syntax.dataset import SIDES, Side
from hiero_adj.system.record import TextHandling
from hiero_adj.system.translating import TextSteps

TOKENISERS = "tokenisers.json"


def learn_tokenisers(
    work: Work, raw: Corpus, tokenisers: tuple[Tokeniser, Tokeniser], tokenised: bool
) -> None:
    pairs = zip(_raw_lines(raw, "source"), _raw_lines(raw, "target"), strict=False)
    pairs_in_use = islice(pairs, raw.skip, raw.head and raw.skip + raw.head)
    learnt = learning.learn_tokenisers(*tokenisers, pairs_in_use, tokenised=tokenised)
    learning.write_tokenisers(learnt, work.folder / TOKENISERS)
    work.report(versions=learnt[0].versions("source") | learnt[1].versions("target"))


def tokenise_train(
    work: Work,
    raw: Corpus,
    tokenisers: File | None,
    max_length: int,
    max_ratio: float,
    languages: list[str] | None,
) -> None:
    """Tokenises the pairs that are in use, and filters them. Without tokenisers it only filters."""
    source, target = learning.read_tokenisers(tokenisers) if tokenisers else (AS_IT_IS, AS_IT_IS)
    files, encoding = raw.text_paths(), raw.encoding_of("source")
    if raw.skip or raw.head:
        for side in SIDES:
            lines = text_lines(getattr(raw, side), encoding=encoding)
            work.write(f"raw.{side}", islice(lines, raw.skip, raw.head and raw.skip + raw.head))
        files, encoding = (work.folder / "raw.source", work.folder / "raw.target"), None
    tokenise_corpus(
        *files,
        work.folder,
        source_tokeniser=source,
        target_tokeniser=target,
        max_length=max_length,
        max_ratio=max_ratio,
        languages=languages,
        encoding=encoding,
        faults=raw.faults(),
        **work.running,
    )


def tokenise(work: Work, raw: Corpus, side: Side, tokenisers: File) -> None:
    """Writes a ``text`` of which no line is dropped, and the same ``cased``."""
    tokenise_file(
        getattr(raw, side),
        work.folder / "text",
        learning.read_tokenisers(tokenisers)[side == "target"],
        cased_output=work.folder / "cased",
        encoding=raw.encoding_of(side),
        **work.running,
    )


def parse(
    work: Work, cased: Corpus, side: Side, language: str, model: str | None, pipeline: list[File]
) -> None:
    """If the ``model`` is a folder, ``pipeline`` has its files, so that retraining it counts."""
    text, encoding = getattr(cased, side), cased.encoding_of(side)
    model = find_parser(language, model)
    trees = work.folder / "trees.conllu"
    parse_text(text, trees, language=language, model=model, encoding=encoding, **work.running)
    work.report(model, versions=parser_versions(model))


def align(
    work: Work, corpus: Corpus, settings: aligning.AlignmentSettings, characters: bool
) -> None:
    """Only the pairs that are trained on or held out get ``links``."""
    source, target = (corpus.whole_text(work, side) for side in SIDES)
    with spilling(work.memory, work.spill_folder):
        only = corpus.in_use(len(source))
        links = aligning.align(
            source, target, settings, characters=characters, only=only, **work.running
        )
        aligning.write_links(links, work.folder / "links")


def copy_links(work: Work, links: File) -> None:
    shutil.copyfile(links, work.folder / "links")


def learn_writing(
    work: Work, train: Corpus, tokenisers: File, target: Tokeniser, as_written: bool
) -> None:
    """Fills its folder for `text_handling`. The target has its capitals if it is ``as_written``."""
    shutil.copyfile(tokenisers, work.folder / TOKENISERS)
    in_words, most = target.method != "characters", 0
    if target.lowercase:
        text = train.cut(train.whole_text(work, "target"))
        if not in_words:
            text = Text.from_sentences(map(target.detokenise, text.lines()))
        model = learn_case(text, target.language, sentences=in_words, as_written=as_written)
        model.save(work.folder / "case.json")
    if train.source:  # lines of characters: the most words that one has, if nearly all have one
        sizes = Counter(line.split(" ").count(BOUNDARY) - 1 for line in _raw_lines(train, "source"))
        most = max(sizes) if sizes[1] >= 0.9 * sizes.total() else 0
    work.write("most_words", [most])


def text_handling(writing: File) -> TextHandling[Path]:
    source, target = learning.read_tokenisers(Path(writing, TOKENISERS))
    return TextHandling(
        source=source,
        target=target,
        case_model=Path(writing, "case.json") if target.lowercase else None,
        most_words=int(Path(writing, "most_words").read_text()),
    )


def select_raw(
    work: Work, raw: list[Corpus], numbers: File, kept: File | None, tokens: File, writing: File
) -> None:
    """Writes the untouched ``source`` and each ``reference.N`` of the lines with these ``numbers``.

    ``raw`` has a corpus for each reference. For pairs from the training text, ``kept`` leads from
    those numbers to the lines after ``skip``. The ``filter`` that is written has the source's
    ``tokens``, and whatever else `finish` will have to decode.
    """
    places = places_in(numbers)
    if kept:
        places = raw[0].skip + places_in(kept)[places]
    wanted = set(places.tolist())
    texts = {"source": _raw_lines(raw[0], "source")}
    texts |= {f"reference.{n}": _raw_lines(each, "target") for n, each in enumerate(raw, 1)}
    for name, lines in texts.items():
        found = {at: line for at, line in enumerate(lines) if at in wanted}
        work.write(name, (found[at] for at in places))
    steps = TextSteps(text_handling(writing))
    tasks = (task for line in lines_in(work.folder / "source") for task in steps.tasks(line))
    others = (line.text for task in tasks if not task.is_plain for line in task.lines())
    work.write("filter", [*lines_in(tokens), *others])


def _raw_lines(corpus: Corpus, side: Side) -> Iterator[str]:
    """A text's lines as they were given. Its faults are reported where it is tokenised."""
    file = TextFile(getattr(corpus, side), encoding=corpus.encoding_of(side), faults=Faults())
    return lines_of(file.blocks("src" if side == "source" else "ref"))
