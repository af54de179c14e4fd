"""Tells which column holds what in a file of dependency trees."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from hiero_adj.corpus.faults import quoted
from hiero_adj.support.errors import InputError

_LINES_TO_DETECT = 500
_DECLARATION = re.compile(rb"#\s*global\.columns\s*=(.*)")
_UNFILLED = (b"_", b"-1")


class Layout(NamedTuple):
    """Columns count from 0, and one that is missing is -1.

    ``tags`` are the coarse tag, the tag and the features. With ``strays``, a word may have neither
    head nor label, and is then a root.
    """

    name: str
    id: int
    form: int
    tags: tuple[int, int, int]
    head: int
    label: int
    strays: bool = False

    @property
    def width(self) -> int:
        return max(self.id, self.form, *self.tags, self.head, self.label) + 1


_CONLL = Layout("CoNLL-U or CoNLL-X", 0, 1, (3, 4, 5), 6, 7)
# Its fifth column holds named entities. Older releases give punctuation no head.
_CORENLP = Layout("CoreNLP's columns", 0, 1, (3, 3, -1), 5, 6, strays=True)


def find_layout(sample: bytes, name: str) -> Layout:
    """The one that a file's first lines declare, or fit best."""
    lines = sample.split(b"\n", _LINES_TO_DETECT)[:_LINES_TO_DETECT]
    rows: list[list[bytes]] = []
    for number, line in enumerate(map(bytes.strip, lines), 1):
        if not rows and (declared := _DECLARATION.match(line)):
            return _declared(declared[1].decode(errors="replace").upper().split(), name, number)
        if line and not line.startswith(b"#"):
            fields = line.split(b"\t")
            rows.append(fields if len(fields) >= _CORENLP.width else line.split())
    wide = [row for row in rows if len(row) >= 12 and _has_2009_heads(row)]
    conll = sum(len(row) >= _CONLL.width and row[_CONLL.head].isdigit() for row in rows)
    corenlp = sum(len(row) == _CORENLP.width and row[_CORENLP.head].isdigit() for row in rows)
    if len(wide) > max(conll, corenlp):
        return _conll_2009(wide)
    return _CORENLP if corenlp > conll else _CONLL


def _has_2009_heads(row: Sequence[bytes]) -> bool:
    filled = [head for head in row[8:10] if head not in _UNFILLED]
    return bool(filled) and all(head.isdigit() for head in filled)


def _conll_2009(rows: Sequence[Sequence[bytes]]) -> Layout:
    """Each gold column is followed by a predicted one, which is read if only that is filled."""

    def filled(column: int) -> bool:
        return any(row[column] not in _UNFILLED for row in rows)

    tag = 4 if filled(4) else 5
    features = 6 if filled(6) or (tag == 4 and not filled(7)) else 7
    head = 8 if filled(8) and (filled(10) or not filled(9)) else 9
    return Layout("CoNLL-2009", 0, 1, (tag, tag, features), head, head + 2)


def _declared(columns: list[str], name: str, line: int) -> Layout:
    if missing := [each for each in ("FORM", "HEAD", "DEPREL") if each not in columns]:
        raise InputError(
            f"the columns {quoted(' '.join(columns))} lack {' and '.join(missing)}",
            path=name,
            line=line,
            remedy="A tree needs FORM, HEAD and DEPREL. Run a dependency parser on the text.",
        )
    id, form, coarse, tag, features, head, label = (
        columns.index(each) if each in columns else -1
        for each in ("ID", "FORM", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL")
    )
    return Layout("CoNLL-U Plus", id, form, (coarse, tag, features), head, label)
