"""A parallel corpus together with the marked spans of either side."""

from __future__ import annotations

import logging
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial

import numpy as np

from hiero_adj.corpus import Faults, ParallelCorpus, Text, read_links, read_text
from hiero_adj.corpus.files import PathLike, require_readable
from hiero_adj.corpus.parallel import checked_corpus, require_same_count
from hiero_adj.corpus.tasks import run_readers
from hiero_adj.errors import SettingsError
from hiero_adj.progress import Progress, silent
from hiero_adj.syntax.reading import annotate
from hiero_adj.syntax.scheme import Scheme, load_scheme
from hiero_adj.syntax.spans import MarkedSpans, read_spans

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class AnnotatedCorpus:
    """``spans`` are those of the source side. Either side's are None if it has no marks."""

    corpus: ParallelCorpus
    spans: MarkedSpans | None = None
    target_spans: MarkedSpans | None = None


def read_annotated_corpus(
    source: PathLike,
    target: PathLike,
    align: PathLike,
    *,
    parse: PathLike | None = None,
    spans: PathLike | None = None,
    scheme: Scheme | PathLike | None = None,
    target_parse: PathLike | None = None,
    target_spans: PathLike | None = None,
    target_scheme: Scheme | PathLike | None = None,
    encoding: str | None = None,
    faults: Faults | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> AnnotatedCorpus:
    """Read all files of a corpus, up to ``jobs`` at once, and check them against each other.

    Each side takes its marks from a parse or from a spans file. Given ``faults``, a pair with a
    fault in any file is skipped: it keeps its place and loses its links.
    """
    require_readable(source, target, align, parse, spans, target_parse, target_spans)
    sides = [
        _Side(source, parse, spans, scheme, encoding, faults, jobs),
        _Side(target, target_parse, target_spans, target_scheme, encoding, faults, jobs),
    ]

    def marks(side: _Side, watch: Progress) -> MarkedSpans | None:
        # The commonest fault is named before the longest file is read.
        require_same_count(sides[0].text.result(), sides[1].text.result())
        return side.read_marks(watch)

    readers: list[Callable[[Progress], object]] = [
        *(side.read_text for side in sides),
        lambda watch: read_links(align, encoding=encoding, faults=faults, progress=watch),
        *(partial(marks, side) for side in sides),
    ]
    source_text, target_text, links, *marked = run_readers(readers, jobs=jobs, progress=progress)
    corpus = checked_corpus(source_text, target_text, links, faults=faults)
    _report_skipped(corpus, faults)
    return AnnotatedCorpus(corpus, *marked)


class _Side:
    """One language's files. Its marks are checked against its text, so they wait for it."""

    def __init__(
        self,
        path: PathLike,
        parse: PathLike | None,
        spans: PathLike | None,
        scheme: Scheme | PathLike | None,
        encoding: str | None,
        faults: Faults | None,
        jobs: int,
    ) -> None:
        if parse is not None and spans is not None:
            raise SettingsError("a side takes a parse or a spans file, not both")
        if scheme is not None and parse is None:
            raise SettingsError("a scheme needs a parse", remedy="Give one, or drop the scheme.")
        self._path, self._parse, self._spans = path, parse, spans
        self._scheme = None if scheme is None else load_scheme(scheme)
        self._encoding, self._faults, self._jobs = encoding, faults, jobs
        self.text: Future[Text] = Future()

    def read_text(self, progress: Progress) -> Text:
        try:
            self.text.set_result(read_text(self._path, encoding=self._encoding, progress=progress))
        except BaseException as error:
            self.text.set_exception(error)
        return self.text.result()

    def read_marks(self, progress: Progress) -> MarkedSpans | None:
        text, encoding, faults = self.text.result(), self._encoding, self._faults
        if self._spans is not None:
            return read_spans(
                self._spans, text, encoding=encoding, faults=faults, progress=progress
            )
        if self._parse is None:
            return None
        marked = annotate(
            self._parse,
            text,
            scheme=self._scheme,
            encoding=encoding,
            faults=faults,
            jobs=self._jobs,
            progress=progress,
        )
        logger.info("%s: %s", marked.path, describe_marks(marked))
        return marked


def describe_marks(spans: MarkedSpans) -> str:
    return (
        f"{len(spans):,} sentences, {np.count_nonzero(spans.is_adjunct):,} adjuncts among "
        f"{len(spans.starts):,} constituents (scheme {spans.scheme})"
    )


def _report_skipped(corpus: ParallelCorpus, faults: Faults | None) -> None:
    faulty = np.zeros(len(corpus), dtype=np.bool_)
    if faults is not None:
        faults.warn()
        faulty[[pair for pair in faults.sentences if pair < len(corpus)]] = True
    empty = ~faulty & ((corpus.source.lengths == 0) | (corpus.target.lengths == 0))
    unlinked = ~faulty & ~empty & (corpus.links.lengths == 0)
    reasons = {"with an empty side": empty, "without links": unlinked, "faulty": faulty}
    if corpus.skipped:
        counts = ", ".join(f"{are.sum():,} {why}" for why, are in reasons.items() if are.any())
        logger.warning(
            "skipped %s of %s pairs: %s", f"{corpus.skipped:,}", f"{len(corpus):,}", counts
        )
