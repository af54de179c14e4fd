"""Applies a scheme to trees."""

from __future__ import annotations

import itertools
import logging
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.syntax.marking import Marker
from hiero_adj.corpus import Faults, Vocabulary
from hiero_adj.corpus.faults import report
from hiero_adj.corpus.ragged import Columns, offsets_of
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike
from hiero_adj.syntax.patterns import Test, has_feature, listed
from hiero_adj.syntax.scheme import Scheme, load_scheme, nearest_scheme, require_known
from hiero_adj.syntax.spans import MarkedSpans, Span
from hiero_adj.syntax.spelling import spellings_of
from hiero_adj.syntax.trees import PART, Names, Trees, joined

logger = logging.getLogger(__name__)

_SENTENCES_TO_DETECT = 1000
_SENTENCES_TO_JUDGE = 20
_SENTENCES_IN_A_BLOCK = 4096
_MAX_LABELS = np.iinfo(np.int16).max


def mark_spans(
    trees: Trees, scheme: Scheme | PathLike | None = None, *, faults: Faults | None = None
) -> MarkedSpans:
    """Every subtree, once the tree is projective and nested, as an adjunct or a complement.

    Without ``scheme``, one is chosen by the labels of the first 1,000 sentences.
    """
    starts = range(0, max(len(trees), 1), _SENTENCES_IN_A_BLOCK)
    return mark_blocks((trees[at : at + _SENTENCES_IN_A_BLOCK] for at in starts), scheme, faults)


def mark_tree(tree: Trees, scheme: Scheme) -> list[Span]:
    """The spans of one sentence, which is too little to judge the scheme by."""
    (starts, ends, marks, heads, labels, lengths), _ = _AppliedScheme(scheme, tree.names).mark(tree)
    spans = MarkedSpans(starts, ends, marks, offsets_of(lengths), heads, labels, tree.names.labels)
    return spans[0]


def function_words(trees: Trees, scheme: Scheme | PathLike | None = None) -> NDArray[np.bool_]:
    """For each token of ``trees``, whether the scheme counts it as a closed-class word."""
    applied = _AppliedScheme(_detect(trees) if scheme is None else load_scheme(scheme), trees.names)
    return applied.marker.function_words(*applied.arguments(trees))


def mark_blocks(
    blocks: Iterable[Trees],
    scheme: Scheme | PathLike | None,
    faults: Faults | None,
    *,
    training: bool = False,
) -> MarkedSpans:
    """As `mark_spans`, for at least one block of trees, of which only the spans are kept."""
    chosen = None if scheme is None else load_scheme(scheme)
    rest = iter(blocks)
    first = _first_sentences(rest)
    chosen = chosen or _detect(first)
    if chosen.formalism != first.formalism and len(first.forms):
        raise InputError(
            f"the scheme {chosen.name} is for {chosen.formalism} trees, not {first.formalism} ones",
            path=first.path,
            remedy="Leave out --scheme to have one chosen, or see `hiero-adj annotate --list`.",
        )
    applied = _AppliedScheme(chosen, first.names)
    columns = Columns(np.int16, np.int16, np.bool_, np.int16, np.int16, np.int32)
    labels_seen: Counter[str] = Counter()
    done = 0
    for trees in itertools.chain([first], rest):
        spans, tangled = applied.mark(trees)
        if len(trees.names.labels) > _MAX_LABELS:
            raise InputError(f"there are more than {_MAX_LABELS:,} labels", path=trees.path)
        for sentence in tangled:
            error = InputError(
                f"tree {done + sentence + 1} has too many crossing arcs to be made projective",
                path=trees.path,
                remedy="Split the sentence, or skip it with --skip-faulty.",
            )
            report(faults, "tree too tangled", done + sentence, error)
        columns.extend(*(column.tobytes() for column in spans))
        labels_seen.update(_label_counts(trees))
        done += len(trees)
    starts, ends, marks, heads, labels, lengths = columns.arrays()
    expected = scheme is not None and (training or done >= _SENTENCES_TO_JUDGE)
    _judge(chosen, labels_seen, bool(marks.any()), first.path, expected=expected)
    offsets, names = offsets_of(lengths), first.names.labels
    return MarkedSpans(starts, ends, marks, offsets, heads, labels, names, first.path, chosen.name)


def _first_sentences(blocks: Iterator[Trees]) -> Trees:
    taken = []
    for trees in blocks:
        taken.append(trees)
        if sum(map(len, taken)) >= _SENTENCES_TO_DETECT:
            break
    return joined(taken)


def _label_counts(trees: Trees, *, roots: bool = False) -> dict[str, int]:
    """The labels of the dependents, or of the roots. In Penn trees, the tags of all words."""
    chosen = trees.labels if trees.formalism == "penn" else trees.labels[(trees.heads < 0) == roots]
    counts = np.bincount(chosen)
    named = {trees.names.labels[at]: int(counts[at]) for at in np.flatnonzero(counts).tolist()}
    named.pop(PART, None)
    return named


