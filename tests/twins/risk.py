"""Expected statistics under the distribution that weights put on each list."""

import numpy as np


def expected_totals(lists, weights, counts):
    totals = 0
    for (features, statistics), count in zip(lists, counts, strict=True):
        odds = np.exp(features @ weights)
        totals = totals + count * (odds / odds.sum()) @ statistics
    return totals
