"""Applies a scheme to trees."""

from __future__ import annotations

import itertools
import logging
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.syntax.marking import Marker
from hiero_adj.corpus import Faults
from hiero_adj.corpus.faults import report
from hiero_adj.corpus.ragged import Joiner, joined
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike
from hiero_adj.syntax.patterns import has_feature, listed
from hiero_adj.syntax.scheme import Scheme, load_scheme, nearest_scheme, require_known
from hiero_adj.syntax.spans import MarkedSpans, Span
from hiero_adj.syntax.spelling import spellings_of
from hiero_adj.syntax.trees import PART, ByWord, Names, Trees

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
    return _AppliedScheme(scheme, tree.names).mark(tree)[0][0]


def function_words(trees: Trees, scheme: Scheme | PathLike | None = None) -> NDArray[np.bool_]:
    """For each token of ``trees``, whether the scheme counts it as a closed-class word."""
    applied = _AppliedScheme(_detect(trees) if scheme is None else load_scheme(scheme), trees.names)
    return applied.marker_of(trees).function_words()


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
    applied, labels_seen = _AppliedScheme(chosen, first.names), Counter[str]()
    joiner = Joiner(applied.mark(first[:0])[0])
    for trees in itertools.chain([first], rest):
        spans, tangled = applied.mark(trees)
        if len(trees.names.labels) > _MAX_LABELS:
            raise InputError(f"there are more than {_MAX_LABELS:,} labels", path=trees.path)
        for sentence in (joiner.sentences + at for at in tangled):
            error = InputError(
                f"tree {sentence + 1} has too many crossing arcs to be made projective",
                path=trees.path,
                remedy="Split the sentence, or skip it with --skip-faulty.",
            )
            report(faults, "tree too tangled", sentence, error)
        joiner.add(spans)
        labels_seen.update(_label_counts(trees))
    spans = joiner.whole()
    expected = scheme is not None and (training or len(spans) >= _SENTENCES_TO_JUDGE)
    _judge(chosen, labels_seen, bool(spans.is_adjunct.any()), first.path, expected=expected)
    return spans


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
        self._scheme, self._marker = scheme, Marker(scheme.patterns)
        self._bracketings: set[int] = set()
        self._labels = ByWord(names.labels, self._masks("label", scheme.has_label), np.uint64)
        self._tags = ByWord(names.tags, self._masks("tag", listed), np.uint64)
        self._features = ByWord(names.tags, self._masks("feature", has_feature), np.uint64)
        self._words = [
            (spelling, np.uint64(1 << bit))
            for bit, (kind, words) in enumerate(scheme.lists)
            if kind == "word"
            for word in words
            for spelling in spellings_of(word)
        ]

    def mark(self, trees: Trees) -> tuple[MarkedSpans, list[int]]:
        """The spans, and the sentences that are too tangled to have any."""
        names, tangled = trees.names, []
        if trees.formalism == "penn":
            for new in set(np.unique(trees.tags[:, 2]).tolist()) - self._bracketings:
                *opened, closed = names.tags[new].split(" ")
                self._marker.add_bracketing(new, list(map(names.labels.add, opened)), int(closed))
                self._bracketings.add(new)
            self.marker_of(trees).mark_phrases(trees.tags[:, 2])
        else:
            tangled = self.marker_of(trees).mark_dependencies(names.labels.get(PART))
        rows, offsets = self._marker.marked()
        starts, ends, marks, heads, labels = rows.T
        origin = names.labels, trees.path, self._scheme.name
        return MarkedSpans(starts, ends, marks != 0, offsets, heads, labels, *origin), tangled

    def marker_of(self, trees: Trees) -> Marker:
        """The kernel, at work on these trees."""
        tags = self._tags.values()
        word_sets = tags.take(trees.tags[:, 0]) | tags.take(trees.tags[:, 1])
        if (features := self._features.values()).any():
            word_sets |= features.take(trees.tags[:, 2])
        found = [(at, bit) for word, bit in self._words if (at := trees.names.forms.get(word)) >= 0]
        if found:
            form_sets = np.zeros(max(found)[0] + 2, dtype=np.uint64)
            for form, bit in found:
                form_sets[form] |= bit
            word_sets |= form_sets.take(trees.forms, mode="clip")
        self._marker.take(trees, word_sets, self._labels.values())
        return self._marker

    def _masks(
        self, kind: str, has: Callable[[str, Collection[str]], bool]
    ) -> Callable[[list[str]], list[int]]:
        lists = {bit: names for bit, (own, names) in enumerate(self._scheme.lists) if own == kind}
        return lambda new: [sum(has(name, lists[bit]) << bit for bit in lists) for name in new]
