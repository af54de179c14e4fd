"""Columns of a table: TSV, CSV, or fields with ||| between them."""

from __future__ import annotations

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from hiero_adj.corpus.faults import Faults, quoted, report
from hiero_adj.corpus.formats.records import Record, one_line
from hiero_adj.support.errors import InputError
from hiero_adj.support.files.reading import lines_of, peek

_AS_CSV = "If a spreadsheet's cells hold tabs or line breaks, save it as CSV."
_BARS = re.compile(r"(?<![^ \t])\|\|\|(?![^ \t])")
_QUOTED = re.compile(r'"(?:[^"]|"")*"')
_QUOTED_CELL = re.compile(rb'(?<![^\t\n])"((?:[^"\t\n]|"")*)"(?=[\t\n])')
_SEPARATORS = {"|||": re.compile(rb"\|\|\|(?<![^ \t]\|\|\|)(?![^ \t])"), "tab": re.compile(rb"\t+")}
_TWO_CELLS = re.compile(rb"(?m)^[^\t\n]*\t[^\t\n]+[\t ]*$")
_NOTES = re.compile(rb"(?m)^([^\t\n]*\t[^\t\n]*)\t.*")


def table_kind(name: str) -> str | None:
    """What the file's name says that it is: tsv, csv or neither."""
    found = re.search(r"\.([tc]sv)(\.(gz|xz|bz2|zst))?$", name.lower())
    return found[1] if found else None


def table_records(
    blocks: Iterator[bytes], name: str, parts: Sequence[str], faults: Faults | None
) -> Iterator[Record]:
    """Columns are numbered from 1. If a part is not a number, the first row holds their names."""
    rows = _rows(blocks, name)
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
                remedy=f"Look for a separator that is missing, or is inside a sentence. {_AS_CSV}",
            )
            report(faults, "unreadable row", sentence, error)
            row = []
        yield Record({part: row[at] if at < len(row) else "" for part, at in columns.items()})


def two_columns(
    blocks: Iterator[bytes], name: str, faults: Faults | None, notes: bool
) -> Iterator[tuple[bytes, ...]]:
    """Blocks of source lines and of target lines, from lines with a tab or ||| between the two.

    With ``notes``, further columns are dropped, if only some rows have them.
    """
    first_line, blocks = _without_comments(blocks, name)
    sample, blocks = peek([b"".join(blocks)] if notes else blocks)
    noted = notes and _TWO_CELLS.search(sample) and re.search(rb"[^\n]\t[^\t\n]+\t+\S", sample)
    separator = "tab" if noted else _separator(sample.lstrip().split(b"\n", 100)[:100], name)
    done = 0
    for block in _unquoted(blocks, name) if separator == "tab" else blocks:
        lines = (_NOTES.sub(rb"\1", block) if noted else block)[:-1].split(b"\n")
        rows = list(map(_SEPARATORS[separator].split, lines))
        for at, row in enumerate(rows):
            if len(row) == 2:
                continue
            filled = [field for field in row if field.strip(b" \t")]
            rows[at] = filled if separator == "tab" and len(filled) == 2 else [b"", b""]
            if filled and rows[at] is not filled:
                error = InputError(
                    f"expected one {separator} between source and target, found {len(row) - 1}",
                    path=name,
                    line=first_line + done + at,
                    remedy="Write `source ||| target`, give each side a file of its own, or choose "
                    f"columns of a table, as in {name}#1,2. {_AS_CSV}",
                )
                report(faults, "unreadable pair", done + at, error)
        done += len(rows)
        yield tuple(b"\n".join(side) + b"\n" for side in zip(*rows, strict=True))


def _separator(sample: list[bytes], name: str) -> str:
    """The one that cuts more of the first lines in two. A wider table is refused as a whole."""
    widths = {
        separator: Counter(len(pattern.split(line.strip(b"\t"))) for line in sample if line)
        for separator, pattern in _SEPARATORS.items()
    }
    lines = [*sample, *(line.strip(b"\t") for line in sample)]
    best = max(
        _SEPARATORS, key=lambda each: sum(len(_SEPARATORS[each].split(s)) == 2 for s in lines)
    )
    if 2 * widths[best][2] > widths[best].total():
        return best
    remedy = f"Choose source and target by number or by heading, as in {name}#1,2."
    for separator, counts in reversed(widths.items()):
        for width, count in counts.most_common(1):
            if width > 2 and 2 * count > counts.total():
                cause = f"it has {width} columns, with a {separator} between each two"
                raise InputError(cause, path=name, remedy=remedy)
    if table_kind(name) == "csv":
        raise InputError("a CSV file needs its columns named", path=name, remedy=remedy)
    return best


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


