"""A parallel corpus together with the marked spans of either side."""

from __future__ import annotations

import logging
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial

import numpy as np

from hiero_adj.corpus import Faults, ParallelCorpus, Text, read_links
from hiero_adj.corpus.parallel import checked_corpus, require_same_count, text_readers
from hiero_adj.corpus.ragged import Indices, parts_of
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import PathLike, require_readable
from hiero_adj.support.parallel import run_readers
from hiero_adj.support.progress import Progress, silent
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
    target: PathLike | None,
    align: PathLike,
    *,
    parse: PathLike | None = None,
    spans: PathLike | None = None,
    scheme: Scheme | PathLike | None = None,
    target_parse: PathLike | None = None,
    target_spans: PathLike | None = None,
    target_scheme: Scheme | PathLike | None = None,
    reverse_links: bool = False,
    links_from_one: bool = False,
    encoding: str | None = None,
    faults: Faults | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> AnnotatedCorpus:
    """Read all files of a corpus, up to ``jobs`` at once, and check them against each other.

    Without ``target``, ``source`` is a bitext. Each side takes its marks from a parse or from a
    spans file. Given ``faults``, a pair with a fault in any file is skipped: it keeps its place and
    loses its links.
    """
    require_readable(source, target, align, parse, spans, target_parse, target_spans)
    sides = MarkFiles(parse, spans, scheme), MarkFiles(target_parse, target_spans, target_scheme)
    readers = text_readers(source, target, encoding, faults)
    coming: list[Future[tuple[Text, ...]]] = [Future() for _ in readers]

    def read_texts(at: int, watch: Progress) -> None:
        try:
            coming[at].set_result(readers[at](watch))
        except BaseException as error:
            coming[at].set_exception(error)
            raise

    def texts() -> list[Text]:
        return [text for future in coming for text in future.result()]

    def read_marks(side: int, watch: Progress) -> MarkedSpans | None:
        # The commonest fault is named before the longest file is read.
        require_same_count(*texts())
        return sides[side].read(texts()[side], encoding, faults, jobs, watch)

    *_, links, source_marks, target_marks = run_readers(
        [
            *(partial(read_texts, at) for at in range(len(readers))),
            lambda watch: read_links(
                align,
                reverse=reverse_links,
                from_one=links_from_one,
                encoding=encoding,
                faults=faults,
                progress=watch,
            ),
            *(partial(read_marks, side) for side in (0, 1)),
        ],
        jobs=jobs,
        progress=progress,
    )
    source_text, target_text = texts()
    corpus = checked_corpus(source_text, target_text, links, faults=faults)
    report_skipped(corpus, faults)
    return AnnotatedCorpus(corpus, source_marks, target_marks)


class MarkFiles:
    """Where one side's marks come from, if it has any."""

    def __init__(
        self, parse: PathLike | None, spans: PathLike | None, scheme: Scheme | PathLike | None
    ) -> None:
        if parse is not None and spans is not None:
            raise SettingsError("a side takes a parse or a spans file, not both")
        if scheme is not None and parse is None:
            raise SettingsError("a scheme needs a parse", remedy="Give one, or drop the scheme.")
        self._parse, self._spans = parse, spans
        self._scheme = None if scheme is None else load_scheme(scheme)

    def read(
        self, text: Text, encoding: str | None, faults: Faults | None, jobs: int, progress: Progress
    ) -> MarkedSpans | None:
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
            jobs=jobs,
            progress=progress,
        )
        logger.info("%s: %s", marked.path, describe_marks(marked))
        return marked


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
