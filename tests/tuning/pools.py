"""Small pools of made-up candidates."""

import random

import numpy as np

from hiero_adj.decoding import NBestList
from hiero_adj.tuning.mira import pooled
from hiero_adj.tuning.scorers import BleuScorer


def sentence(rng, words="abc", longest=12):
    return " ".join(rng.choices(words, k=rng.randint(0, longest)))


def pool_of(scorer, lists, earlier=()):
    """``lists`` has each sentence's texts and their feature values."""
    found = [NBestList(texts, None, np.array(values, float), ()) for texts, values in lists]
    return pooled(earlier, found, scorer)


def random_pool(seed):
    rng, values = random.Random(seed), np.random.default_rng(seed)
    references = [sentence(rng) for _ in range(20)]
    texts = [[sentence(rng) for _ in range(rng.randint(1, 12))] for _ in references]
    texts[0].append(references[0])
    lists = [(some, values.normal(size=(len(some), 4))) for some in texts]
    return pool_of(BleuScorer([references]), lists)


def graded(sentences=50, useless=1, blur=0.0, seed=0):
    """A scorer and a pool. Feature 0 counts a candidate's errors, give or take ``blur``."""
    rng, noise = random.Random(seed), np.random.default_rng(seed)
    references = [" ".join(rng.choices("abcdefgh", k=10)) for _ in range(sentences)]
    lists = [
        (
            [reference[: 20 - 2 * errors] + " x" * errors for errors in range(6)],
            [[noise.normal(errors, blur), *noise.normal(size=useless)] for errors in range(6)],
        )
        for reference in references
    ]
    scorer = BleuScorer([references])
    return scorer, pool_of(scorer, lists)
