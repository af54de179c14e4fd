"""Writes a stream of rules as a packed grammar, or as lines for us or another decoder."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from typing import IO

from hiero_adj._kernels.grammar.printer import (
    GapInPhraseTable,
    MosesPrinter,
    Page,
    Printer,
    TextPrinter,
)
from hiero_adj.grammar.features import DERIVED, MOSES_SCORES
from hiero_adj.grammar.packed import write_packed
from hiero_adj.grammar.rules import GrammarHeader, RuleBatch
from hiero_adj.grammar.sidecar import write_note
from hiero_adj.support.errors import SettingsError, require_range
from hiero_adj.support.files import PathLike, atomic_output
from hiero_adj.support.parallel import ordered_map
from hiero_adj.support.progress import Progress, silent

FORMATS = ("packed", "text", "cdec", "joshua", "moses", "moses-phrases")

# About 1 MB of text, which is still in the processor's cache when it is written.
_RULES_PER_PAGE = 6144


def output_format(path: PathLike, format: str | None = None) -> str:
    """The format asked for; else text for NAME.txt, compressed or not, and "-"; else packed."""
    if format is None:
        return "text" if re.search(r"\.txt(\.(gz|xz|bz2|zst))?$|^-$", os.fspath(path)) else "packed"
    if format not in FORMATS:
        raise SettingsError(
            f"unknown grammar format {format!r}", remedy=f"Use {', '.join(FORMATS)}."
        )
    return format


def write_grammar(
    header: GrammarHeader,
    batches: Iterable[RuleBatch],
    path: PathLike,
    *,
    format: str | None = None,
    scores: Sequence[str] | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> int:
    """Write rules as they come, and return their number.

    Without ``format``, NAME.txt (compressed or not) and "-" are text, and all else is packed.
    For the packed format they must come as from `Grammar.batches`: in order of their source
    sides' ids, with -1 for every gap. A batch may be read after later ones have been asked for, so
    its arrays must not be reused. ``scores`` names the features that Moses or Joshua get, in order,
    since their formats have no names.
    """
    format = output_format(path, format)
    require_range("jobs", jobs, 1)
    batches = _reported(batches, progress)
    with atomic_output(path) as stream:
        if format == "packed":
            n_rules = write_packed(header, batches, stream, jobs)
        else:
            n_rules = _print_rules(_printer(header, format, scores), batches, stream, jobs)
    write_note(
        path, {} if format == "packed" else {**header.metadata, "long_range": header.long_range}
    )
    return n_rules


def _printer(header: GrammarHeader, format: str, scores: Sequence[str] | None) -> Printer:
    column = {name: i for i, name in enumerate(header.feature_names)}
    own = [name for name in MOSES_SCORES if name in column]
    if format in ("text", "cdec"):
        return TextPrinter(header, [column[name] for name in own])
    if scores is None and format != "joshua":
        # Beyond Moses' own four, only what the reader could not work out again.
        scores = own + [name for name in column if name not in (*MOSES_SCORES, *DERIVED)]
    if missing := [name for name in scores or () if name not in column]:
        raise SettingsError(f"the grammar has no feature called {missing[0]}")
    shown = [column[name] for name in scores or column]
    if format == "joshua":
        return TextPrinter(header, shown, costs=True)
    counted = [column[name] for name in ("FgivenE", "EgivenF", "Count") if name in column]
    return MosesPrinter(header, shown, counted if len(counted) == 3 else [], format != "moses")


def _print_rules(
    printer: Printer, batches: Iterable[RuleBatch], stream: IO[bytes], jobs: int
) -> int:
    """Format pages of rules on ``jobs`` threads, and write them in order."""
    n_rules = 0
    drained: list[Page] = []

    def fill(task: tuple[RuleBatch, Page]) -> tuple[RuleBatch, Page]:
        printer.print(*task)
        return task

    tasks = (
        (batch[start : start + _RULES_PER_PAGE], drained.pop() if drained else Page())
        for batch in batches
        for start in range(0, len(batch), _RULES_PER_PAGE)
    )
    try:
        with closing(ordered_map(fill, tasks, jobs, ahead=2 * jobs)) as filled:
            for rules, page in filled:
                page.drain(stream.write)
                drained.append(page)
                n_rules += len(rules)
    except GapInPhraseTable:
        raise SettingsError(
            "a phrase table cannot hold rules with gaps",
            remedy="Extract with --max-gaps 0, or write the format moses.",
        ) from None
    return n_rules


def _reported(batches: Iterable[RuleBatch], progress: Progress) -> Iterator[RuleBatch]:
    done = 0
    for batch in batches:
        yield batch
        done += len(batch)
        progress("writing rules", done, None)
    progress("writing rules", done, done)
