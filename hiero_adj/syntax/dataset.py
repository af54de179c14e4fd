"""The one way to read a corpus with its links and marks."""

from __future__ import annotations

import logging
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np

from hiero_adj.corpus import Faults, Links, ParallelCorpus, Text, read_bitext, read_links, read_text
from hiero_adj.corpus.bitext import read_text_pair
from hiero_adj.corpus.parallel import checked_corpus, require_same_count
from hiero_adj.corpus.ragged import Indices, parts_of
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.files import PathLike, require_readable
from hiero_adj.support.parallel import Readers
from hiero_adj.support.progress import Progress, silent
from hiero_adj.support.settings import declared
from hiero_adj.syntax.reading import annotate, read_parse
from hiero_adj.syntax.scheme import Scheme, load_scheme
from hiero_adj.syntax.settings import DatasetSettings
from hiero_adj.syntax.spans import MarkedSpans, read_spans
from hiero_adj.syntax.trees import Trees

Side: TypeAlias = Literal["source", "target"]
SIDES: tuple[Side, Side] = ("source", "target")
_PREFIX = {"source": "", "target": "target_"}

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class AnnotatedCorpus:
    """``spans`` are those of the source side. Either side's are None if it has no marks."""

    corpus: ParallelCorpus
    spans: MarkedSpans | None = None
    target_spans: MarkedSpans | None = None


@dataclass(frozen=True, kw_only=True)
class Dataset(DatasetSettings):
    """The files of a corpus, and the options for reading them.

    `read` gives the whole corpus. The other methods read one file each, to its end.
    """

    def faults(self) -> Faults | None:
        """Where faulty sentences are counted; if there is none, the first one is raised."""
        return Faults() if self.skip_faulty else None

    def encoding_of(self, name: str) -> str | None:
        """That of the file in this field."""
        return self.encoding

    def text_paths(self) -> tuple[PathLike, PathLike | None]:
        """Source and target, or a bitext and None."""
        if self.bitext is not None:
            return self.bitext, None
        if self.source is None or self.target is None:
            raise SettingsError("give --source and --target, or --bitext alone")
        return self.source, self.target

    def require_usable(self) -> None:
        """Name a missing file or a faulty scheme before any long reading."""
        names = (field.name for field, each in declared(self) if each.metavar == "FILE")
        require_readable(*(getattr(self, name) for name in names))
        _ = self._schemes

    def rows(self, text: Text | Links) -> slice:
        """The lines that ``skip`` and ``head`` leave."""
        if self.skip and self.skip >= len(text):
            cause = f"it has {len(text):,} lines, so none is left after skip"
            raise InputError(cause, path=text.path)
        return slice(self.skip, None if self.head is None else self.skip + self.head)

    def text(self, side: Side, faults: Faults | None, progress: Progress = silent) -> Text:
        if self.bitext is not None:
            texts = read_bitext(self.bitext, **self._how("bitext", faults, progress))
            return texts[SIDES.index(side)]
        if (path := getattr(self, side)) is None:
            raise SettingsError(f"give --{side} or --bitext")
        return read_text(path, **self._how(side, faults, progress))

    def links(self, faults: Faults | None, progress: Progress = silent) -> Links:
        assert self.align is not None
        how = self._how("align", faults, progress)
        return read_links(
            self.align, reverse=self.reverse_links, from_one=self.links_from_one, **how
        )

    def marks(
        self,
        side: Side,
        text: Text,
        faults: Faults | None,
        jobs: int,
        progress: Progress,
        *,
        held_out: bool = False,
    ) -> MarkedSpans | None:
        """A side's marked spans, from its parse or its spans file, if it has either."""
        parse, spans = _PREFIX[side] + "parse", _PREFIX[side] + "spans"
        if getattr(self, spans) is not None:
            return read_spans(getattr(self, spans), text, **self._how(spans, faults, progress))
        if getattr(self, parse) is None:
            return None
        how = self._how(parse, faults, progress)
        marked = annotate(
            getattr(self, parse),
            text,
            scheme=self._schemes[side],
            training=not held_out,
            jobs=jobs,
            **how,
        )
        logger.info("%s: %s", marked.path, describe_marks(marked))
        return marked

    def trees(self, source: Text, progress: Progress = silent) -> Trees | None:
        """The source's dependency trees. Penn brackets lack heads, so give none."""
        if self.parse is None:
            return None
        trees = read_parse(self.parse, source, **self._how("parse", self.faults(), progress))
        return None if trees.formalism == "penn" else trees

    def read(
        self, *, faults: Faults | None = None, jobs: int = 1, progress: Progress = silent
    ) -> AnnotatedCorpus:
        """Read all files, at once if there are several ``jobs``, and check them together.

        A pair with a fault in any file is skipped if ``skip_faulty`` is set or ``faults`` is given:
        it keeps its place and loses its links.
        """
        faults = faults or self.faults()
        whole = self.read_whole(faults, jobs, progress)
        rows = self.rows(whole.corpus.source)
        report_skipped(whole.corpus, faults, rows)
        if not (self.skip or self.head):
            return whole
        marks = (None if each is None else each[rows] for each in (whole.spans, whole.target_spans))
        return AnnotatedCorpus(whole.corpus[rows], *marks)

    def read_with_trees(
        self, *, jobs: int = 1, progress: Progress = silent
    ) -> tuple[ParallelCorpus, Trees | None]:
        """As `read`, with the source's trees in place of its marks."""
        faults = self.faults()
        corpus = replace(self, parse=None, scheme=None).read_whole(faults, jobs, progress).corpus
        rows, trees = self.rows(corpus.source), self.trees(corpus.source, progress)
        report_skipped(corpus, faults, rows)
        return corpus[rows], None if trees is None else trees[rows]

    def read_whole(self, faults: Faults | None, jobs: int, progress: Progress) -> AnnotatedCorpus:
        """Every line, whatever ``skip`` and ``head`` say, and with no word of skipped pairs."""
        self.require_usable()
        paths, encoding = self.text_paths(), self.encoding_of("source")
        with Readers(jobs, progress) as readers:
            reading_texts = readers.start(read_text_pair, *paths, encoding, faults, jobs)
            reading_links = readers.start(self.links, faults)
            source, target = reading_texts()
            # The commonest fault is named before the longest file is read.
            require_same_count(source, target)
            reading_marks = [
                readers.start(self.marks, side, text, faults, jobs)
                for side, text in zip(SIDES, (source, target), strict=True)
            ]
            links, marks = reading_links(), [read() for read in reading_marks]
        return AnnotatedCorpus(checked_corpus(source, target, links, faults=faults), *marks)

    @cached_property
    def _schemes(self) -> dict[str, Scheme | None]:
        given = {"source": self.scheme, "target": self.target_scheme}
        return {side: None if each is None else load_scheme(each) for side, each in given.items()}

    def _how(self, name: str, faults: Faults | None, progress: Progress) -> dict[str, Any]:
        return {"encoding": self.encoding_of(name), "faults": faults, "progress": progress}


