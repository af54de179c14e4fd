"""Explains why files that should hold the same sentences, line for line, do not."""

from __future__ import annotations

import os
from collections.abc import Collection, Sequence
from typing import TypeAlias, TypeVar

from hiero_adj.corpus.formats import TextFile, text_lines
from hiero_adj.corpus.formats.records import Segment
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike, split_part

Item = TypeVar("Item")
Blanks: TypeAlias = tuple[str, Collection[int]]
"""A file's name, and for each of its sentences whether that is a blank line."""


def out_of_step(one: Blanks, other: Blanks, *, by_line: bool = True) -> InputError:
    """For files of different lengths. The shorter is blamed, unless blank lines explain it.

    It is ``by_line`` if it has a line for each sentence.
    """
    (short_name, short), (long_name, long) = sorted((one, other), key=lambda each: len(each[1]))
    blank, surplus = [at for at, each in enumerate(long) if each], len(long) - len(short)
    if blank[-surplus:] == list(range(len(short), len(long))):
        first, where = len(short), "at its end"
    elif len(blank) == surplus:
        first, where = blank[0], "and no other" if surplus == 1 else "from here on"
    else:
        sentences = "sentence" if len(short) == 1 else "sentences"
        return InputError(
            f"it ends after {len(short):,} {sentences}, but {long_name} has {len(long):,}",
            path=short_name,
            line=len(short) + 1 if by_line else None,
            remedy="The files must hold the same sentences in the same order.",
        )
    lines = "a blank line" if surplus == 1 else f"{surplus:,} blank lines"
    return InputError(
        f"it has {len(long):,} lines, with {lines} {where}, but {short_name} has {len(short):,}",
        path=long_name,
        line=first + 1,
        remedy="Every line counts as a sentence: remove blank ones, or have them in all files.",
    )


def require_same_lines(one: tuple[str, Sequence[str]], other: tuple[str, Sequence[str]]) -> None:
    """Each is a name and its lines."""
    if len(one[1]) != len(other[1]):
        blanks = ((name, [not line.strip(" \t") for line in lines]) for name, lines in (one, other))
        raise out_of_step(*blanks)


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
