"""K-best batch MIRA as Cherry and Foster (2012) give it."""

import math

import numpy as np


def pseudo_corpus_bleu(statistics):
    length, reference, matches, totals = *statistics[:2], statistics[2:6], statistics[6:]
    brevity = min(0, 1 - reference / length)
    return reference * math.exp(brevity + np.log(matches / totals).mean())


def mira(lists, weights, free, order, step, decay):
    """The mean of the weights after each visit."""
    weights, background, seen = np.array(weights, float), np.ones(10), []
    for sentence in order:
        features, statistics = lists[sentence]
        gains = np.array([pseudo_corpus_bleu(background + row) for row in statistics])
        scores = features @ weights
        hope, fear = np.argmax(scores + gains), np.argmax(scores - gains)
        loss = gains[hope] - gains[fear] - (scores[hope] - scores[fear])
        difference = (features[hope] - features[fear]) * free
        if loss > 0 and difference.any():
            weights = weights + min(step, loss / (difference @ difference)) * difference
        background = decay * background + statistics[hope]
        seen.append(weights)
    return np.mean(seen, axis=0)
