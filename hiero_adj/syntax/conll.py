"""CoNLL-U and CoNLL-X."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.syntax.conll import ConllReader
from hiero_adj.corpus.ragged import MAX_TOKENS, offsets_of
from hiero_adj.errors import InputError
from hiero_adj.syntax.trees import Names, Trees

_COLUMNS = "The columns are ID, FORM, LEMMA, two tags, FEATS, HEAD and DEPREL, separated by tabs."
_REPARSE = "Mend the tree, or skip such sentences with --skip-faulty."
_FAULTS = {
    "columns": ("unreadable tree", "expected at least 8 columns, found {}", _COLUMNS),
    "id": ("unreadable tree", "expected the word with ID {}", _COLUMNS),
    "head": ("unreadable tree", "the HEAD column (the 7th) is not a number", _COLUMNS),
    "range": ("head out of range", "the head {} is not a word of the sentence", _REPARSE),
    "cycle": ("cycle", "the heads make a cycle through word {}", _REPARSE),
    "length": (
        "sentence too long",
        f"the tree is over the limit of {MAX_TOKENS:,} words",
        _REPARSE,
    ),
}


@dataclass
class TreeBlock:
    """Consecutive trees of a file, before they are laid against a text. Faulty ones are empty."""

    trees: Trees
    first_lines: NDArray[np.int64]
    faults: dict[int, tuple[str, InputError]] = field(default_factory=dict)
    # Rows of sentence, first word, last word + 1 and the form id of a multiword token.
    ranges: NDArray[np.int32] = field(default_factory=lambda: np.empty((0, 4), np.int32))


def conll_blocks(blocks: Iterable[bytes], name: str) -> Iterator[TreeBlock]:
    names = Names()
    reader = ConllReader(names.forms, names.labels, names.tags)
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
        )
        faults = {}
        for sentence, line, code, value in found:
            kind, cause, remedy = _FAULTS[code]
            error = InputError(cause.format(value), path=name, line=line, remedy=remedy)
            faults[sentence] = kind, error
        yield TreeBlock(
            trees,
            np.frombuffer(first_lines, np.int64),
            faults,
            np.frombuffer(ranges, np.int32).reshape(-1, 4),
        )
