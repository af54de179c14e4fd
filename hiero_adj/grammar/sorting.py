"""Puts rules in the order of the packed trie, in bounded memory."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence

from hiero_adj._kernels.grammar.columns import Sorter
from hiero_adj.grammar.rules import GrammarHeader, RuleBatch


def batch_size(n_features: int) -> int:
    """So many rules take a few megabytes."""
    return (1 << 20) // (n_features + 20)


def sort_rules(header: GrammarHeader, batches: Iterable[RuleBatch]) -> Iterator[RuleBatch]:
    """Sort in memory, stably. Batches that lack the header's last features get zeros for them."""
    sorter = Sorter([header.check(batch) for batch in batches])
    n_features = len(header.feature_names)
    while fields := sorter.take(batch_size(n_features), n_features):
        yield RuleBatch(**fields)


def merge_rules(header: GrammarHeader, runs: Sequence[Iterator[RuleBatch]]) -> Iterator[RuleBatch]:
    """Merge sorted runs, holding one batch of each. Of equal rules, the earlier run's go first."""
    heads = {i: batch for i, run in enumerate(runs) if (batch := next(run, None))}
    while heads:
        # No rule still to come sorts before the least of the batches' last rules.
        bound, spent = min((batch.source_key(len(batch) - 1), i) for i, batch in heads.items())
        ready = []
        for i, batch in heads.items():
            bisect = bisect_right if i <= spent else bisect_left
            cut = bisect(range(len(batch)), bound, key=batch.source_key)
            ready.append(batch[:cut])
            heads[i] = batch[cut:]
        yield from sort_rules(header, ready)
        if following := next(runs[spent], None):
            heads[spent] = following
        else:
            del heads[spent]
