"""Lays trees against their text, so that tree i has one node for each token of line i.

Nearly all trees match token for token, which is checked a block at a time. The rest are fitted one
by one: the words of a multiword token are merged, and a form with spaces is split.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from hiero_adj.corpus import Faults, Text, Vocabulary
from hiero_adj.corpus.faults import quoted, report
from hiero_adj.corpus.ragged import MAX_TOKENS, offsets_of
from hiero_adj.support.errors import InputError
from hiero_adj.syntax.spelling import Spellings, plain_spelling
from hiero_adj.syntax.trees import PART, TreeBlock, Trees, depths, joined

_SAME_SENTENCES = "The parse must hold the same sentences as the text, in the same order."


def fitted(blocks: Iterable[TreeBlock], text: Text, faults: Faults | None) -> Iterator[Trees]:
    """Blank lines of the text get empty trees, whether or not the parser wrote any for them."""
    fitter = None
    for block in blocks:
        fitter = fitter or _Fitter(text, block.trees, faults)
        yield fitter.fit(block)
    if fitter:
        yield fitter.finish()


class _Mismatch(Exception):
    """The word and the token at which a tree and its line part ways."""


class _Fitter:
    def __init__(self, text: Text, trees: Trees, faults: Faults | None) -> None:
        self._text, self._faults = text, faults
        self._nothing = trees.take([])
        self._plain = Vocabulary([""])
        self._token_spellings = Spellings(text.vocabulary, self._plain).ids()
        self._form_spellings = Spellings(trees.names.forms, self._plain)
        self._filled_lines = np.flatnonzero(text.lengths)
        self._trees_done = self._lines_done = self._blanks_taken = 0

    def fit(self, block: TreeBlock) -> Trees:
        real = self._real_trees(block)
        lines = self._filled_lines[self._trees_done :][: len(real)]
        surplus, real = real[len(lines) :], real[: len(lines)]
        trees = block.trees if len(real) == len(block.trees) else block.trees.take(real)
        if len(real):
            odd = self._odd_ones(trees, lines)
            if len(odd):
                refits = self._refit(block, real[odd].tolist(), lines[odd].tolist())
                order = np.arange(len(trees))
                order[odd] = len(trees) + np.arange(len(odd))
                trees = joined([trees, refits]).take(order)
            lengths = np.zeros(lines[-1] + 1 - self._lines_done, dtype=np.int64)
            lengths[lines - self._lines_done] = trees.lengths
            trees = replace(trees, offsets=offsets_of(lengths))
            self._trees_done += len(real)
            self._lines_done += len(trees)
        if len(surplus):
            raise InputError(
                f"there are more trees than the {self._trees_done:,} sentences of {self._name}",
                path=trees.path,
                line=int(block.first_lines[surplus[0]]),
                remedy=_SAME_SENTENCES,
            )
        return trees

    def finish(self) -> Trees:
        if self._trees_done < len(self._filled_lines):
            raise InputError(
                f"it ends after {self._trees_done:,} trees, with none for line "
                f"{self._filled_lines[self._trees_done] + 1} of {self._name}",
                path=self._nothing.path,
                remedy=_SAME_SENTENCES,
            )
        blank_lines = len(self._text) - self._lines_done
        return replace(self._nothing, offsets=np.zeros(blank_lines + 1, dtype=np.int64))

    @property
    def _name(self) -> str:
        return self._text.path or "the text"

    def _real_trees(self, block: TreeBlock) -> np.ndarray:
        """All but those that stand for a blank line. They have no words, or one of white space;
        where no blank line is due, such a tree is a failed parse."""
        trees = block.trees
        real = trees.lengths > 0
        single = np.flatnonzero(trees.lengths == 1)
        forms = trees.forms[trees.offsets[single]].tolist()
        real[single] = [bool(trees.names.forms[form]) for form in forms]
        real[list(block.faults)] = True
        due, previous = self._trees_done, 0
        for empty in np.flatnonzero(~real).tolist():
            if empty > previous:
                due, self._blanks_taken = due + empty - previous, 0
            previous = empty + 1
            if due >= len(self._filled_lines):
                break
            blanks = self._filled_lines[due] - (self._filled_lines[due - 1] + 1 if due else 0)
            if self._blanks_taken < blanks:
                self._blanks_taken += 1
            else:
                real[empty], due, self._blanks_taken = True, due + 1, 0
        if previous < len(trees):
            self._blanks_taken = 0
        return np.flatnonzero(real)

    def _odd_ones(self, trees: Trees, lines: np.ndarray) -> np.ndarray:
        """The trees that do not match their lines token for token."""
        text = self._text[lines[0] : lines[-1] + 1]
        lines = lines - lines[0]
        odd = trees.lengths != text.lengths[lines]
        trees, text = trees.emptied(np.flatnonzero(odd)), text.emptied(lines[odd])
        forms = self._form_spellings.ids().take(trees.forms)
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
        spellings = self._form_spellings.ids()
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
            spelled = [self._plain.get(plain_spelling(part)) for part in parts]
            if not parts or spelled != tokens[token : token + len(parts)]:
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
            f"the tree does not match line {line + 1} of {self._name}: "
            f"{in_tree or f'it ends after {word} words'} where the text {in_text}",
            path=block.trees.path,
            line=int(block.first_lines[sentence]),
            remedy=remedy,
        )
