import random
from itertools import zip_longest

import numpy as np
import pytest
from sacrebleu.metrics import CHRF

from hiero_adj.evaluation import Metric
from hiero_adj.evaluation.metrics import by_sentence
from hiero_adj.tuning.scorers import EXACT, AccuracyScorer, BleuScorer, ChrfScorer
from tests.tuning.pools import sentence

WORDS = ["a", "bb", "A", "京", "a\u00a0b", "\u3000", "|||"]


def texts_and_references(count):
    rng = random.Random(count)
    references = [[sentence(rng, WORDS) for _ in range(200)] for _ in range(count)]
    return [sentence(rng, [*WORDS, "new"]) for _ in range(200)], references


@pytest.mark.parametrize("count", [1, 3])
def test_bleus_statistics_equal_sacrebleus(count):
    texts, references = texts_and_references(count)
    scorer = BleuScorer(references)
    rows = [scorer.statistics(i, [text])[0, :EXACT] for i, text in enumerate(texts)]
    assert np.array_equal(rows, Metric("bleu", references).statistics(texts))


@pytest.mark.parametrize(("count", "beta"), [(1, 1), (3, 1), (3, 2)])
def test_chrf_equals_sacrebleus(count, beta):
    texts, references = texts_and_references(count)
    scorer = ChrfScorer(references, beta, str)
    streams = list(zip_longest(*by_sentence(references)))
    expected = CHRF(beta=beta).corpus_score(texts, streams).score
    assert scorer.score(scorer.totals(enumerate(texts))) == pytest.approx(expected)


def test_chrf_counts_the_characters_that_a_reader_gets():
    scorer = ChrfScorer([["well-read"]], 1, lambda token: token.strip("@"))
    assert scorer.score(scorer.totals([(0, "well @-@ read")])) == 100


def test_a_line_is_exact_if_it_equals_any_reference():
    texts = ["a b", "c", "b a", "a", "a b b", "a x", ""]
    exact = BleuScorer([["a b"], ["c"]]).statistics(0, texts)[:, EXACT]
    assert exact.tolist() == [1, 1, 0, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("scorer", "totals"),
    [
        (BleuScorer([["a"]]), [950, 1000, 400, 300, 200, 100, 950, 900, 850, 800, 7]),
        (BleuScorer([["a"]]), [2000, 1000, 400, 300, 200, 100, 2000, 1950, 1900, 1850, 7]),
        (AccuracyScorer([["a"]]), [*[100] * 10, 7]),
        (ChrfScorer([["a"]], 2, str), [[900 - n, 1000 - n, 800 - 90 * n] for n in range(6)]),
    ],
)
def test_slopes_are_those_of_the_scores_logarithm(scorer, totals):
    totals = np.ravel(totals).astype(float)
    rises = [
        np.log(scorer.score(totals + step) / scorer.score(totals - step)) / 2
        for step in np.eye(len(totals))
    ]
    assert scorer.slopes(totals) == pytest.approx(rises, rel=0.07, abs=1e-7)
