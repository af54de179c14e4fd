"""The stages that join a set's files, pick out the held-out sentences, and count the data."""

from __future__ import annotations

import json
from dataclasses import asdict, replace
from functools import partial

import numpy as np

from hiero_adj.alignment.aligning import write_links
from hiero_adj.augmentation import DeletionSettings, adjunct_poor_set, augment_corpus
from hiero_adj.corpus import Text, read_links, read_text
from hiero_adj.corpus.bitext import text_pairs
from hiero_adj.corpus.formats import TextFile
from hiero_adj.corpus.holding_out import Draw, draw_pairs, warn_of_skewed_lengths
from hiero_adj.corpus.in_step import read_documents, require_same_lines, require_same_order
from hiero_adj.corpus.languages import require_right_way_round
from hiero_adj.corpus.overlap import PairFinder, letters_of, word_counts
from hiero_adj.corpus.parallel import require_same_count
from hiero_adj.experiment.engine.stage import File, Work
from hiero_adj.experiment.stages.corpora import Corpus, TextPair, lines_in, places_in
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.files import atomic_output, display_name, read_lines
from hiero_adj.syntax import read_spans, write_spans
from hiero_adj.syntax.dataset import SIDES


def join(work: Work, parts: list[TextPair], how: Corpus, languages: list[str] | None) -> None:
    """Writes one ``source`` and one ``target``, and the ``sizes`` of the parts in lines.

    Each of the ``parts`` is a source file and a target file, or a bitext and None. A faulty pair
    that is skipped keeps its place, and is blank. Test suites stay too, until `select`.
    """
    read, sizes = partial(text_pairs, encoding=how.encoding, languages=languages, suites=True), []
    with (
        atomic_output(work.folder / "source") as source,
        atomic_output(work.folder / "target") as target,
    ):
        for part in parts:
            faults, size = how.faults(), 0
            for pair in read(*part, faults=faults):
                sound = faults is None or size not in faults.sentences
                source.write(f"{pair[0] * sound}\n".encode())
                target.write(f"{pair[1] * sound}\n".encode())
                size += 1
            if faults is not None:
                faults.warn()
            sizes.append(size)
    work.write("sizes", sizes)
    work.report(f"{sum(sizes):,} pairs")


def hold_out(work: Work, corpus: Corpus, draws: list[Draw]) -> None:
    """Writes the line numbers of each draw to ``numbers.N``, and those of all to ``all``."""
    source, target = (corpus.whole_text(work, side) for side in SIDES)
    drawn = list(draw_pairs(source, target, draws))
    for number, chosen in enumerate(drawn, 1):
        work.write(f"numbers.{number}", chosen + 1)
    work.write("all", np.sort(np.concatenate(drawn)) + 1)
    work.report(f"{sum(map(len, drawn)):,} of {len(source):,} pairs")


def select(
    work: Work,
    corpus: Corpus,
    targets: list[File],
    *,
    drawn: File | None,
    marked_up: list[File],
    documents: File | None,
    languages: list[str] | None,
    max_length: int | None,
    for_tuning: bool,
) -> None:
    """Checks a held-out set, and writes the sentences that are used, with their line ``numbers``.

    Those are ``drawn`` by `hold_out`, or else what the corpus' own limits leave. ``marked_up`` are
    the set's files as they were given, if they may be in WMT's XML or SGML.
    """
    source = corpus.whole_text(work, "source")
    references = [replace(corpus, target=each).whole_text(work, "target") for each in targets]
    require_same_count(source, *references)
    if languages and not drawn:
        pairs = zip(source[:1000].lines(), references[0].lines(), strict=False)
        require_right_way_round(list(pairs), languages, work.title.removeprefix("read "))
    chosen = places_in(drawn) if drawn else corpus.candidates(len(source))
    require_same_order(*marked_up, encoding=corpus.encoding)
    segments = [TextFile(file, encoding=corpus.encoding).segments() for file in marked_up]
    if segments:
        chosen = chosen[~np.isin(chosen, [at for at, s in enumerate(segments[0]) if s.in_suite])]
    if max_length is not None:
        chosen = chosen[source.lengths[chosen] <= max_length]
    chosen = chosen[: None if drawn else corpus.head]
    if not len(chosen) and max_length:
        cause = f"no sentence has at most {max_length} words"
        raise InputError(cause, path=source.path, remedy="Raise max_length.")
    if not len(chosen):
        raise InputError("it has only test suites, which have no references", path=source.path)
    if for_tuning and (max_length or not drawn):
        warn_of_skewed_lengths(source, references[0], chosen)
    work.write("numbers", chosen + 1)
    work.write("source", source.take(chosen).lines())
    for number, reference in enumerate(references, 1):
        work.write(f"reference.{number}", reference.take(chosen).lines())
    if corpus.align:
        write_links(corpus.whole_pairs(work).links.take(chosen), work.folder / "links")
    names = [each.document for each in next(filter(None, segments), [])] or [""] * len(source)
    if documents:
        names = read_documents(documents, encoding=corpus.encoding)
        listed = display_name(documents), names
        require_same_lines(listed, ("the set's source text", list(source.lines())))
    if documents or marked_up:  # a sentence without a document stands alone
        work.write("documents", (names[at] or f"line {at + 1}" for at in chosen))
    work.report(f"{len(chosen):,} of {len(source):,} sentences")


