"""Takes a line of characters word by word, for a system that has learnt from single words."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby

import regex

from hiero_adj.preparation.passages import Passage
from hiero_adj.preparation.tokenising import BOUNDARY

Links = list[tuple[int, int]]

_SIGN = regex.compile(r"[\p{P}--['’]]", regex.V1)  # an apostrophe often stands for a letter


def word_spans(passage: Passage, most_words: int) -> list[tuple[int, int]]:
    """Each word's tokens, without the signs around it and without what is fixed. There are none
    if the passage has at most ``most_words``, like the lines that the system learnt from."""
    characters = passage.words
    if characters.count(BOUNDARY) - 1 <= most_words:
        return []
    fixed = {at for each in passage.fixed for at in range(each.start, each.end)}
    spans = []
    runs = groupby(range(len(characters)), lambda at: at in fixed or characters[at] == BOUNDARY)
    for apart, run in runs:
        letters = [] if apart else [at for at in run if not _SIGN.match(characters[at])]
        if letters:
            spans.append((letters[0], letters[-1] + 1))
    return spans


def joined_words(
    characters: Sequence[str],
    spans: Sequence[tuple[int, int]],
    translations: Iterable[tuple[list[str], Links]],
) -> tuple[list[str], Links]:
    """The line's tokens and links, from those of each word between two boundaries. The rest of
    the line is copied."""
    target: list[str] = []
    links: Links = []

    def copy(start: int, end: int) -> None:
        links.extend((at, len(target) + at - start) for at in range(start, end))
        target.extend(characters[start:end])

    done = 0
    for (start, end), (written, own) in zip(spans, translations, strict=True):
        copy(done, start)
        first, last = written[:1] == [BOUNDARY], len(written) - (written[-1:] == [BOUNDARY])
        inner = ((i - 1, j - first) for i, j in own if 0 < i <= end - start and first <= j < last)
        links.extend((start + i, len(target) + j) for i, j in inner)
        target.extend(written[first:last])
        done = end
    copy(done, len(characters))
    return target, links