def _rows(blocks: Iterator[bytes], name: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's fields, with the number of the line on which it starts."""
    start, blocks = _without_comments(blocks, name)
    sample, blocks = peek(blocks)
    head = sample.decode().split("\n", 20)[:20]
    first = next((line for line in head if line.strip(" ")), "")
    kind = table_kind(name)
    if kind != "csv" and ("\t" in first or kind == "tsv"):
        rows = (line.split("\t") for line in lines_of(_unquoted(blocks, name)))
    elif kind != "csv" and _BARS.search(first):
        rows = (_BARS.split(line) for line in lines_of(blocks))
    elif excel := re.fullmatch("sep=(.)", first):
        return itertools.islice(_csv_rows(lines_of(blocks), excel[1], name, start), 1, None)
    else:
        return _csv_rows(lines_of(blocks), _delimiter(head), name, start)
    return enumerate((list(map(one_line, row)) for row in rows), start)


def _without_comments(blocks: Iterator[bytes], name: str) -> tuple[int, Iterator[bytes]]:
    """The number of the first line after any comments at the top, and the blocks from there on.

    A comment starts with # and cannot be a row, so a sentence may start with # too.
    """
    sample, blocks = peek(blocks)
    top = re.match(rb"(?:#.*\n)*", sample)
    lines = top[0].decode().split("\n")[:-1] if top else []
    row = sample[top.end() if top else 0 :].lstrip(b"\n").partition(b"\n")[0].decode()
    in_csv = table_kind(name) == "csv" or not re.search(r"\t|\|\|\|", row or "".join(lines))
    # Anki's #columns: has a separator between the names.
    comment = r"#columns:.*|# .*|[^\t;,]*" if in_csv else r"#columns:.*|(?!.*\|\|\|)[^\t]*"
    comments = list(itertools.takewhile(re.compile(comment).fullmatch, lines))
    size = sum(len(line.encode()) + 1 for line in comments)
    return len(comments) + 1, filter(None, itertools.chain([next(blocks, b"")[size:]], blocks))


def _unquoted(blocks: Iterator[bytes], name: str) -> Iterator[bytes]:
    """Lines with tabs, without the quotation marks that a spreadsheet has added.

    It wraps a cell that holds a comma or such a mark, and doubles the marks inside. Other marks are
    text. The cells from the first mark on show which kind of file it is.
    """
    any_comma = False
    for block in blocks:
        if b'"' in block:
            sample, blocks = peek(itertools.chain([block], blocks))
            break
        any_comma |= b"," in block
        yield block
    else:
        return
    wrapped, others = _QUOTED_CELL.findall(sample), _QUOTED_CELL.sub(b"", sample)
    from_sheet = b'"' not in others and any(b'"' in cell for cell in wrapped)
    if b'"' not in others and not from_sheet:
        by_commas = all(b"," in cell for cell in wrapped) and not (any_comma or b"," in others)
        if by_commas or not any(map(str.isalpha, others.decode())):
            raise InputError(
                "the quotation marks around its cells may be a spreadsheet's, or part of the text",
                path=name,
                remedy="If a spreadsheet added them, save it as CSV, or rename it to .csv, and "
                "choose columns as in FILE#1,2. If they are text, put ||| in place of the tabs.",
            )

    def text(cell: re.Match[bytes]) -> bytes:
        return cell[1].replace(b'""', b'"') if from_sheet or b'"' in cell[1] else cell[0]

    for block in blocks:
        yield _QUOTED_CELL.sub(text, block) if from_sheet or b'""' in block else block


def _delimiter(head: list[str]) -> str:
    """The one that most rows have as often as the first. Sentences are likeliest to hold commas."""
    rows = [row for row in _QUOTED.sub("x", "\n".join(head)).split("\n") if row.strip()]

    def agreeing(mark: str) -> int:
        return sum(0 < row.count(mark) == rows[0].count(mark) for row in rows)

    return max("\t;,", key=agreeing)


def _csv_rows(
    lines: Iterable[str], delimiter: str, name: str, first: int
) -> Iterator[tuple[int, list[str]]]:
    ended = (f"{line}\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
    start = first
    try:
        for row in reader:
            yield start, list(map(one_line, row))
            start = reader.line_num + first
    except csv.Error as error:
        raise InputError(
            f"the row is not valid CSV ({error})",
            path=name,
            line=start,
            remedy='Put a field that holds a quotation mark in quotes, and double the mark: "".',
        ) from error