def dataset_of(source: PathLike, target: PathLike | None, **options: Any) -> Dataset:
    """Without ``target``, ``source`` is a bitext."""
    if target is None:
        return Dataset(bitext=source, **options)
    return Dataset(source=source, target=target, **options)


def read_annotated_corpus(
    source: PathLike,
    target: PathLike | None,
    align: PathLike,
    *,
    faults: Faults | None = None,
    jobs: int = 1,
    progress: Progress = silent,
    **options: Any,
) -> AnnotatedCorpus:
    """`Dataset.read`, with these ``options``. Without ``target``, ``source`` is a bitext."""
    dataset = dataset_of(source, target, align=align, **options)
    return dataset.read(faults=faults, jobs=jobs, progress=progress)


def describe_marks(spans: MarkedSpans) -> str:
    adjuncts = sum(np.count_nonzero(spans[part].is_adjunct) for part in parts_of(len(spans)))
    return (
        f"{len(spans):,} sentences, {adjuncts:,} adjuncts among "
        f"{len(spans.starts):,} constituents (scheme {spans.scheme})"
    )


def report_skipped(
    corpus: ParallelCorpus, faults: Faults | None, among: Indices | slice = slice(None)
) -> None:
    """Warn of the pairs that will give no rules, ``among`` those in use."""
    faulty = np.zeros(len(corpus), dtype=np.bool_)
    if faults is not None:
        faults.warn()
        faulty[[pair for pair in faults.sentences if pair < len(corpus)]] = True
    empty = ~faulty & ((corpus.source.lengths == 0) | (corpus.target.lengths == 0))
    unlinked = ~faulty & ~empty & (corpus.links.lengths == 0)
    reasons = {"with an empty side": empty, "without links": unlinked, "faulty": faulty}
    counts = {why: are[among].sum() for why, are in reasons.items()}
    if (lengths := corpus.links.lengths[among]).all():
        return
    listed = ", ".join(f"{count:,} {why}" for why, count in counts.items() if count)
    logger.warning(f"skipped {(lengths == 0).sum():,} of {len(lengths):,} pairs: {listed}")
