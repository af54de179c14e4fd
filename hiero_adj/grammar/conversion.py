"""Rewrites a grammar in another format."""

from __future__ import annotations

from hiero_adj.corpus.files import PathLike
from hiero_adj.grammar.loading import SORT_MEMORY, read_grammar
from hiero_adj.grammar.store import Grammar
from hiero_adj.grammar.writing import write_grammar
from hiero_adj.progress import Progress, silent


def pack_grammar(
    path: PathLike,
    output: PathLike,
    *,
    format: str | None = None,
    encoding: str | None = None,
    memory: int = SORT_MEMORY,
    spill_folder: PathLike | None = None,
    progress: Progress = silent,
) -> int:
    """Write any grammar in the packed format, and return the number of its rules.

    The options are those of `load_grammar`; the result does not depend on ``memory``.
    """
    found = read_grammar(
        path,
        format=format,
        encoding=encoding,
        memory=memory,
        spill_folder=spill_folder,
        progress=progress,
    )
    header, batches = (found.header, found.batches()) if isinstance(found, Grammar) else found[:2]
    return write_grammar(header, batches, output, format="packed", progress=progress)
