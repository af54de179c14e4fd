"""Tells the format of a parse from its content, and reads CoNLL and Penn brackets."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator

import numpy as np

from hiero_adj._kernels.syntax.reading import BracketReader, ConllReader
from hiero_adj.corpus.ragged import MAX_TOKENS, offsets_of
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import peek
from hiero_adj.syntax.ccg import ccg_blocks
from hiero_adj.syntax.columns import find_layout
from hiero_adj.syntax.trees import Names, TreeBlock, Trees

_COLUMNS = (
    "It was read as {layout.name}. A parse is Penn brackets, CCG AUTO, or columns as in CoNLL-U, "
    "CoNLL-X, CoNLL-2009 or CoreNLP. Name any others in a first line such as "
    "`# global.columns = ID FORM XPOS HEAD DEPREL`."
)
_MEND = "Mend the tree, or skip such sentences with --skip-faulty."
_BRACKETS = "Each tree starts at the start of a line, and its later lines are indented."
_FAULTS = {
    "columns": ("unreadable tree", "expected at least {layout.width} columns, found {}", _COLUMNS),
    "id": ("unreadable tree", "expected the word with ID {}", _COLUMNS),
    "head": ("unreadable tree", "the HEAD column (column {}) is not a number", _COLUMNS),
    "range": ("head out of range", "the head {} is not a word of the sentence", _MEND),
    "cycle": ("cycle", "the heads make a cycle through word {}", _MEND),
    "length": ("sentence too long", f"the tree is over the limit of {MAX_TOKENS:,} words", _MEND),
    "opening": ("unreadable tree", "a bracket of this tree is never closed", _BRACKETS),
    "closing": ("unreadable tree", "there is one closing bracket too many", _MEND),
    "word": ("unreadable tree", "a word is not alone in a bracket with its tag", _MEND),
}


def tree_blocks(blocks: Iterable[bytes], name: str) -> Iterator[TreeBlock]:
    """At least one block of trees."""
    sample, blocks = peek(blocks)
    if re.match(rb"\s*(ID=|\(<[TL] )", sample):
        yield from ccg_blocks(blocks, name)
        return
    names = Names()
    layout = None if re.match(rb"\s*\(", sample) else find_layout(sample, name)
    reader = ConllReader(names, layout) if layout else BracketReader(names)
    for block in itertools.chain(blocks, [b""]):
        heads, forms, labels, tags, lengths, first_lines, ranges, found = reader.feed(block)
        trees = Trees(
            np.frombuffer(heads, np.int16),
            np.frombuffer(forms, np.int32),
            np.frombuffer(labels, np.int32),
            np.frombuffer(tags, np.int32).reshape(-1, 3),
            offsets_of(np.frombuffer(lengths, np.int32)),
            names,
            name,
            "dependency" if layout else "penn",
        )
        faults = {}
        for sentence, line, code, value in found:
            kind, cause, remedy = _FAULTS[code]
            cause, remedy = cause.format(value, layout=layout), remedy.format(layout=layout)
            faults[sentence] = kind, InputError(cause, path=name, line=line, remedy=remedy)
        yield TreeBlock(
            trees,
            np.frombuffer(first_lines, np.int64),
            faults,
            np.frombuffer(ranges, np.int32).reshape(-1, 4),
        )
