"""Both sides of a corpus in one file: "source ||| target", or separated by a tab."""

from __future__ import annotations

import re
from collections.abc import Iterator

from hiero_adj.corpus.faults import Faults, report, undecodable_lines
from hiero_adj.corpus.text import Text, TextBuilder
from hiero_adj.errors import InputError
from hiero_adj.files import PathLike, display_name, peek, read_blocks
from hiero_adj.progress import Progress, silent

_SEPARATORS = {
    "|||": re.compile(rb"\|\|\|(?<![^ \t]\|\|\|)(?![^ \t])"),
    "tab": re.compile(rb"\t+"),
}


def read_bitext(
    path: PathLike,
    *,
    encoding: str | None = None,
    faults: Faults | None = None,
    progress: Progress = silent,
) -> tuple[Text, Text]:
    """The source and the target text."""
    name = display_name(path)
    source, target = TextBuilder(name), TextBuilder(name)
    for source_block, target_block in bitext_blocks(path, encoding=encoding, faults=faults):
        source.add(source_block)
        target.add(target_block)
        progress(f"Reading {name}", source.lines, None)
    progress(f"Reading {name}", source.lines, source.lines)
    return source.text(), target.text()


def bitext_blocks(
    path: PathLike, *, encoding: str | None = None, faults: Faults | None = None
) -> Iterator[tuple[bytes, bytes]]:
    """Blocks of source lines and of target lines. The separator is the one that cuts more of the
    first lines in two."""
    name = display_name(path)
    blocks = read_blocks(path, encoding=encoding, undecodable=undecodable_lines(faults))
    start, rest = peek(blocks)
    sample = start.split(b"\n", 100)[:100]
    separator = max(
        _SEPARATORS, key=lambda each: sum(len(_SEPARATORS[each].split(s)) == 2 for s in sample)
    )
    done = 0
    for block in rest:
        rows = list(map(_SEPARATORS[separator].split, block[:-1].split(b"\n")))
        for at, row in enumerate(rows):
            if len(row) == 2:
                continue
            filled = [field for field in row if field.strip(b" \t")]
            rows[at] = filled if separator == "tab" and len(filled) == 2 else [b"", b""]
            if filled and rows[at] is not filled:
                error = InputError(
                    f"expected one {separator} between source and target, found {len(row) - 1}",
                    path=name,
                    line=done + at + 1,
                    remedy="Write `source ||| target`, or give each side a file of its own.",
                )
                report(faults, "unreadable pair", done + at, error)
        done += len(rows)
        source, target = zip(*rows, strict=True)
        yield b"\n".join(source) + b"\n", b"\n".join(target) + b"\n"
