"""Lays trees against their text, so that tree i has one node for each token of line i.

Nearly all trees match token for token, which is checked a block at a time. The rest are fitted one
by one: the words of a multiword token are merged, and a form with spaces is split.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from hiero_adj.corpus import Faults, Text, Vocabulary
from hiero_adj.corpus.faults import quoted, report
from hiero_adj.corpus.ragged import MAX_TOKENS, joined, offsets_of
from hiero_adj.support.errors import InputError
from hiero_adj.syntax.spelling import plain_spellings
from hiero_adj.syntax.trees import PART, ByWord, TreeBlock, Trees, depths

_SAME_SENTENCES = "The parse must hold the same sentences as the text, in the same order."


def fitted(blocks: Iterable[TreeBlock], text: Text, faults: Faults | None) -> Iterator[Trees]:
    """Blank lines of the text get empty trees, whether or not the parser wrote any for them."""
    blank, name = (text.lengths == 0).tobytes(), text.path or "the text"
    fitter, line = None, 0
    for block in blocks:
        fitter = fitter or _Fitter(text, block.trees, faults)
        start, has_words = line, _has_words(block)
        places, line, taken = _paired(has_words, blank, start)
        yield fitter.fit(block, places, slice(start, line))
        if any(has_words[taken:]):
            cause = f"there are more trees than the {blank.count(0):,} sentences of {name}"
            first = int(block.first_lines[has_words.index(True, taken)])
            raise InputError(cause, path=block.trees.path, line=first, remedy=_SAME_SENTENCES)
    if (missing := blank.find(0, line)) >= 0:
        done = blank.count(0, 0, line)
        cause = f"it ends after {done:,} trees, with none for line {missing + 1} of {name}"
        raise InputError(cause, path=block.trees.path, remedy=_SAME_SENTENCES)
    yield replace(block.trees[:0], offsets=np.zeros(len(blank) - line + 1, np.int64))


def _paired(has_words: list[bool], blank: bytes, line: int) -> tuple[Sequence[int], int, int]:
    """Gives trees to the lines from ``line`` on. Returns the places of those whose lines are not
    blank, the next line, and how many trees were taken before the text ended."""
    count = len(has_words)
    if blank.count(0, line, line + count) == count:  # as in most blocks
        return range(count), line + count, count
    places: list[int] = []
    for at, words in enumerate(has_words):
        # An empty tree stands for a blank line. Where none is due, it is a failed parse.
        line = blank.find(0, line) if words else line
        if not 0 <= line < len(blank):
            return places, len(blank), at
        if not blank[line]:
            places.append(at)
        line += 1
    return places, line, count


def _has_words(block: TreeBlock) -> list[bool]:
    """A faulty tree had some. One word of white space is how some parsers write a blank line."""
    trees = block.trees
    found = trees.lengths > 0
    single = np.flatnonzero(trees.lengths == 1)
    forms = trees.forms[trees.offsets[single]].tolist()
    found[single] = [bool(trees.names.forms[form]) for form in forms]
    found[list(block.faults)] = True
    return list(found.tolist())


class _Mismatch(Exception):
    """The word and the token at which a tree and its line part ways."""


class _Fitter:
    def __init__(self, text: Text, trees: Trees, faults: Faults | None) -> None:
        self._text, self._faults = text, faults
        self._plain = Vocabulary()
        self._token_spellings = ByWord(text.vocabulary, self._spelt, np.int32).values()
        self._form_spellings = ByWord(trees.names.forms, self._spelt, np.int32)

    def fit(self, block: TreeBlock, places: Sequence[int], lines: slice) -> Trees:
        """A tree for each of the ``lines``, from the block's ``places`` for those not blank."""
        text = self._text[lines]
        filled, lengths = np.flatnonzero(text.lengths), np.zeros(len(text), np.int64)
        trees = block.trees if len(places) == len(block.trees) else block.trees.take(places)
        lengths[filled] = trees.lengths
        trees = replace(trees, offsets=offsets_of(lengths))
        if not len(odd := self._odd_ones(trees, text)):
            return trees
        sentences = [places[at] for at in np.searchsorted(filled, odd)]
        refits = self._refit(block, sentences, (lines.start + odd).tolist())
        order = np.arange(len(trees))
        order[odd] = len(trees) + np.arange(len(odd))
        return joined([trees, refits]).take(order)

    def _spelt(self, words: list[str]) -> list[int]:
        return list(map(self._plain.add, plain_spellings(words)))

    def _odd_ones(self, trees: Trees, text: Text) -> np.ndarray:
        """The trees that do not match their lines token for token."""
        odd = trees.lengths != text.lengths
        trees, text = trees.emptied(np.flatnonzero(odd)), text.emptied(np.flatnonzero(odd))
        forms = self._form_spellings.values().take(trees.forms)
        differing = np.flatnonzero(forms != self._token_spellings.take(text.words))
        odd[np.searchsorted(trees.offsets, differing, side="right") - 1] = True
        return np.flatnonzero(odd)

    def _refit(self, block: TreeBlock, sentences: list[int], lines: list[int]) -> Trees:
        ranges: dict[int, dict[int, tuple[int, int]]] = {}
        for sentence, first, end, form in block.ranges.tolist():
            ranges.setdefault(sentence, {})[first] = end, form
        trees = block.trees
        nodes: list[tuple[int, int, int, int]] = []
        lengths = []
        for sentence, line in zip(sentences, lines, strict=True):
            before = len(nodes)
            if sentence in block.faults:
                kind, error = block.faults[sentence]
                report(self._faults, kind, line, error)
            else:
                try:
                    nodes += self._nodes(trees, sentence, ranges.get(sentence, {}), line)
                except _Mismatch as mismatch:
                    error = self._explain(block, sentence, line, *mismatch.args)
                    report(self._faults, "parse does not match the text", line, error)
            lengths.append(len(nodes) - before)
        rows, heads, forms, labels = np.array(nodes, dtype=np.int32).reshape(-1, 4).T
        columns = heads.astype(np.int16), forms, labels, trees.tags[rows]
        return Trees(*columns, offsets_of(lengths), trees.names, trees.path, trees.formalism)

    def _nodes(
        self, trees: Trees, sentence: int, ranges: dict[int, tuple[int, int]], line: int
    ) -> list[tuple[int, int, int, int]]:
        """For each token: the row of its word in ``trees``, its head, its form and its label."""
        start, end = trees.offsets[sentence : sentence + 2].tolist()
        heads, forms = trees.heads[start:end].tolist(), trees.forms[start:end].tolist()
        labels = trees.labels[start:end].tolist()
        spellings = self._form_spellings.values()
        words = spellings[forms].tolist()
        tokens = self._token_spellings[self._text[line : line + 1].words].tolist()
        names = trees.names
        depth = depths(heads) or []
        token_of: list[int] = []
        nodes: list[tuple[int, int, int, int]] = []  # heads are words until the end
        while (word := len(token_of)) < len(words):
            token = len(nodes)
            last, form = ranges.get(word, (word + 1, forms[word]))
            if last > len(words) or words[word:last] == tokens[token : token + last - word]:
                last, form = word + 1, forms[word]
            if tokens[token : token + 1] == [spellings[form]]:
                # The highest word speaks for a multiword token, which cannot make a cycle.
                top = word if last == word + 1 else min(range(word, last), key=depth.__getitem__)
                nodes.append((start + top, heads[top], form, labels[top]))
                token_of += [token] * (last - word)
                continue
            parts = [part for part in names.forms[forms[word]].split(" ") if part]
            if not parts or self._spelt(parts) != tokens[token : token + len(parts)]:
                raise _Mismatch(word, token)
            ids = [names.forms.add(part) for part in parts]
            nodes.append((start + word, heads[word], ids[0], labels[word]))
            nodes += [(start + word, word, part, names.labels.add(PART)) for part in ids[1:]]
            token_of.append(token)
        if len(nodes) != len(tokens) or len(nodes) > MAX_TOKENS:
            raise _Mismatch(len(words), min(len(nodes), MAX_TOKENS))
        return [(row, token_of[h] if h >= 0 else h, form, label) for row, h, form, label in nodes]

    def _explain(
        self, block: TreeBlock, sentence: int, line: int, word: int, token: int
    ) -> InputError:
        words, tokens = block.trees[sentence], self._text[line]
        remedy = "Parse the tokenised text, one sentence a line, without retokenising it."
        if not words:
            remedy = "The parser failed here; skip such sentences with --skip-faulty."
        elif word == len(words):
            remedy = "Keep the parser from splitting a line into several sentences."
        elif word == 0:
            remedy = _SAME_SENTENCES
        in_tree = f"word {word + 1} is {quoted(words[word].form)}" if word < len(words) else None
        in_text = f"has {quoted(tokens[token])}" if token < len(tokens) else "has ended"
        return InputError(
            f"the tree does not match line {line + 1} of {self._text.path or 'the text'}: "
            f"{in_tree or f'it ends after {word} words'} where the text {in_text}",
            path=block.trees.path,
            line=int(block.first_lines[sentence]),
            remedy=remedy,
        )
