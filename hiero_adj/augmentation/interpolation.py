"""Smooths a grammar or a reordering table with another (Arnoult and Sima'an 2012, 3.2)."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.augmentation.matching import SourceMatcher
from hiero_adj.augmentation.effects import Origins
from hiero_adj.augmentation.joining import PROBABILITIES, Keys, RuleIndex, select_rules
from hiero_adj.extraction.filtering import FilterTexts, filter_texts, read_filter
from hiero_adj.features.reordering_table import read_reordering_table
from hiero_adj.grammar import Grammar, RuleBatch, load_grammar, write_grammar
from hiero_adj.grammar.coverage import filter_facts
from hiero_adj.grammar.sidecar import read_note, require_current_note, write_note
from hiero_adj.grammar.sorting import merge_rules, sort_rules
from hiero_adj.grammar.writing import output_format
from hiero_adj.support.errors import InputError, SettingsError, require_range
from hiero_adj.support.files import PathLike, write_lines
from hiero_adj.support.progress import Progress, silent

GOOD_TURING = "good-turing"
LEAST_SHARE = 1e-4  # for the second table, where the first has no singleton
# A new rule has never been seen in real text, however often deletion has copied it.
_UNSEEN = {"Count": 0.0, "Rarity": 1.0}


@dataclass(frozen=True)
class InterpolationSummary:
    """Which of the two grammars the rules came from."""

    training: Origins
    """Of all rules."""
    filtered: Origins | None
    """Of those that pass the filter, if there is one."""

    @property
    def rules(self) -> int:
        """How many were written."""
        return (self.filtered or self.training).total

    def __str__(self) -> str:
        filtered = f"\nAfter filtering, {self.filtered}" if self.filtered else ""
        return f"{self.training}{filtered}"


def interpolate_grammars(
    baseline: Grammar | PathLike,
    generated: Grammar | PathLike,
    output: PathLike,
    *,
    weight: float | Literal["good-turing"] = "good-turing",
    filter: FilterTexts | None = None,
    format: str | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> InterpolationSummary:
    """Write the rules of both grammars, with ``EgivenF`` and ``FgivenE`` interpolated.

    ``weight`` is the baseline's: a constant, or "good-turing", which needs whole counts. Both
    grammars must be unfiltered; ``filter`` keeps the rules that can apply to some source texts.
    """
    if weight != GOOD_TURING and (isinstance(weight, str) or not 0 < weight < 1):
        raise SettingsError(f"the weight must be {GOOD_TURING}, or between 0 and 1, not {weight}")
    require_range("jobs", jobs, 1)
    format = output_format(output, format)
    grammars = [
        each if isinstance(each, Grammar) else load_grammar(each, progress=progress)
        for each in (baseline, generated)
    ]
    _check(*grammars)
    index = RuleIndex(grammars)
    texts, limits = filter_texts(filter), grammars[0].metadata.get("limits")
    metadata = {"weight": weight} | filter_facts(texts) | ({"limits": limits} if limits else {})
    header = replace(index.header, metadata=metadata)
    matcher = None
    if texts is not None:
        text = read_filter(texts, header.source_vocabulary)
        matcher = SourceMatcher(text.words, text.offsets, len(header.source_vocabulary))

    old = index.read(grammars[0], matcher, progress)
    if weight == GOOD_TURING:
        _require_whole_counts(grammars[0], old)
    new = index.read(grammars[1], matcher, progress)
    for grammar, keys in zip(grammars, (old, new), strict=True):
        if _lacks_source_sides(keys):
            raise _filtered(grammar)
    logs = [_interpolate(old, new, index.pairs, side, weight) for side in (0, 1)]
    columns = [header.feature_names.index(name) for name in PROBABILITIES]
    novel = ~np.isin(new.rules, old.rules)

    def rewritten(grammar: Grammar, keys: Keys, wanted: NDArray[np.bool_]) -> Iterator[RuleBatch]:
        done = 0
        for batch in index.batches(grammar):
            rows = np.flatnonzero(wanted[done : done + len(batch)])
            chosen = select_rules(batch, rows)
            for column, values in zip(columns, logs, strict=True):
                chosen.features[:, column] = values[keys.pairs[done + rows]]
            for name in _UNSEEN.keys() & header.feature_names if keys is new else ():
                chosen.features[:, header.feature_names.index(name)] = _UNSEEN[name]
            done += len(batch)
            progress("Interpolating rules", done, len(grammar))
            if len(chosen):
                yield chosen

    # Only the new rules need sorting: the baseline's words keep their ids, and so their order.
    added = sort_rules(header, rewritten(grammars[1], new, novel & new.applies))
    rules = merge_rules(header, [rewritten(grammars[0], old, old.applies), added])
    write_grammar(header, rules, output, format=format, jobs=jobs)

    shared, known = np.isin(old.rules, new.rules), np.isin(new.sides[0], old.sides[0])

    def origins(of_old: NDArray[np.bool_] | bool, of_new: NDArray[np.bool_] | bool) -> Origins:
        kinds = ~shared & of_old, shared & of_old, novel & known & of_new, novel & ~known & of_new
        return Origins(*(int(np.count_nonzero(kind)) for kind in kinds))

    filtered = origins(old.applies, new.applies) if matcher else None
    return InterpolationSummary(origins(True, True), filtered)


def enrich_reordering_table(
    baseline: PathLike, generated: PathLike, output: PathLike, *, progress: Progress = silent
) -> tuple[int, int]:
    """Write the baseline's lines, and the generated table's for the pairs that the baseline lacks.

    Each pair has a distribution of its own, so nothing is interpolated. Sorted tables give a sorted
    one. Returns the number of pairs kept, and of pairs added.
    """
    notes = [note for note in map(read_note, (baseline, generated)) if note]
    if notes and notes[0] != notes[-1]:
        raise SettingsError(
            "the two tables were filtered for different texts",
            remedy="Give both the same --filter.",
        )
    old, new = (read_reordering_table(path, progress=progress) for path in (baseline, generated))
    added = new.pairs.ids_in(old.pairs) < 0
    write_lines(heapq.merge(old.lines(), compress(new.lines(), added)), output)
    write_note(output, notes[0] if notes else {})
    return len(old.pairs), int(np.count_nonzero(added))


def _interpolate(
    old: Keys, new: Keys, pairs: int, side: int, weight: float | str
) -> NDArray[np.float32]:
    """By pair, the logarithm of its probability given one side: equation 3 and footnote 4."""
    size = max(keys.sides[side].max(initial=0) for keys in (old, new)) + 1
    in_old, in_new = (np.bincount(keys.sides[side], minlength=size) > 0 for keys in (old, new))
    shares = _good_turing(old, side, size) if isinstance(weight, str) else np.full(size, 1 - weight)
    shares[~in_old], shares[~in_new] = 1, 0
    probs = np.zeros(pairs)
    for keys, share in ((old, 1 - shares), (new, shares)):
        # Rules that differ only in their labels repeat one pair and its value, which counts once.
        probs[keys.pairs] += share[keys.sides[side]] * np.exp(keys.logs[side], dtype=np.float64)
    return np.log(np.maximum(probs, 1e-300)).astype(np.float32)


def _good_turing(old: Keys, side: int, size: int) -> NDArray[Any]:
    """The second table's share for each side: equation 4."""
    counts = np.rint(np.bincount(old.pairs, old.counts))
    sides = np.zeros(len(counts), np.intp)
    sides[old.pairs] = old.sides[side]
    singletons, total = (np.bincount(sides, each, size) for each in (counts == 1, counts))
    return np.where(singletons > 0, singletons / np.maximum(singletons + total, 1), LEAST_SHARE)


