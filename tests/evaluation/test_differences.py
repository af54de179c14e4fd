import numpy as np
import pytest

from hiero_adj.evaluation import estimate_difference, significance
from hiero_adj.evaluation.significance import holm, paired_bootstrap


def mean(totals):
    return totals[0] / totals[1]


def runs_of(*scores):
    return [np.column_stack([each, np.ones(len(each))]) for each in scores]


def system(rng, runs, *, tuning, sentences=50):
    """Its own luck on each sentence, each run's luck on each, and each run's level."""
    own = rng.normal(0, 0.5, sentences)
    return runs_of(*(own + rng.normal(rng.normal(0, tuning), 1, sentences) for _ in range(runs)))


@pytest.mark.parametrize("runs", [(2, 2), (3, 3), (3, 1)])
def test_equal_systems_differ_about_one_time_in_twenty_however_tuning_spreads(runs, monkeypatch):
    monkeypatch.setattr(significance, "_DRAWS", 2000)
    rng = np.random.default_rng(0)
    pairs = [[system(rng, count, tuning=0.5) for count in runs] for _ in range(300)]
    found = [estimate_difference(*pair, mean, samples=40).p <= 0.05 for pair in pairs]
    assert 0.005 <= np.mean(found) <= 0.06
    assert np.mean([paired_bootstrap(*pair, mean, samples=40) <= 0.05 for pair in pairs]) > 0.3


def test_runs_that_differ_only_in_level_give_students_interval():
    first, second = ([np.full(400, level) for level in each] for each in ([1, 2, 3], [0, 1, 2]))
    found = estimate_difference(runs_of(*first), runs_of(*second), mean)
    margin = 2.776 * (2 / 3) ** 0.5  # the tables' t at four degrees of freedom
    assert found.interval == pytest.approx((1 - margin, 1 + margin), abs=0.03)
    assert found.p == pytest.approx(0.288, abs=0.01)


def test_an_untuned_system_adds_no_spread_and_shared_tuning_cancels():
    first, second = (
        runs_of(*(np.full(400, x) for x in each)) for each in ([1, 2, 3], [0.9, 1.8, 2.7])
    )
    untuned = estimate_difference(first, second[:1], mean, untuned=(False, True))
    paired = estimate_difference(first, second, mean, paired=True)
    for found, spread in (untuned, 1), (paired, 0.1):
        margin = 4.303 * spread / 3**0.5  # t at two degrees of freedom
        assert found.interval[1] - found.difference == pytest.approx(margin, rel=0.02)


def test_one_run_each_gives_the_normal_interval_of_the_sentences():
    gaps = np.random.default_rng(1).normal(0, 1, 2000)
    found = estimate_difference(runs_of(gaps), runs_of(gaps * 0), mean, samples=3000)
    error = gaps.std() / 2000**0.5
    assert not found.counts_tuning
    assert found.interval[1] - found.difference == pytest.approx(1.96 * error, rel=0.05)
    assert found.detectable == pytest.approx(2.8 * error, rel=0.05)


def test_runs_that_agree_by_chance_do_not_narrow_the_interval():
    noise = np.random.default_rng(2).normal(0, 1, (4, 500))
    runs = runs_of(*(noise - noise.mean(axis=1, keepdims=True)))
    found = estimate_difference(runs[:2], runs[2:], mean)
    assert found.interval[1] == pytest.approx(1.96 / 500**0.5, rel=0.1)


@pytest.mark.parametrize(("changed", "of"), [(1, 1), (2, 2), (4, 1000)])
def test_a_few_changed_sentences_prove_nothing(changed, of):
    better = (np.arange(of) < changed).astype(float)
    assert estimate_difference(runs_of(better), runs_of(better * 0), mean).p > 0.1


def test_holm_multiplies_each_p_by_the_tests_left_and_keeps_their_order():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.9, 0.6]) == [1, 1]
