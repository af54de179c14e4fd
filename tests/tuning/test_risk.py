import numpy as np
import pytest

from hiero_adj._kernels.tuning.sampling import covariances, feature_sizes
from hiero_adj.decoding import Decoder
from hiero_adj.lm import estimate_lm
from hiero_adj.tuning import TuningSettings, tune
from hiero_adj.tuning.newton import _solve
from hiero_adj.tuning.scorers import BleuScorer, ChrfScorer

RULES = [
    "a ||| A ||| F=1",
    "a ||| x y ||| G=0.5",
    "b ||| B ||| F=0.3 G=-1",
    "b ||| A ||| G=2",
    "a [X,1] ||| [X,1] A ||| F=-1",
    "[X,1] b [X,2] ||| [X,2] B [X,1] ||| G=1",
]


@pytest.fixture
def decoder_of(tmp_path):
    (tmp_path / "text").write_text("A B C D E F x y\n")
    estimate_lm(tmp_path / "text", tmp_path / "lm.arpa", order=2)

    def make(rules, weights):
        (tmp_path / "rules.txt").write_text("".join(f"[X] ||| {rule}\n" for rule in rules))
        return Decoder(tmp_path / "rules.txt", tmp_path / "lm.arpa", weights)

    return make


@pytest.mark.parametrize("scorer", [BleuScorer([["A B A"]]), ChrfScorer([["A B A"]], 1, str)])
def test_samples_vary_as_all_the_derivations_do(decoder_of, scorer):
    forest = decoder_of(RULES, {"F": 0.5, "G": -0.2, "LanguageModel": 0.3}).forest("a b a")
    every = forest.nbest(1000, distinct=False)
    rows = np.hstack([every.features, scorer.statistics(0, every.texts)])
    exact = np.cov(rows.T, aweights=np.exp(every.scores), bias=True)[: len(forest.weights)]
    words = list(map(scorer.encode_word, forest.words)).__getitem__
    found, drawn = covariances(
        forest._graph, words, scorer.references[0], forest.weights, 200_000, 0
    )
    assert drawn == len(every) > 10
    assert found == pytest.approx(exact, abs=0.02)
    values = np.abs(forest.features())
    assert feature_sizes(forest._graph) == pytest.approx(np.stack([values, values > 0]).sum(axis=1))


def test_elimination_solves_a_badly_scaled_system():
    rng = np.random.default_rng(0)
    root = rng.normal(size=(40, 8)) * np.geomspace(1e-4, 1e4, 8)
    matrix, wanted = root.T @ root, rng.normal(size=8) / np.geomspace(1e-4, 1e4, 8)
    assert _solve(matrix, matrix @ wanted) == pytest.approx(wanted)


def test_the_scale_of_a_feature_does_not_matter(decoder_of):
    def tuned(scale):
        rules = [f"a ||| A B ||| F={scale}", "a ||| x y ||| G=1"]
        decoder = decoder_of(rules, {"F": -1 / scale, "LanguageModel": 0.1})
        return tune(decoder, ["a a"] * 20, [["A B A B"] * 20]).weights["F"] * scale

    assert 0 < tuned(1) == pytest.approx(tuned(1024), rel=1e-3)


def test_accuracy_prefers_exact_lines_where_bleu_prefers_near_misses(decoder_of):
    rules = [
        "a ||| A B C D E F ||| Gamble=1",
        "b ||| y y y y y y ||| Gamble=1",
        *(f"{word} ||| A B C D E x ||| Safe=1" for word in "ab"),
    ]
    task = decoder_of(rules, {"Safe": 0.1}), ["a", "b", "b", "b"] * 5, [["A B C D E F"] * 20]

    def boldness(objective):
        settings = TuningSettings(objective=objective, fixed=["LanguageModel"])
        weights = tune(*task, settings=settings).history[-1].weights
        return weights["Gamble"] - weights["Safe"]

    assert boldness("accuracy") > 0 > boldness("bleu")


def test_the_length_is_tuned_for_what_minimum_bayes_risk_chooses(decoder_of):
    """The long translations agree with each other, so they are chosen though each is unlikely."""
    rules = ["a ||| A B C D ||| Short=1", *(f"a ||| A B C D E F {w} ||| Long=1" for w in "ABCDExy")]
    decoder = decoder_of(rules, {"Short": 0.1, "Long": 0.05, "PassThrough": -1})
    task = decoder, ["a"] * 16, [["A B C D E F F"] * 16]
    plain, chosen = (tune(*task, mbr=mbr).history for mbr in (0, 10))
    assert plain[0].length_ratio == 4 / 7 and plain[1].length_ratio < 1
    assert chosen[0].length_ratio == chosen[1].length_ratio == 1
