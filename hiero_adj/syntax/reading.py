"""Reads a parse file as trees, or straight to marked spans."""

from __future__ import annotations

import itertools
import logging
import re
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace

from hiero_adj._kernels.syntax.reading import BracketReader, ConllReader
from hiero_adj.corpus import Faults, Text
from hiero_adj.corpus.faults import report
from hiero_adj.corpus.ragged import MAX_TOKENS, joined, offsets_of
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike, display_name, peek, read_blocks
from hiero_adj.support.parallel import read_ahead
from hiero_adj.support.progress import Progress, silent
from hiero_adj.support.spilling import release_pages
from hiero_adj.syntax.ccg import ccg_blocks
from hiero_adj.syntax.columns import find_layout
from hiero_adj.syntax.fitting import fitted
from hiero_adj.syntax.heads import dependency_trees, require_head_rules
from hiero_adj.syntax.marking import mark_blocks
from hiero_adj.syntax.scheme import Scheme
from hiero_adj.syntax.spans import MarkedSpans
from hiero_adj.syntax.trees import Formalism, Names, TreeBlock, Trees

logger = logging.getLogger(__name__)

_BLOCKS_AHEAD = 8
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


def read_trees(
    path: PathLike,
    text: Text | None = None,
    *,
    encoding: str | None = None,
    faults: Faults | None = None,
    progress: Progress = silent,
) -> Trees:
    """Read trees from CoNLL's columns, CCG AUTO, or Penn brackets, which get Collins' heads.

    Given ``text``, tree i has one node for each token of line i, and a tree that does not match
    its line is a fault. Without it, there is one node for each syntactic word.
    """
    trees = read_parse(path, text, encoding=encoding, faults=faults, progress=progress)
    if trees.formalism != "penn":
        return trees
    require_head_rules(trees)
    return replace(trees, heads=dependency_trees(trees).heads)


def read_parse(
    path: PathLike,
    text: Text | None = None,
    *,
    encoding: str | None = None,
    faults: Faults | None = None,
    progress: Progress = silent,
) -> Trees:
    """As `read_trees`, but the words of Penn brackets get no heads; `mark_spans` needs none."""
    return joined(_trees(path, text, encoding, faults, 1, progress))


def annotate(
    path: PathLike,
    text: Text | None = None,
    *,
    scheme: Scheme | PathLike | None = None,
    encoding: str | None = None,
    faults: Faults | None = None,
    training: bool = False,
    jobs: int = 1,
    progress: Progress = silent,
) -> MarkedSpans:
    """The marked spans of a parse file: `read_trees` and `mark_spans`, a block at a time.

    A given ``scheme`` must find an adjunct in 20 sentences, or in however few for ``training``.
    With more than one job, a second thread decompresses.
    """
    with closing(_trees(path, text, encoding, faults, jobs, progress)) as trees:
        return mark_blocks(trees, scheme, faults, training=training)


def _trees(
    path: PathLike,
    text: Text | None,
    encoding: str | None,
    faults: Faults | None,
    jobs: int,
    progress: Progress,
) -> Generator[Trees, None, None]:
    # A form with a mended byte no longer matches the text, which is the fault that gets counted.
    undecodable = None if faults is None or text is None else lambda error: None
    blocks = read_blocks(path, encoding=encoding, undecodable=undecodable)
    name, done = display_name(path), 0
    with closing(read_ahead(blocks, _BLOCKS_AHEAD) if jobs > 1 else blocks) as blocks:
        parsed = tree_blocks(blocks, name)
        for trees in _as_parsed(parsed, faults) if text is None else fitted(parsed, text, faults):
            yield trees
            release_pages()
            done += len(trees)
            progress(f"Reading {name}", done, None if text is None else len(text))
    if text is None:
        progress(f"Reading {name}", done, done)


def _as_parsed(blocks: Iterable[TreeBlock], faults: Faults | None) -> Iterator[Trees]:
    done = 0
    told = False
    for block in blocks:
        for sentence, (kind, error) in block.faults.items():
            report(faults, kind, done + sentence, error)
        if len(block.ranges) and not told:
            logger.info("%s has multiword tokens; positions count their words", block.trees.path)
            told = True
        done += len(block.trees)
        yield block.trees


def tree_blocks(blocks: Iterable[bytes], name: str) -> Iterator[TreeBlock]:
    """At least one block of trees, in whichever format the first lines show."""
    sample, blocks = peek(blocks)
    if re.match(rb"\s*(ID=|\(<[TL] )", sample):
        yield from ccg_blocks(blocks, name)
        return
    names = Names()
    layout = None if re.match(rb"\s*\(", sample) else find_layout(sample, name)
    reader = ConllReader(names, layout) if layout else BracketReader(names)
    formalism: Formalism = "dependency" if layout else "penn"
    for block in itertools.chain(blocks, [b""]):
        columns, lengths, first_lines, ranges, found = reader.feed(block)
        trees = Trees(*columns, offsets_of(lengths), names, name, formalism)
        faults = {}
        for sentence, line, code, value in found:
            kind, cause, remedy = _FAULTS[code]
            cause, remedy = cause.format(value, layout=layout), remedy.format(layout=layout)
            faults[sentence] = kind, InputError(cause, path=name, line=line, remedy=remedy)
        yield TreeBlock(trees, first_lines, faults, ranges)
