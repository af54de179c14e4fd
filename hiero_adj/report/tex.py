"""Paragraphs and tables as LaTeX."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence

from hiero_adj.report.tables import Number, Table, printable

# pdfLaTeX reads Latin-1, Latin Extended-A and common punctuation.
_BEYOND_PDFLATEX = re.compile("[^\\x00-\\xff\\u0100-\\u017f–—‘’“”…]")
_NAMED = 10
_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "±": r"$\pm$",
        "▲": r"$\uparrow$",
        "▼": r"$\downarrow$",
        "≤": r"$\leq$",
        "–": "--",
    }
)
_MARKS = {0: "{}", 1: r"\textbf{{{}}}$\uparrow$", -1: r"\textit{{{}}}$\downarrow$"}


def as_latex(blocks: Iterable[Table | str]) -> str:
    """Under a comment that says what compiles it."""
    body = "\n\n".join(_table(b) if isinstance(b, Table) else _text(b) for b in blocks)
    return f"{_requirements(body)}\n{body}"


def _text(text: str) -> str:
    return printable(text).translate(_ESCAPES)


def _row(cells: Sequence[Number]) -> str:
    return " & ".join(_MARKS[cell.mark].format(_text(cell.text)) for cell in cells) + r" \\"


def _table(table: Table) -> str:
    columns = "".join("r" if numeric else "l" for numeric in table.numeric())
    caption = ". ".join(filter(None, [table.caption, table.note]))
    lines = [r"\begin{table}", r"\centering", rf"\begin{{tabular}}{{{columns}}}", r"\toprule"]
    lines += [_row(list(map(Number, table.header))), r"\midrule", *map(_row, table.cells())]
    lines += [r"\bottomrule", r"\end{tabular}", rf"\caption{{{_text(caption)}}}", r"\end{table}"]
    return "\n".join(lines)


def _requirements(body: str) -> str:
    """A LaTeX comment. pdfLaTeX stops at other scripts, and a font without them prints nothing."""
    lines = [r"Include this with \input. It needs \usepackage{booktabs}."]
    if foreign := dict.fromkeys(_BEYOND_PDFLATEX.findall(body)):
        scripts = dict.fromkeys(unicodedata.name(each, "unnamed").split()[0] for each in foreign)
        lines += [
            f"pdfLaTeX cannot set some of its characters ({', '.join(list(scripts)[:_NAMED])}).",
            r"Compile it with XeLaTeX or LuaLaTeX, with \usepackage{fontspec} and \setmainfont",
            "for a font that has them, such as one of the Noto family.",
        ]
    elif not body.isascii():
        lines.append(r"With pdfLaTeX, its accents also need \usepackage[T1]{fontenc}.")
    return "\n".join(f"% {line}" for line in lines)
