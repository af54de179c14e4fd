"""Reads what preordering learns from. The target text is not among it."""

from __future__ import annotations

from hiero_adj.corpus import Faults, Links, Text, read_links, read_text
from hiero_adj.preordering.gold import checked_links
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import PathLike, require_readable
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax import MarkedSpans, Scheme, annotate, read_spans


def read_linked_source(
    source: PathLike,
    align: PathLike,
    *,
    parse: PathLike | None = None,
    spans: PathLike | None = None,
    scheme: Scheme | PathLike | None = None,
    reverse_links: bool = False,
    links_from_one: bool = False,
    encoding: str | None = None,
    faults: Faults | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> tuple[Text, Links, MarkedSpans | None]:
    """Text, links and marks, checked. Given ``faults``, a faulty sentence loses its links."""
    if parse is not None and spans is not None:
        raise SettingsError("give a parse or a spans file, not both")
    if scheme is not None and parse is None:
        raise SettingsError("a scheme needs a parse", remedy="Give one, or drop the scheme.")
    require_readable(source, align, parse, spans)
    text = read_text(source, encoding=encoding, progress=progress)
    links = read_links(
        align,
        reverse=reverse_links,
        from_one=links_from_one,
        encoding=encoding,
        faults=faults,
        progress=progress,
    )
    links = checked_links(text, links, faults=faults)
    marks = None
    if spans is not None:
        marks = read_spans(spans, text, encoding=encoding, faults=faults, progress=progress)
    elif parse is not None:
        marks = annotate(
            parse,
            text,
            scheme=scheme,
            encoding=encoding,
            faults=faults,
            jobs=jobs,
            progress=progress,
        )
    if faults is not None:
        faults.warn()
        links = links.emptied(sorted(faults.sentences))
    return text, links, marks
