"""CCG derivations in the AUTO format, as dependency trees (Arnoult 2021, 3.4.1).

A word's label is the category of the largest constituent that it heads. Its features give its role:
Role=modifier, determiner, argument, punctuation, conjunction or root.
"""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from hiero_adj.corpus.ragged import MAX_TOKENS
from hiero_adj.support.errors import InputError
from hiero_adj.syntax.trees import Names, TreeBlock, Trees, Word

_FIELD = r"[ \t]+([^ \t]+)"
_STEP = re.compile(
    rf"[ \t]*(?:\(<L{_FIELD * 4}[ \t]+[^ \t]+?>[ \t]*\)"
    rf"|\(<T{_FIELD}[ \t]+([01])[ \t]+[12]>|(\)))"
)
_FEATURE = re.compile(r"\[[^]]*\]")
_PUNCTUATION = {",", ".", ";", ":", "LRB", "RRB", "LQU", "RQU"}


def ccg_blocks(blocks: Iterable[bytes], name: str) -> Iterator[TreeBlock]:
    """One derivation a line. An ID= line that none follows is a sentence without a parse."""
    names = Names()
    number = announced = 0
    for block in itertools.chain(blocks, [b""]):
        sentences: list[list[Word]] = []
        first_lines, faults = [], {}
        for line in block[:-1].decode().split("\n") if block else ["ID="]:
            number += 1
            line = line.strip(" \t")
            if line.startswith("ID="):
                if announced:
                    sentences.append([])
                    first_lines.append(announced)
                announced = number
            elif line:
                try:
                    words = _dependencies(line)
                except ValueError as cause:
                    remedy = "Mend the derivation, or skip such sentences with --skip-faulty."
                    error = InputError(str(cause), path=name, line=number, remedy=remedy)
                    faults[len(sentences)], words = ("unreadable tree", error), []
                sentences.append(words)
                first_lines.append(number)
                announced = 0
        trees = replace(Trees.from_sentences(sentences, names=names), path=name, formalism="ccg")
        yield TreeBlock(trees, np.array(first_lines, dtype=np.int64), faults)


def _dependencies(line: str) -> list[Word]:
    words: list[Word] = []
    # For each open node: its category, the head that the file names, and (category, head word) for
    # each child so far.
    stack: list[tuple[str, int, list[tuple[str, int]]]] = [("", 0, [])]
    at = 0
    while step := _STEP.match(line, at):
        at = step.end()
        leaf, coarse_tag, tag, form, category, named_head, _ = step.groups()
        if leaf:
            stack[-1][2].append((leaf, len(words)))
            words.append(Word(form, -1, leaf, coarse_tag, tag, "Role=root"))
        elif category:
            stack.append((category, int(named_head), []))
        elif len(stack) > 1 and 1 <= len(stack[-1][2]) <= 2:
            category, side, children = stack.pop()
            if len(children) == 2:
                side, role = _head_and_role(children[0][0], children[1][0], side)
                label, word = children.pop(1 - side)
                form, _, _, coarse_tag, tag, _ = words[word]
                words[word] = Word(form, children[0][1], label, coarse_tag, tag, f"Role={role}")
            stack[-1][2].append((category, children[0][1]))
        else:
            raise ValueError(f"the node that closes at column {at} has no children, or too many")
    if at < len(line) or len(stack) > 1:
        raise ValueError(f"the AUTO derivation breaks off at column {at + 1}")
    if len(words) > MAX_TOKENS:
        raise ValueError(f"the tree is over the limit of {MAX_TOKENS:,} words")
    for category, root in stack[0][2]:
        words[root] = words[root]._replace(label=category)
    return words


@functools.lru_cache(maxsize=1 << 16)
def _head_and_role(left: str, right: str, named_head: int) -> tuple[int, str]:
    """Which child is the head, and what the other is to it: by absorption, then application, then
    composition. A functor is the head, unless it is a modifier or a determiner."""
    for side, absorbed in ((0, right), (1, left)):
        if absorbed in _PUNCTUATION or absorbed == "conj":
            return side, "conjunction" if absorbed == "conj" else "punctuation"
    if right.endswith("[conj]"):
        return 0, "modifier"  # CCGbank's notation for the X\X of a conjunct
    for composing in (False, True):
        for side, functor, direction, other in ((0, left, "/", right), (1, right, "\\", left)):
            result, slash, argument = _split(functor)
            offered = _results(other) if composing else [other]
            if slash == direction and _bare(argument) in map(_bare, offered):
                if result == argument:
                    return 1 - side, "modifier"
                if _bare(functor) == "NP/N":
                    return 1 - side, "determiner"
                return side, "argument"
    return named_head, "argument"


def _split(category: str) -> tuple[str, str, str]:
    """Result, slash and argument. An atomic category has no slash."""
    depth = 0
    for at in reversed(range(len(category))):
        depth += (category[at] == ")") - (category[at] == "(")
        if depth == 0 and category[at] in "/\\":
            return _unwrapped(category[:at]), category[at], _unwrapped(category[at + 1 :])
    return category, "", ""


def _unwrapped(category: str) -> str:
    return category[1:-1] if category.startswith("(") and category.endswith(")") else category


def _results(category: str) -> Iterator[str]:
    """What a category gives after each of its arguments."""
    while (parts := _split(category))[1]:
        category = parts[0]
        yield category


def _bare(category: str) -> str:
    return _FEATURE.sub("", category)
