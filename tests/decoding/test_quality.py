"""How close the pruned search comes to the best scores, on the demo's generated sample."""

import numpy as np

import hiero_adj as ha
from hiero_adj.corpus.sample import write_sample


def test_few_pops_come_close_to_the_best_scores(tmp_path):
    write_sample(tmp_path)
    corpus = ha.read_corpus(*(tmp_path / f"train.{name}" for name in ("en", "ja", "align")))
    ha.extract_grammar(corpus, tmp_path / "grammar", filter=tmp_path / "test.en")
    ha.estimate_lm(corpus.target, tmp_path / "lm.arpa", order=4)
    decoder = ha.Decoder(tmp_path / "grammar", tmp_path / "lm.arpa")
    lines = (tmp_path / "test.en").read_text().splitlines()
    lines = [line for line in lines if len(line.split()) > 12][:40]

    def search(pop_limit):
        limited = decoder.replace(settings=ha.SearchSettings(pop_limit=pop_limit))
        scores = np.array([best.score for best in limited.translate_all(lines)])
        return scores, limited.counters["pops"]

    best, _ = search(2000)
    assert np.allclose(search(200)[0], best)
    # These sentences do need a search, but even the least one uses the grammar.
    assert 1 < np.mean(best - search(1)[0]) < 15
    scores, pops = search(30)
    assert np.mean(best - scores) < 0.1
    assert pops < 90_000
