"""A table, and its form for the terminal. Cells are always text, never markup."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from rich.cells import cell_len


@dataclass(frozen=True)
class Number:
    """A formatted figure. ``mark`` is 1 if it is significantly better, and -1 if worse."""

    text: str
    mark: int = 0


Cell = Number | str | int | float | None

ARROWS = {1: "▲", -1: "▼", 0: ""}
_NOTE_WIDTH = 100
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029]")


def printable(text: str) -> str:
    """The text with control characters spelt out, so that it cannot steer a terminal."""
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


@dataclass(frozen=True)
class Table:
    """Columns that hold a figure are set flush right; floats get ``digits`` decimals."""

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    note: str = ""
    digits: int = 1

    def text(self) -> str:
        cells = self.cells()
        lines = [[printable(title) for title in self.header]]
        lines += [[cell.text + ARROWS[cell.mark] for cell in row] for row in cells]
        for column in range(len(self.header)):
            marks = [0, *(row[column].mark for row in cells)]
            for line, mark in zip(lines, marks, strict=True):
                line[column] += " " if any(marks) and not mark else ""
        widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        numeric = self.numeric()
        body = ["  ".join(map(_pad, line, widths, numeric)).rstrip() for line in lines]
        note = textwrap.fill(printable(self.note), _NOTE_WIDTH)
        return "\n".join(filter(None, [printable(self.caption), *body, note]))

    def cells(self) -> list[list[Number]]:
        return [[self._format(cell) for cell in row] for row in self.rows]

    def _format(self, cell: Cell) -> Number:
        if isinstance(cell, Number):
            return cell
        if isinstance(cell, str):
            return Number(printable(cell))
        if cell is None or cell != cell:
            return Number("–")
        return Number(f"{cell:.{self.digits}f}" if isinstance(cell, float) else f"{cell:,}")

    def numeric(self) -> list[bool]:
        return [
            any(not isinstance(row[column], str | None) for row in self.rows)
            for column in range(len(self.header))
        ]


def _pad(text: str, width: int, right: bool) -> str:
    space = " " * (width - cell_len(text))
    return space + text if right else text + space
