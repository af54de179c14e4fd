import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hiero_adj.corpus.links import Links
from hiero_adj.evaluation import measure
from hiero_adj.evaluation.word_order import ORDER_METRICS, WordOrder, kendall_tau, target_ranks


@given(st.permutations(range(7)), st.permutations(range(7)))
def test_tau_is_the_share_of_pairs_in_the_same_order(first, second):
    pairs = list(itertools.combinations(range(7), 2))
    same = sum((first[i] < first[j]) == (second[i] < second[j]) for i, j in pairs)
    assert kendall_tau(first, second) == pytest.approx(same / len(pairs))


@pytest.mark.parametrize(
    ("length", "links", "ranks"),
    [
        (3, [(0, 2), (1, 1), (2, 0)], [2, 1, 0]),
        (2, [(0, 0), (0, 4), (1, 1)], [1, 0]),
        (3, [(0, 1), (2, 0)], [2, 0, 1]),
        (3, [(0, 1), (1, 0)], [2, 0, 1]),
        (2, [], [0, 1]),
    ],
)
def test_words_stand_at_their_mean_link_and_unlinked_ones_join_a_neighbour(length, links, ranks):
    assert target_ranks(np.array([length]), Links.from_sentences([links]))[0].tolist() == ranks


def test_lr_kb1_weighs_order_and_unigram_bleu_equally():
    references = [["a b c d"]]
    order = WordOrder([3], [[(0, 1), (1, 0), (2, 2)]], [[(0, 0), (1, 1), (2, 3)]])
    rows = measure(["b a x"], references, metrics=[], order=order)
    values = {each.name: each.value(rows[each.name].sum(axis=0)) for each in ORDER_METRICS}
    brevity = math.exp(1 - 4 / 3)
    assert values["tau"] == pytest.approx(2 / 3)
    assert values["LR-KB1"] == pytest.approx((2 / 3 * brevity + 2 / 3 * brevity) / 2)
