import itertools

import numpy as np
import pytest

from hiero_adj.evaluation.significance import (
    approximate_randomisation,
    bootstrap_interval,
    paired_bootstrap,
)


def ratio(totals):
    return totals[0] / totals[1]


def system(seed, sentences=200, runs=1, shift=0.0):
    rng = np.random.default_rng(seed)
    return [
        np.column_stack([rng.normal(shift, 1, sentences), np.ones(sentences)]) for _ in range(runs)
    ]


@pytest.mark.parametrize("test", [approximate_randomisation, paired_bootstrap])
class TestBothTests:
    def test_identical_outputs_give_p_of_one(self, test):
        assert test(system(1, runs=3), system(1, runs=3), ratio) == 1

    def test_a_clear_difference_is_significant_either_way_round(self, test):
        better, worse = system(1, shift=0.6), system(2)
        assert test(better, worse, ratio) == test(worse, better, ratio) < 0.002

    def test_runs_without_a_partner_are_left_out(self, test):
        three, one = system(1, runs=3), system(2)
        assert test(three, one, ratio) == test(three[:1], one, ratio)


def test_randomisation_approaches_the_exact_test_over_two_runs():
    first, second = system(3, 5, 2, shift=0.5), system(4, 5, 2)
    gaps = np.concatenate([a[:, 0] - b[:, 0] for a, b in zip(first, second, strict=True)])
    signs = np.array(list(itertools.product([1, -1], repeat=10)))
    exact = np.mean(np.abs(signs @ gaps) >= abs(gaps.sum()) - 1e-12)
    assert 0.05 < exact < 0.95
    assert approximate_randomisation(first, second, ratio) == pytest.approx(exact, abs=0.02)


def test_the_bootstrap_agrees_with_the_normal_approximation():
    first, second = system(5, 1000), system(6, 1000)
    gaps = first[0][:, 0] - second[0][:, 0]
    first[0][:, 0] += 1.96 * gaps.std() / 1000**0.5 - gaps.mean()
    assert paired_bootstrap(first, second, ratio, samples=4000) == pytest.approx(0.05, abs=0.015)
    low, high = bootstrap_interval(first, ratio)
    assert high - low == pytest.approx(2 * 1.96 / 1000**0.5, rel=0.15)
