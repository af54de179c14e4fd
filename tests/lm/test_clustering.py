import math
import random
from collections import Counter
from itertools import pairwise

import pytest

from hiero_adj.corpus import Text
from hiero_adj.lm import clustering
from hiero_adj.lm.clustering import cluster_words


def likelihood(lines, classes):
    """Of a bigram model of the classes, up to a constant."""
    labels = [["#", *(classes.get(word, "rare") for word in line), "#"] for line in lines]
    pairs = Counter(pair for line in labels for pair in pairwise(line))
    singles = Counter(label for line in labels for label in line[1:])
    both, one = (sum(n * math.log(n) for n in counts.values()) for counts in (pairs, singles))
    return both - 2 * one


def test_words_that_stand_in_the_same_places_share_a_class():
    draw, kinds = random.Random(0), ["ab", "cdefg", "hij"]
    lines = [[draw.choice(kind) for kind in kinds] for _ in range(200)] + [["once"]]
    classes = cluster_words(Text.from_sentences(lines), 3)
    assert sorted(sorted({classes[word] for word in kind}) for kind in kinds) == [[0], [1], [2]]
    assert (classes["<unk>"], "once" in classes) == (3, False)


@pytest.mark.parametrize("seed", range(5))
def test_no_single_move_raises_the_likelihood(seed, monkeypatch):
    monkeypatch.setattr(clustering, "SETTLED", 0)
    draw = random.Random(seed)
    lines = [draw.choices("aaabbccdefghijk", k=draw.randrange(6)) for _ in range(30)]
    classes = cluster_words(Text.from_sentences(lines), 3)
    moves = [classes | {word: label} for word in classes for label in range(3)]
    assert max(likelihood(lines, moved) for moved in moves) < likelihood(lines, classes) + 1e-5
