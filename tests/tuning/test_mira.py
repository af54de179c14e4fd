import random

import numpy as np
import pytest

from hiero_adj._kernels.tuning.mira import Mira
from hiero_adj.tuning import TuningSettings
from hiero_adj.tuning.mira import learn_weights
from hiero_adj.tuning.scorers import EXACT, BleuScorer
from tests.tuning.pools import graded, pool_of, random_pool
from tests.twins.mira import mira


@pytest.mark.parametrize("step", [0.01, 10])
@pytest.mark.parametrize("seed", range(4))
def test_the_kernel_equals_its_twin(seed, step):
    pool = random_pool(seed)
    start, free = [0.1, -0.3, 0.7, 0.0], [True, True, False, True]
    order = random.Random(seed).choices(range(20), k=120)
    kernel = Mira(pool, start, free, step, 0.9)
    kernel.learn(order[:50])
    weights = kernel.learn(order[50:])
    lists = [(features, statistics[:, :EXACT]) for features, statistics in pool]
    assert weights == pytest.approx(mira(lists, start, free, order, step, 0.9), abs=1e-9)
    assert weights[2] == 0.7 and weights[0] != 0.1


def test_the_pool_keeps_one_of_each_candidate():
    scorer = BleuScorer([["a b"]])
    first = pool_of(scorer, [(["a b", "a"], [[1], [2]])])
    second = pool_of(scorer, [(["a", "a b", "a b", "b a"], [[2], [1], [3], [1]])], first)
    assert second[0][0].tolist() == [[1], [2], [3], [1]]


def test_reranking_picks_each_lists_highest_score():
    pool, weights = random_pool(0), [0.1, -0.3, 0.7, 0.0]
    best = [statistics[np.argmax(features @ weights)] for features, statistics in pool]
    assert np.array_equal(Mira(pool, [0] * 4, [True] * 4, 1, 1).totals(weights), sum(best))


def test_the_feature_that_marks_good_translations_is_found():
    scorer, pool = graded()
    task = np.ones(2), [True, True], TuningSettings(optimiser="mira"), random.Random(0)
    weights, bleu = learn_weights(pool, scorer, *task)
    assert bleu == pytest.approx(100) and weights[0] < 0