def _detect(trees: Trees) -> Scheme:
    sample = trees[:_SENTENCES_TO_DETECT]
    labels = _label_counts(sample)
    if trees.formalism == "dependency":
        scheme = nearest_scheme(labels, _label_counts(sample, roots=True))
    else:
        scheme = load_scheme(trees.formalism)
    require_known(scheme, labels, trees.path)
    return scheme


def _judge(
    scheme: Scheme, labels: Counter[str], any_adjunct: bool, path: str | None, *, expected: bool
) -> None:
    """Refuse a scheme and a parse that do not belong together.

    Unless adjuncts are ``expected``, a scheme that knows the labels may rightly find none.
    """
    unknown = scheme.unknown_labels(labels)
    share = sum(unknown.values()) / max(labels.total(), 1)
    place = f"{path}: " if path else ""
    about_labels = (
        f"does not know {share:.0%} of the labels ({', '.join(map(repr, list(unknown)[:10]))})"
    )
    if share > 0.5 and scheme.formalism == "dependency":
        about_labels += f"; the nearest built-in scheme is {nearest_scheme(labels, {}).name}"
    doubtful = share >= 0.01
    if not any_adjunct and (doubtful or expected):
        raise InputError(
            f"the scheme {scheme.name} finds no adjuncts at all"
            + f", and {about_labels}" * doubtful,
            path=path,
            remedy="Leave out --scheme to have one chosen, or see `hiero-adj annotate --list`.",
        )
    if doubtful:
        logger.warning("%sthe scheme %s %s", place, scheme.name, about_labels)
    elif not any_adjunct:
        logger.warning("%sthese trees have no adjuncts (scheme %s)", place, scheme.name)


class _AppliedScheme:
    """A scheme's lists of names, as bit masks over the growing vocabularies of one file."""

    def __init__(self, scheme: Scheme, names: Names) -> None:
        tests: list[Test] = []
        entries = {}
        for name, pattern in scheme.patterns.items():
            entries[name] = len(tests)
            tests += pattern
        self.marker = Marker(tests, entries)
        self._scheme, self._names = scheme, names
        self._bracketings: set[int] = set()
        self._tests: dict[str, Callable[[str, Collection[str]], bool]] = {
            "label": scheme.has_label,
            "tag": listed,
            "feature": has_feature,
        }
        self._masks: dict[str, list[int]] = {"label": [], "tag": [], "feature": []}
        self._words = [
            (spelling, np.uint64(1 << bit))
            for bit, (kind, words) in enumerate(scheme.lists)
            if kind == "word"
            for word in words
            for spelling in spellings_of(word)
        ]

    def mark(self, trees: Trees) -> tuple[tuple[NDArray[Any], ...], list[int]]:
        """The columns of the spans, and the sentences too tangled to have any."""
        if trees.formalism != "penn":
            part = trees.names.labels.get(PART)
            return self.marker.mark_dependencies(*self.arguments(trees), part)
        bracketings = np.ascontiguousarray(trees.tags[:, 2])
        for new in set(np.unique(bracketings).tolist()) - self._bracketings:
            *categories, closed = trees.names.tags[new].split(" ")
            self.marker.add_bracketing(new, map(trees.names.labels.add, categories), int(closed))
            self._bracketings.add(new)
        return self.marker.mark_phrases(bracketings, *self.arguments(trees)[1:]), []

    def arguments(
        self, trees: Trees
    ) -> tuple[
        NDArray[np.int16],
        NDArray[np.int32],
        NDArray[np.uint64],
        NDArray[np.uint64],
        NDArray[np.int64],
    ]:
        names = self._names
        tag_sets = self._sets("tag", names.tags)
        word_sets = tag_sets.take(trees.tags[:, 0]) | tag_sets.take(trees.tags[:, 1])
        if any(kind == "feature" for kind, _ in self._scheme.lists):
            word_sets |= self._sets("feature", names.tags).take(trees.tags[:, 2])
        found = [(at, bit) for word, bit in self._words if (at := names.forms.get(word)) >= 0]
        if found:
            form_sets = np.zeros(max(found)[0] + 2, dtype=np.uint64)
            for form, bit in found:
                form_sets[form] |= bit
            word_sets |= form_sets.take(trees.forms, mode="clip")
        label_sets = self._sets("label", names.labels)
        return trees.heads, trees.labels, word_sets, label_sets, trees.offsets

    def _sets(self, kind: str, vocabulary: Vocabulary) -> NDArray[np.uint64]:
        masks = self._masks[kind]
        has = self._tests[kind]
        for at in range(len(masks), len(vocabulary)):
            masks.append(
                sum(
                    1 << bit
                    for bit, (list_kind, members) in enumerate(self._scheme.lists)
                    if list_kind == kind and has(vocabulary[at], members)
                )
            )
        return np.array(masks, dtype=np.uint64)
