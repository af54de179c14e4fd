from types import SimpleNamespace

import numpy as np
import pytest

from hiero_adj.tuning import TuningSettings
from hiero_adj.tuning.length import LengthControl
from hiero_adj.tuning.loss import Loss
from hiero_adj.tuning.pool import Judge
from tests.tuning.pools import pool_of

JUDGE = Judge([["a " * 1000]])


def control(*, free=True, objective="bleu"):
    return LengthControl(
        SimpleNamespace(
            decoder=SimpleNamespace(feature_names=("Other", "WordPenalty")),
            start=np.zeros(2),
            free=np.array([True, free]),
            settings=TuningSettings(objective=objective),
        )
    )


def decoding(penalty, factor):
    """Its candidates foresee 10 more words for each unit of the weight; it writes ``factor`` times
    as many more."""
    length = round(900 + 10 * factor * penalty)
    changes = sorted(range(-150, 150), key=abs)
    rows = [[-(change**2) / 20 - penalty * change, change] for change in changes]
    pool = pool_of(JUDGE, [(["a " * (length + change) for change in changes], rows)])
    ones = {"units": np.ones(2), "counts": np.ones(1)}
    return length, pool, Loss(pool=pool, objective="bleu", penalty=0, **ones)


@pytest.mark.parametrize("factor", [1.5, 3, 5])
def test_the_length_settles_however_far_the_candidates_understate_a_step(factor):
    steering, weights = control(), np.array([1.0, 0.0])
    for _ in range(3):
        length, pool, loss = decoding(weights[1], factor)
        steering.observe(pool)
        best = weights + np.array([0, (1000 - length) / 10])
        weights = steering.corrected((weights + best) / 2, loss, weights, best)
    assert decoding(weights[1], factor)[0] == pytest.approx(1000, abs=5)


@pytest.mark.parametrize("settings", [{"free": False}, {"objective": "accuracy"}])
def test_a_fixed_penalty_and_a_step_for_accuracy_are_left_alone(settings):
    weights, loss = np.array([1.0, 5.0]), decoding(0, 3)[2]
    found = control(**settings).corrected(weights, loss, np.array([1.0, 0]), np.array([1.0, 10]))
    assert found.tolist() == [1, 5]
