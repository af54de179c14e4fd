import random

import numpy as np
import pytest
from pytest import approx

from hiero_adj._kernels.decoding.kbest import consensus_of
from hiero_adj.decoding import NBestList
from tests.twins import forests as twin


@pytest.mark.parametrize("seed", range(20))
def test_expected_bleu_is_the_mean_over_all_pairs(seed):
    rng = random.Random(seed)
    texts = [" ".join(rng.choices("abc", k=rng.randint(0, seed))) for _ in range(1 + seed % 11)]
    probabilities = np.random.default_rng(seed).dirichlet(np.ones(len(texts)))
    pairs = np.array([[twin.bleu(text, [other]) for other in texts] for text in texts])
    words = [list(map(ord, text.split())) for text in texts]
    assert consensus_of(words, np.log(probabilities), 1, 1).gains == approx(pairs @ probabilities)


@pytest.mark.parametrize("seed", range(10))
def test_choosing_while_listing_is_the_same_as_choosing_afterwards(seed):
    forest = twin.random_forest(seed)
    afterwards = forest.nbest(30, derivations=True).mbr(5)
    at_once = forest.nbest(5, derivations=True, mbr=30)
    assert list(at_once) == list(afterwards)
    assert at_once.link_lines() == afterwards.link_lines()


def test_a_consensus_beats_a_lone_favourite_unless_the_scale_is_high():
    texts = ["p q r s", "a b c x", "a b c d", "y b c d"]
    found = NBestList(texts, np.array([0, -0.1, -0.2, -0.3]), np.zeros((4, 0)), ())
    assert found.mbr().texts == ["a b c d"]
    assert found.mbr(scale=100).texts == ["p q r s"]


def test_the_length_of_the_weights_does_not_matter():
    forest = twin.random_forest(3)
    small, large = (forest.reweighted({"One": k, "Two": -2 * k}).nbest(50) for k in (1 / 64, 64))
    assert small.mbr(50).texts == large.mbr(50).texts != large.texts


def test_each_translation_keeps_its_features_trees_and_links():
    found = twin.random_forest(3).nbest(30, derivations=True)
    ranked = found.mbr(10)
    ranks = [found.texts.index(text) for text in ranked.texts]
    assert len(ranks) == 10 and ranks != sorted(ranks)
    assert list(ranked) == [found[rank] for rank in ranks]
    assert ranked.link_lines() == [found.link_lines()[rank] for rank in ranks]
