import numpy as np

from hiero_adj.tuning.scorers import BleuScorer
from tests.tuning.pools import pool_of, random_pool


def test_the_pool_keeps_one_of_each_candidate():
    scorer = BleuScorer([["a b"]])
    first = pool_of(scorer, [(["a b", "a"], [[1], [2]])])
    second = first + pool_of(scorer, [(["a", "a b", "a b", "b a"], [[2], [1], [3], [1]])])
    assert (len(first), len(second)) == (2, 4)
    assert second.lists[0][0].tolist() == [[1], [2], [3], [1]]


def test_reranking_picks_each_lists_highest_score():
    pool, weights = random_pool(0), [0.1, -0.3, 0.7, 0.0]
    best = [statistics[np.argmax(features @ weights)] for features, statistics in pool.lists]
    assert np.array_equal(pool.kernel().best(weights), best)
