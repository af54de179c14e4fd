import pytest

from hiero_adj import SettingsError
from hiero_adj.decoding.weights import read_weights
from hiero_adj.experiment import Translator
from hiero_adj.features import LexicalReordering

PHRASE = {"policy": "phrase", "search": {"distortion_limit": 6, "pop_limit": 10}}
MOSES = PHRASE | {"distortion_cost": True, "lexical_reordering": True}


def lines(path):
    return path.read_text().splitlines()


def test_both_models_are_tuned_and_exported(study, sample, stages):
    study.run(systems={"moses": MOSES}, cache=stages)
    translator = Translator(study.out)
    weights = read_weights(translator.folder / "weights")
    assert all(weights[name] for name in ("Distortion", *LexicalReordering.names))
    assert len(lines(translator.folder / "lexical_reordering")) == len(translator.decoder.grammar)
    found = translator.translate_all(lines(sample / "test.en")[:12])
    assert list(found) == lines(study.out / "systems/moses/test.1.txt")


def test_smoothing_enriches_the_table(study, stages):
    systems = {"base": MOSES, "smooth": MOSES | {"smoothing": {"threshold": 0.3}}}
    found = study.run({"defaults.tuning.runs": 0}, systems=systems, cache=stages)
    base, smooth = (lines(study.out / f"systems/{name}/lexical_reordering") for name in systems)
    assert set(base) < set(smooth)
    assert len(smooth) == found["smooth"]["rules"]


@pytest.mark.parametrize("key", ["distortion_cost", "lexical_reordering"])
def test_a_model_of_order_is_refused_where_nothing_may_move(study, key):
    with pytest.raises(SettingsError, match=f"{key} scores the order .*distortion_limit"):
        study.plan(systems={"still": {"policy": "phrase", key: True}}).run()
