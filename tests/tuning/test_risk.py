from dataclasses import replace

import numpy as np
import pytest

from hiero_adj._kernels.tuning.risk import Expectation
from hiero_adj.tuning.loss import Loss
from hiero_adj.tuning.objectives import OBJECTIVES, log_bleu
from hiero_adj.tuning.pool import EXACT, Judge, Pool
from hiero_adj.tuning.risk import PENALTY, resampled
from tests.tuning.pools import graded, pool_of, random_pool
from tests.twins.risk import expected_totals


def numeric_gradient(function, point, step=1e-5):
    steps = step * np.eye(len(point))
    return [(function(point + each) - function(point - each)) / (2 * step) for each in steps]


def loss_on(pool, **changes):
    ones = {"units": np.ones(pool.lists[0][0].shape[1]), "counts": np.ones(len(pool.lists))}
    return replace(Loss(pool=pool, objective="bleu", penalty=PENALTY, **ones), **changes)


def minimum(loss, start):
    return loss.minimum(np.array(start, float), np.ones(len(start), bool))[0]


@pytest.mark.parametrize("seed", range(3))
def test_the_kernel_equals_its_twin(seed):
    pool, rng = random_pool(seed), np.random.default_rng(seed)
    weights, counts, slopes = rng.normal(size=4), resampled(20, seed), rng.normal(size=EXACT + 1)
    found = Expectation(pool.kernel(), weights, counts)
    assert found.totals == pytest.approx(expected_totals(pool.lists, weights, counts))
    twin = numeric_gradient(lambda w: slopes @ expected_totals(pool.lists, w, counts), weights)
    assert found.gradient(slopes) == pytest.approx(twin, rel=1e-5)


@pytest.mark.parametrize("length", [800, 1000, 1200])
@pytest.mark.parametrize("objective", OBJECTIVES.values())
def test_an_objective_gives_its_own_derivatives(objective, length):
    totals = np.array([length, 1000, 600, 400, 300, 200, 1000, 950, 900, 850, 7], float)
    expected = numeric_gradient(lambda point: objective(point)[0], totals, 1e-3)
    assert objective(totals)[1] == pytest.approx(expected, rel=1e-4, abs=1e-9)


@pytest.mark.parametrize("length", [80_000, 120_000])
def test_away_from_its_corner_the_objective_is_bleu(length):
    totals = np.array([length, *np.array([100, 60, 40, 30, 20, 100, 95, 90, 85, 0]) * 1000], float)
    bleu = graded()[0].score("bleu", totals)
    assert 100 * np.exp(log_bleu(totals)[0]) == pytest.approx(bleu, rel=1e-3)


def test_every_start_leads_to_one_minimum():
    loss = loss_on(graded(useless=3, blur=1)[1])
    first, *others = (minimum(loss, s) for s in ([0, 0, 0, 0], [3, 1, -2, 1], [-9, 0, 0, 5]))
    assert first[0] < 0
    assert others == [pytest.approx(first, abs=0.01 * abs(first[0]))] * 2


def test_the_scale_of_a_feature_does_not_matter():
    pool, scales = graded(useless=2, blur=1)[1], np.array([1e-3, 1, 1e4])
    scaled = Pool([(features * scales, statistics) for features, statistics in pool.lists])
    weights = minimum(loss_on(scaled, units=scales), [0, 0, 0])
    assert weights * scales == pytest.approx(minimum(loss_on(pool), [0, 0, 0]), abs=1e-4)


def test_the_penalty_keeps_useless_features_from_fitting_noise():
    pool = graded(30, useless=30, blur=1)[1]
    judge, unseen = graded(500, useless=30, blur=1, seed=1)

    def bleu(penalty):
        weights = minimum(loss_on(pool, penalty=penalty), np.zeros(31))
        return judge.score("bleu", unseen.kernel().best(weights).sum(axis=0))

    assert bleu(1) > bleu(1e-5) + 1


def test_accuracy_prefers_exact_lines_where_bleu_prefers_near_misses():
    judge = Judge([["a b c d e f"] * 20])
    gamble = ["a b c d e f"] * 5 + ["x x x x x x"] * 15
    pool = pool_of(judge, [([text, "a b c d e x"], [[1], [0]]) for text in gamble])
    assert minimum(loss_on(pool, objective="accuracy"), [0]) > 0 > minimum(loss_on(pool), [0])


def test_resampling_spreads_a_mean_as_far_as_another_sample_would():
    values = np.random.default_rng(0).normal(size=400)
    means = [resampled(400, seed) @ values / 400 for seed in range(1, 300)]
    assert np.std(means) == pytest.approx(values.std() / 20, rel=0.1)
    assert resampled(3, 0).tolist() == [1, 1, 1]
