"""Checks and reads the spans of the input whose translation is given."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

from hiero_adj.corpus.text import tokens
from hiero_adj.decoding.guidance import FixedSpan, GuidedLine
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.files import PathLike, display_name, read_lines


def checked_fixed(spans: Iterable[Sequence[Any]], length: int) -> list[FixedSpan]:
    """The spans from left to right, if they lie apart in a line of this many tokens."""
    found = []
    for span in spans:
        if not (
            isinstance(span, list | tuple)
            and len(span) in (2, 3)
            and all(isinstance(n, Integral) and not isinstance(n, bool) for n in span[:2])
            and all(text is None or _is_line(text) for text in span[2:])
        ):
            raise SettingsError(
                f"{span!r:.80} is not a fixed span",
                remedy='Give a start, an end and one line of text, such as [2, 4, "new york"].',
            )
        found.append(FixedSpan(int(span[0]), int(span[1]), *span[2:]))
    found.sort(key=lambda span: span[:2])
    reached = 0
    for start, end, _ in found:
        remedy = "Tokens count from 0, and a span's end is the first token after it."
        if not 0 <= start < end <= length:
            cause = f"the fixed span {start}-{end} is not within the line's {length} tokens"
            raise SettingsError(cause, remedy=remedy)
        if start < reached:
            raise SettingsError(f"the fixed span {start}-{end} overlaps another", remedy=remedy)
        reached = end
    return found


def _is_line(text: object) -> bool:
    return isinstance(text, str) and not any(c == "\n" or "\ud800" <= c <= "\udfff" for c in text)


def with_fixed(
    lines: Iterable[str | GuidedLine], path: PathLike, *, encoding: str | None = None
) -> Iterator[GuidedLine]:
    """The lines with the spans of a file that has a JSON list for each. A blank line has none."""
    name, rows = display_name(path), read_lines(path, encoding=encoding)
    one_each = "Give one line for each line of input; it may be blank."
    for number, given in enumerate(lines, 1):
        line = given if isinstance(given, GuidedLine) else GuidedLine(given)
        if (row := next(rows, None)) is None:
            raise InputError("it has fewer lines than the input", path=name, remedy=one_each)
        try:
            spans = json.loads(row) if row.strip() else []
        except (ValueError, RecursionError):
            spans = None
        if not isinstance(spans, list):
            remedy = 'Write, for example: [[0, 2, "new york"], [5, 6]]'
            raise InputError("this is not a JSON list", path=name, line=number, remedy=remedy)
        try:
            fixed = checked_fixed(spans, len(tokens(line.text)))
        except SettingsError as error:
            raise InputError(error.cause, path=name, line=number, remedy=error.remedy) from None
        yield replace(line, fixed=fixed)
    if any(row.strip() for row in rows):
        raise InputError("it has more lines than the input", path=name, remedy=one_each)