def _require_whole_counts(grammar: Grammar, keys: Keys) -> None:
    if (keys.counts < 0.999).any() or (abs(keys.counts - np.rint(keys.counts)) > 1e-3).any():
        raise InputError(
            "the Good-Turing weight needs a whole Count for every rule, as in a phrase table",
            path=grammar.name,
            remedy="Give a constant weight, such as 0.999.",
        )


def _lacks_source_sides(keys: Keys) -> bool:
    """Tells a counted table that another tool has filtered. That drops source sides whole, so
    the probabilities given a source side still sum to 1, but not those given a target side."""
    _, once = np.unique(keys.pairs, return_index=True)
    whole = []
    for sides, logs in zip(keys.sides, keys.logs, strict=True):
        sums = np.bincount(sides[once], np.exp(logs[once], dtype=np.float64))[sides]
        whole.append(bool((sums > 0.99).all()))
    return bool(keys.counts.all()) and whole == [True, False]


def _filtered(grammar: Grammar) -> InputError:
    return InputError(
        "the grammar is filtered, so it does not show which target sides it knows",
        path=grammar.name,
        remedy="Extract it without --filter, and give --filter to `interpolate`.",
    )


def _check(baseline: Grammar, generated: Grammar) -> None:
    for grammar in (baseline, generated):
        if not len(grammar):
            raise InputError("the grammar has no rules", path=grammar.name)
        if missing := [name for name in PROBABILITIES if name not in grammar.feature_names]:
            raise InputError(
                f"the grammar has no feature {missing[0]}",
                path=grammar.name,
                remedy="Give a grammar from `hiero-adj extract`, or a Moses table.",
            )
        if grammar.metadata.get("filtered"):
            raise _filtered(grammar)
        require_current_note(grammar.metadata)
    if differing := set(baseline.feature_names) ^ set(generated.feature_names):
        raise InputError(
            f"only one of the grammars has {', '.join(sorted(differing))}",
            path=generated.name,
            remedy="Extract both with the same settings.",
        )
