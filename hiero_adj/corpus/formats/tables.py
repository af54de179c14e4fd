"""Columns of a table: TSV, CSV, or fields with ||| between them."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Iterator, Sequence

from hiero_adj.corpus.faults import Faults, quoted, report
from hiero_adj.corpus.formats.records import Record, one_line
from hiero_adj.support.errors import InputError

_BARS = re.compile(r"(?<![^ \t])\|\|\|(?![^ \t])")
_QUOTED = re.compile(r'"(?:[^"]|"")*"')


def table_kind(name: str) -> str | None:
    """What the file's name says that it is: tsv, csv or neither."""
    found = re.search(r"\.([tc]sv)(\.(gz|xz|bz2|zst))?$", name.lower())
    return found[1] if found else None


def table_records(
    lines: Iterator[str], name: str, parts: Sequence[str], faults: Faults | None
) -> Iterator[Record]:
    """Columns are numbered from 1. If a part is not a number, the first row holds their names."""
    rows = _rows(lines, name)
    blank = 0
    for first in rows:
        if any(first[1]):
            break
        blank += 1
    else:
        return
    width = len(first[1])
    if all(part.isascii() and part.isdigit() for part in parts):
        header: list[str] = []
        rows = itertools.chain([(0, [])] * blank, [first], rows)
    else:
        header = first[1]
    columns = {part: _column(part, header, width, name) for part in parts}
    needed = max(columns.values()) + 1
    for sentence, (line, row) in enumerate(rows):
        if any(row[width:]) or (len(row) < needed and any(row)):
            error = InputError(
                f"the row has {len(row)} columns, but the first has {width}",
                path=name,
                line=line,
                remedy="Look for a separator that is missing, or stands inside a sentence.",
            )
            report(faults, "unreadable row", sentence, error)
            row = []
        yield Record({part: row[at] if at < len(row) else "" for part, at in columns.items()})


def _column(part: str, header: list[str], width: int, name: str) -> int:
    found = [at for at, title in enumerate(header) if title.lower() == part.lower()]
    found = found or [at for at in range(width) if str(at + 1) == part]
    if len(found) != 1:
        titles = f", or name one of {', '.join(map(quoted, header[:12]))}" if header else ""
        raise InputError(
            f"it has {'more than one' if found else 'no'} column {quoted(part)}",
            path=name,
            remedy=f"Give a number from 1 to {width}{titles}.",
        )
    return found[0]


def _rows(lines: Iterator[str], name: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's fields, with the number of the line on which it starts."""
    head = list(itertools.islice(lines, 20))
    lines = itertools.chain(head, lines)
    first = next((line for line in head if line.strip(" ")), "")
    kind = table_kind(name)
    if kind != "csv" and ("\t" in first or kind == "tsv"):
        yield from enumerate((list(map(_unquoted, line.split("\t"))) for line in lines), 1)
    elif kind != "csv" and _BARS.search(first):
        yield from enumerate((list(map(one_line, _BARS.split(line))) for line in lines), 1)
    elif excel := re.fullmatch("sep=(.)", first):
        yield from itertools.islice(_csv_rows(lines, excel[1], name), 1, None)
    else:
        yield from _csv_rows(lines, _delimiter(head), name)


def _unquoted(field: str) -> str:
    """Quotation marks in TSV are text, unless a spreadsheet has plainly doubled them."""
    if '""' in field[1:-1] and _QUOTED.fullmatch(field):
        field = field[1:-1].replace('""', '"')
    return one_line(field)


def _delimiter(head: list[str]) -> str:
    """The one that most rows have as often as the first. Sentences are likeliest to hold commas."""
    rows = [row for row in _QUOTED.sub("x", "\n".join(head)).split("\n") if row.strip()]

    def agreeing(mark: str) -> int:
        return sum(0 < row.count(mark) == rows[0].count(mark) for row in rows)

    return max("\t;,", key=agreeing)


def _csv_rows(lines: Iterator[str], delimiter: str, name: str) -> Iterator[tuple[int, list[str]]]:
    ended = (f"{line}\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
    start = 1
    try:
        for row in reader:
            yield start, list(map(one_line, row))
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"the row is not valid CSV ({error})",
            path=name,
            line=start,
            remedy='Put a field that holds a quotation mark in quotes, and double the mark: "".',
        ) from error