def annotate(work: Work, corpus: Corpus, numbers: File) -> None:
    """Writes the marked ``spans`` of the sentences that `select` chose."""
    spans, _ = corpus.whole_marks(work, "source")
    assert spans is not None
    write_spans(spans.take(places_in(numbers)), work.folder / "spans")


def select_trees(work: Work, corpus: Corpus, numbers: File) -> None:
    """Writes their ``trees``, each as a list of words in JSON. A parse without heads gives none."""
    trees, places = corpus.whole_trees(work), places_in(numbers)
    work.write("trees", (json.dumps([] if trees is None else trees[at]) for at in places))


def find_references(work: Work, text: Corpus, references: list[File], train: Corpus) -> None:
    """Writes the line ``numbers`` at which a language model's text holds a held-out reference.

    A sentence that the training pairs have too is no secret.
    """
    wanted = {letters_of(line) for file in references for line in read_lines(file)} - {""}
    lines = map(letters_of, text.whole_text(work, "target").lines())
    found = {number: line for number, line in enumerate(lines, 1) if line in wanted}
    if found:
        trained_on = train.cut(train.whole_text(work, "target"))
        wanted.difference_update(map(letters_of, trained_on.lines()))
    numbers = [number for number, line in found.items() if line in wanted]
    work.write("numbers", numbers)
    work.report(f"{len(numbers):,} lines left out")


def augment(work: Work, corpus: Corpus, settings: DeletionSettings) -> None:
    """Makes ``new`` pairs by deleting adjuncts (Arnoult and Sima'an 2012)."""
    data, new = corpus.used(work), work.folder / "new"
    made = augment_corpus(data.corpus, new, spans=data.spans, settings=settings, **work.running)
    _report_deletions(work, asdict(made))


def adjunct_poor(
    work: Work,
    train: Corpus,
    settings: DeletionSettings,
    source: File,
    target: File,
    spans: File,
    links: File | None,
    documents: File | None,
) -> None:
    """The same for a test set. Sentences from one original, or one document, are one document."""
    made = adjunct_poor_set(
        read_text(source),
        read_text(target),
        read_spans(spans),
        work.folder / "new",
        training=train.used(work).corpus,
        links=read_links(links) if links else None,
        settings=settings,
        **work.running,
    )
    origins, names = places_in(work.folder / "new.origin"), documents and lines_in(documents)
    work.write("documents", (names[at] if names else at + 1 for at in origins))
    _report_deletions(work, asdict(made))


def _report_deletions(work: Work, counts: dict[str, int]) -> None:
    if not counts["written"]:
        raise SettingsError(
            f"{work.title}: of {counts['tried']:,} deletions tried, none gave a new pair",
            remedy="Lower the threshold, or use more sentences.",
        )
    work.report(f"{counts['written']:,} new pairs", **counts)


def census(work: Work, train: Corpus, tune: list[File], tests: dict[str, list[File]]) -> None:
    """Counts the data's sizes, and what the test sets share with training, for the report.

    Each held-out set is its source and its references. Writes the target's ``frequencies``.
    """
    source, target = (train.cut(train.whole_text(work, side)) for side in SIDES)
    work.write("frequencies", [json.dumps(word_counts(target))])
    sizes = {"train": _sizes(source, target)}
    if tune:
        sizes["tune"] = _sizes(*(Text.from_sentences(lines_in(file)) for file in tune[:2]))
    known, finder, shared, total = word_counts(source), PairFinder(source, target), {}, 0
    for name, files in tests.items():
        ours, *references = (Text.from_sentences(lines_in(file)) for file in files)
        seen = sorted({at for each in references for at in finder.places(ours, each)})
        unknown = sum(n for word, n in word_counts(ours).items() if word not in known)
        shared[name] = {"unknown_words": unknown, "in_training": seen}
        total += len(seen)
    work.report(f"{total:,} test pairs in training", sizes=sizes, tests=shared)


def _sizes(source: Text, target: Text) -> dict[str, int]:
    words = {"source_words": len(source.words), "target_words": len(target.words)}
    return {"pairs": len(source)} | words
