"""Reads the files of an analysis, of which only the links and one side's syntax are needed."""

from __future__ import annotations

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from hiero_adj.analysis.sides import AlignedSides, Side, checked_links
from hiero_adj.corpus import Faults, read_text
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import PathLike, require_readable
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax import load_scheme, mark_spans, read_spans
from hiero_adj.syntax.dataset import Dataset, describe_marks
from hiero_adj.syntax.reading import read_parse
from hiero_adj.syntax.scheme import Scheme

logger = logging.getLogger(__name__)


def read_side(
    *,
    text: PathLike | None = None,
    parse: PathLike | None = None,
    spans: PathLike | None = None,
    gold: PathLike | None = None,
    scheme: Scheme | PathLike | None = None,
    mark: bool = True,
    encoding: str | None = None,
    faults: Faults | None = None,
    progress: Progress = silent,
) -> Side:
    """One language's files. Positions count the tokens of ``text``, or else the words of ``parse``.

    The parse is marked by ``scheme``, unless ``spans`` are given or ``mark`` is false.
    """
    if scheme is not None and parse is None:
        raise SettingsError("a scheme needs a parse", remedy="Give one, or drop the scheme.")
    require_readable(text, parse, spans, gold)
    side = Side(scheme=None if scheme is None else load_scheme(scheme))
    if text is not None:
        words = read_text(text, encoding=encoding, faults=faults, progress=progress)
        side = replace(side, text=words)
    if parse is not None:
        trees = read_parse(parse, side.text, encoding=encoding, faults=faults, progress=progress)
        side = replace(side, trees=trees)
        if mark and spans is None:
            marked = mark_spans(trees, side.scheme, faults=faults)
            logger.info("%s: %s", marked.path, describe_marks(marked))
            side = replace(side, spans=marked)
    given, wanted = (
        None if path is None else read_spans(path, side.words, encoding=encoding, faults=faults)
        for path in (spans, gold)
    )
    return replace(side, spans=side.spans if given is None else given, gold=wanted)


def align_sides(
    source: Side,
    target: Side,
    align: PathLike,
    *,
    sure_only: bool = False,
    faults: Faults | None = None,
    progress: Progress = silent,
    **options: Any,
) -> AlignedSides:
    """Read the links between two sides, with the ``options`` that a `Dataset` has for them.

    Pairs that ``faults`` has recorded are skipped, and so are those outside ``skip`` and ``head``.
    """
    dataset = Dataset(align=align, **options)
    links = dataset.links(faults, progress)
    missing = max(map(len, [links, *source.parts(), *target.parts()])) - len(links)
    if links.format == "naacl":
        # That format has no line for a pair without links, so it cannot say where it ends.
        links = replace(links, offsets=np.pad(links.offsets, (0, missing), "edge"))
    links = checked_links(source, target, links.only_sure() if sure_only else links, faults)
    faulty = frozenset(n for n in faults.sentences if n < len(links)) if faults else frozenset()
    pairs = range(len(links))
    left_out = faulty | frozenset(pairs).difference(pairs[dataset.rows(links)])
    corpus = AlignedSides(source, target, links, skipped=left_out)
    if faults is not None:
        faults.warn()
    if empty := len(corpus) - len(corpus.measured) - len(left_out):
        logger.warning("skipped %s pairs with an empty side", f"{empty:,}")
    if unlinked := np.count_nonzero(links.lengths[corpus.measured] == 0):
        logger.warning("%s pairs have no links, and count as untranslated", f"{unlinked:,}")
    return corpus
