"""Both sides of a corpus. One file has "source ||| target", a tab between them, or a format."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from hiero_adj.corpus.faults import Faults, report
from hiero_adj.corpus.formats import TextFile
from hiero_adj.corpus.formats.tables import AS_CSV, table_kind, unquoted, without_comments
from hiero_adj.corpus.in_step import require_same_order, surplus_blanks
from hiero_adj.corpus.languages import require_right_way_round
from hiero_adj.corpus.text import Text, TextBuilder
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike, display_name, peek, split_part
from hiero_adj.support.files.reading import lines_of
from hiero_adj.support.progress import Progress, silent

_PAIRS_TO_JUDGE = 1000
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
    path: PathLike,
    *,
    encoding: str | None = None,
    faults: Faults | None = None,
    languages: Sequence[str] | None = None,
    suites: bool = False,
) -> Iterator[tuple[bytes, ...]]:
    """Blocks of source lines and of target lines. ``languages`` choose among a file's texts."""
    file = TextFile(path, encoding=encoding, faults=faults, suites=suites)
    if file.is_plain:
        return _split_lines(file.plain_blocks(), file.name, faults)
    return file.pair_blocks(languages)


def text_pairs(
    source: PathLike,
    target: PathLike | None,
    *,
    encoding: str | None = None,
    faults: Faults | None = None,
    languages: Sequence[str] | None = None,
    suites: bool = False,
) -> Iterator[tuple[str, ...]]:
    """The lines of two files, or of a bitext, as a stream. Swapped ``languages`` are refused."""
    pairs: Iterator[tuple[str, ...]]
    if target is None:
        both = bitext_blocks(
            source, encoding=encoding, faults=faults, languages=languages, suites=suites
        )
        pairs = (pair for f, e in both for pair in zip(lines_of([f]), lines_of([e]), strict=True))
    else:
        require_same_order(source, target, encoding=encoding)
        files = [
            TextFile(p, encoding=encoding, faults=faults, suites=suites) for p in (source, target)
        ]
        first, second = languages or (None, None)
        sides = lines_of(files[0].blocks("src", first)), lines_of(files[1].blocks("ref", second))
        pairs = _in_step(sides, (display_name(source), display_name(target)))
    head = list(itertools.islice(pairs, _PAIRS_TO_JUDGE))
    if languages and head:
        if target is None and set(map(str.lower, head[0])) == set(map(str.lower, languages)):
            file = split_part(source)[0]
            raise InputError(
                "its first row names the languages, and is no pair of sentences",
                path=display_name(file),
                remedy=f"Choose the columns by these headings: {file}#{','.join(languages)}.",
            )
        require_right_way_round(head, languages, display_name(source))
    return itertools.chain(head, pairs)


def _in_step(sides: Sequence[Iterator[str]], names: Sequence[str]) -> Iterator[tuple[str, ...]]:
    counts, blank = [0, 0], (list[int](), list[int]())
    for pair in itertools.zip_longest(*sides):
        for side, line in enumerate(pair):
            if line is not None:
                if not line.strip(" \t"):
                    blank[side].append(counts[side])
                counts[side] += 1
        if None not in pair:
            yield pair
    if counts[0] != counts[1]:
        short, long = sorted((0, 1), key=counts.__getitem__)
        raise surplus_blanks(
            (names[long], counts[long]), blank[long], (names[short], counts[short])
        ) or InputError(
            f"it ends after {counts[short]:,} sentences, but {names[long]} has {counts[long]:,}",
            path=names[short],
            line=counts[short] + 1,
            remedy="The files must hold the same sentences in the same order.",
        )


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


def _split_lines(
    blocks: Iterator[bytes], name: str, faults: Faults | None
) -> Iterator[tuple[bytes, ...]]:
    first_line, blocks = without_comments(blocks, name)
    start, rest = peek(blocks)
    separator = _separator(start.split(b"\n", 100)[:100], name)
    done = 0
    for block in unquoted(rest, name) if separator == "tab" else rest:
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
                    line=first_line + done + at,
                    remedy="Write `source ||| target`, give each side a file of its own, or choose "
                    f"columns of a table, as in {name}#1,2. {AS_CSV}",
                )
                report(faults, "unreadable pair", done + at, error)
        done += len(rows)
        source, target = zip(*rows, strict=True)
        yield b"\n".join(source) + b"\n", b"\n".join(target) + b"\n"
