import random

import numpy as np
import pytest

from hiero_adj._kernels.tuning.mira import Mira
from hiero_adj.decoding import NBestList
from hiero_adj.evaluation import Metric
from hiero_adj.tuning import TuningSettings
from hiero_adj.tuning.mira import learn_weights
from hiero_adj.tuning.pool import Pool
from tests.twins.mira import mira


def sentence(rng, words="abc", longest=12):
    return " ".join(rng.choices(words, k=rng.randint(0, longest)))


def nbest(texts, features):
    return NBestList(texts, np.zeros(len(texts)), np.array(features, float), ())


def random_pool(seed):
    rng, values = random.Random(seed), np.random.default_rng(seed)
    references = [sentence(rng) for _ in range(20)]
    texts = [[sentence(rng) for _ in range(rng.randint(1, 12))] for _ in references]
    lists = [nbest(some, values.normal(size=(len(some), 4))) for some in texts]
    return Pool([references]).extended(lists)[0]


@pytest.mark.parametrize("n_references", [1, 3])
def test_statistics_equal_sacrebleus(n_references):
    rng = random.Random(n_references)
    words = ["a", "b", "A", "京", "a\u00a0b", "\u3000", "|||"]
    references = [[sentence(rng, words) for _ in range(400)] for _ in range(n_references)]
    texts = [sentence(rng, [*words, "new"]) for _ in range(400)]
    pool, totals = Pool(references).extended(nbest([text], [[0]]) for text in texts)
    expected = Metric("bleu", references).statistics(texts)
    assert np.array_equal([statistics[0] for _, statistics in pool.lists], expected)
    assert totals == expected.sum(axis=0).tolist()


def test_the_pool_keeps_one_of_each_candidate():
    first, _ = Pool([["a b"]]).extended([nbest(["a b", "a"], [[1], [2]])])
    second, totals = first.extended([nbest(["a", "a b", "a b", "b a"], [[2], [1], [3], [1]])])
    assert (len(first), len(second), totals[0]) == (2, 4, 1)
    assert second.lists[0][0].tolist() == [[1], [2], [3], [1]]


@pytest.mark.parametrize("step", [0.01, 10])
@pytest.mark.parametrize("seed", range(4))
def test_the_kernel_equals_its_twin(seed, step):
    lists = random_pool(seed).lists
    start, free = [0.1, -0.3, 0.7, 0.0], [True, True, False, True]
    order = random.Random(seed).choices(range(20), k=120)
    kernel = Mira(lists, start, free, [1.0] * 10, step, 0.9)
    kernel.learn(order[:50])
    weights = kernel.learn(order[50:])
    assert weights == pytest.approx(mira(lists, start, free, order, step, 0.9), abs=1e-9)
    assert weights[2] == 0.7 and weights[0] != 0.1
    best = [statistics[np.argmax(features @ weights)] for features, statistics in lists]
    assert kernel.best_totals(weights) == np.sum(best, axis=0).tolist()


def test_the_feature_that_marks_good_translations_is_found():
    rng, noise = random.Random(0), np.random.default_rng(0)
    references = [" ".join(rng.choices("abcdefgh", k=10)) for _ in range(50)]
    lists = [
        nbest(
            [reference[: 20 - 2 * errors] + " x" * errors for errors in range(6)],
            [[errors, noise.normal()] for errors in range(6)],
        )
        for reference in references
    ]
    pool, _ = Pool([references]).extended(lists)
    weights, bleu = learn_weights(pool, [1, 1], [True, True], TuningSettings(), rng)
    assert bleu == pytest.approx(100) and weights[0] < 0
