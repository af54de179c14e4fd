"""Against cdec's best derivations on two real systems."""

import numpy as np
import pytest

from hiero_adj.decoding import Decoder, SearchSettings


def read_best(path):
    for line in path.read_text().split("\n")[:-1]:
        _, text, values, total = line.split(" ||| ")
        features = dict(pair.split("=") for pair in values.split(" "))
        yield text, {name: float(value) for name, value in features.items()}, float(total)


def compare(decoder, lines, path):
    """Returns on how many sentences cdec's derivation is among our best, and so was checked."""
    same, ours, theirs = 0, [], []
    lists = decoder.nbest_all(lines, 20, distinct=False)
    for found, (text, features, total) in zip(lists, read_best(path), strict=True):
        ours.append(found.scores[0])
        theirs.append(total)
        expected = np.array([features.get(name, 0) for name in found.feature_names])
        assert {name for name, value in features.items() if value} <= set(found.feature_names)
        # The text and the grammar's features identify the derivation; ours are then on trial.
        agree = np.isclose(found.features, expected, rtol=2e-5, atol=2e-4)
        rules_agree = agree[:, : len(decoder.grammar.feature_names)].all(axis=1)
        for rank in np.flatnonzero(rules_agree & (np.array(found.texts) == text))[:1]:
            rivals = [r for r in np.flatnonzero(rules_agree) if found.texts[r] == text]
            assert any(agree[r].all() for r in rivals), (found[rank].features, features)
            assert any(found.scores[r] == pytest.approx(total, rel=2e-5, abs=1e-3) for r in rivals)
            same += 1
    assert np.mean(ours) >= np.mean(theirs) - 0.2
    return same


@pytest.mark.parametrize("span", [10, 100])
def test_kyoto_scores_as_in_cdec(kyoto, shared, span):
    decoder, lines = kyoto
    decoder = decoder.replace(settings=SearchSettings(max_span=span, pop_limit=200))
    assert compare(decoder, lines, shared / f"reference/decoder/cdec-span{span}.best") >= 50


def test_joshuas_model_scores_as_in_cdec(shared):
    folder = shared / "reference/joshua"
    settings = SearchSettings(max_span=12, pop_limit=1000)
    decoder = Decoder(
        folder / "grammar.gz", folder / "lm.gz", folder / "weights", settings=settings
    )
    lines = (folder / "input.bn").read_text().split("\n")[:-1]
    assert compare(decoder, lines, folder / "cdec-pop1000.best") >= 90


def test_lm_feature_is_the_models_score_of_the_text(kyoto):
    decoder, lines = kyoto
    for found in decoder.translate_all(lines[:30]):
        assert found.features["LanguageModel"] == pytest.approx(decoder.lm.score(found.text))


def test_lists_are_the_same_bits_for_any_jobs_and_any_history(kyoto):
    decoder, lines = kyoto

    def run(lines, jobs):
        lists = decoder.replace().nbest_all(lines, 30, jobs=jobs)
        return [(found.texts, found.scores.tobytes(), found.features.tobytes()) for found in lists]

    alone = run(lines[:40], 1)
    assert run(lines[:40], 3) == alone
    assert run(lines[:40][::-1], 1)[::-1] == alone
