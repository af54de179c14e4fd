"""Explains why files that should hold the same sentences, line for line, do not."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TypeAlias, TypeVar

from hiero_adj.corpus.formats import TextFile, text_lines
from hiero_adj.corpus.formats.records import Segment
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike, split_part

Item = TypeVar("Item")
Counted: TypeAlias = tuple[str, int]
"""A file's name, and its number of sentences."""


def surplus_blanks(long: Counted, blank: Sequence[int], short: Counted) -> InputError | None:
    """The fault, if the longer file's ``blank`` lines, counted from 0, make the difference."""
    (name, count), surplus = long, long[1] - short[1]
    if list(blank[-surplus:]) == list(range(count - surplus, count)):
        first, where = count - surplus, "at its end"
    elif len(blank) == surplus:
        first, where = blank[0], "and no other" if surplus == 1 else "from here on"
    else:
        return None
    lines = "a blank line" if surplus == 1 else f"{surplus:,} blank lines"
    return InputError(
        f"it has {count:,} lines, with {lines} {where}, but {short[0]} has {short[1]:,}",
        path=name,
        line=first + 1,
        remedy="Every line counts as a sentence: remove blank ones, or have them in all files.",
    )


def require_same_lines(this: tuple[str, Sequence[str]], other: tuple[str, Sequence[str]]) -> None:
    """Each is a name and its lines. If no blank line explains a difference, ``this`` is blamed."""
    if len(this[1]) == len(other[1]):
        return
    (short_name, short), (long_name, long) = sorted((this, other), key=lambda each: len(each[1]))
    blank = [at for at, line in enumerate(long) if not line.strip(" \t")]
    raise surplus_blanks((long_name, len(long)), blank, (short_name, len(short))) or InputError(
        f"it has {len(this[1]):,} lines, but {other[0]} has {len(other[1]):,}",
        path=this[0],
        line=len(short) + 1,
        remedy="Give one line for each sentence, in the same order.",
    )


def require_same_order(*paths: PathLike, encoding: str | None = None) -> None:
    """Refuse test sets in markup whose ids show the same segments in another order.

    This is for readers that go by lines. Pipes are passed over, since they can be read only once.
    """
    first: tuple[str, list[Segment]] | None = None
    for path in paths:
        if not os.path.isfile(split_part(path)[0]):
            continue
        file = TextFile(path, encoding=encoding)
        if not (ids := file.segments()):
            continue
        first = first or (file.name, ids)
        if ids != first[1] and len(ids) == len(first[1]) and set(ids) == set(first[1]):
            at = next(at for at, each in enumerate(ids) if each != first[1][at])
            raise InputError(
                f"from segment {at + 1:,} on, it is in another order than {first[0]}",
                path=file.name,
                remedy="Put the documents of both in the same order.",
            )


def without_suites(items: Sequence[Item], in_suite: Sequence[bool]) -> list[Item]:
    """Only the sentences that have references, if the items include those of test suites."""
    if len(items) != len(in_suite):
        return list(items)
    return [item for item, unscored in zip(items, in_suite, strict=True) if not unscored]


def read_documents(path: PathLike, *, encoding: str | None = None) -> list[str]:
    """A document's name on each line."""
    names = [line.strip() for line in text_lines(path, encoding=encoding)]
    if "" in names:
        raise InputError(
            "the line names no document",
            path=path,
            line=names.index("") + 1,
            remedy="Give each sentence's document, and remove any other line.",
        )
    return names
