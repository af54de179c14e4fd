import random

import numpy as np
import pytest

from hiero_adj.evaluation import Metric
from hiero_adj.tuning.pool import EXACT, Judge
from tests.tuning.pools import pool_of, random_pool, sentence


@pytest.mark.parametrize("n_references", [1, 3])
def test_statistics_equal_sacrebleus(n_references):
    rng = random.Random(n_references)
    words = ["a", "b", "A", "京", "a\u00a0b", "\u3000", "|||"]
    references = [[sentence(rng, words) for _ in range(400)] for _ in range(n_references)]
    texts = [sentence(rng, [*words, "new"]) for _ in range(400)]
    pool = pool_of(Judge(references), [([text], [[0]]) for text in texts])
    assert np.array_equal(pool.firsts()[:, :EXACT], Metric("bleu", references).statistics(texts))


def test_a_line_is_exact_if_it_equals_any_reference():
    texts = ["a b", "c", "b a", "a", "a b b", "a x", ""]
    exact = Judge([["a b"], ["c"]]).statistics(0, texts)[:, EXACT]
    assert exact.tolist() == [1, 1, 0, 0, 0, 0, 0]


def test_the_pool_keeps_one_of_each_candidate():
    judge = Judge([["a b"]])
    first = pool_of(judge, [(["a b", "a"], [[1], [2]])])
    second = first + pool_of(judge, [(["a", "a b", "a b", "b a"], [[2], [1], [3], [1]])])
    assert (len(first), len(second)) == (2, 4)
    assert second.lists[0][0].tolist() == [[1], [2], [3], [1]]


def test_reranking_picks_each_lists_highest_score():
    pool, weights = random_pool(0), [0.1, -0.3, 0.7, 0.0]
    best = [statistics[np.argmax(features @ weights)] for features, statistics in pool.lists]
    assert np.array_equal(pool.kernel().best(weights), best)
