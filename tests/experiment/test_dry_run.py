"""What a stage would refuse late, planning refuses before any work."""

import pytest

from hiero_adj import HieroAdjError, MissingExtraError
from hiero_adj.decoding import Decoder
from hiero_adj.experiment import Experiment
from hiero_adj.experiment.engine.stage import Stage
from hiero_adj.grammar import convert_grammar

CLUSTERS = "format: hiero-adj label clusters\nversion: 1\nclusters: {K1: [A], K2: [Q]}\n"


@pytest.mark.parametrize(
    ("system", "message"),
    [
        ({"lm": {"prune": [2, 1, 0]}}, r"line \d+: systems\.a\.lm: cannot prune"),
        ({"lm": [{}, {"order": 2, "prune": [0, 0, 1]}]}, r"lm\.1: cannot prune .* order 2"),
        ({"tuning": {"fixed": ["Gleu"]}}, r"tuning\.fixed has Gleu.* Did you mean Glue"),
        ({"tuning": {"fixed": ["LongRange"]}}, r"tuning\.fixed has LongRange"),
        ({"tuning": {"fixed": ["Mien"]}, "grammar": "{}/packed"}, "Did you mean Mine"),
        ({"tuning": {"nbest": 2**31}}, "nbest must be from 1 to"),
        ({"weights": {"Glue": 1e13}}, "weights: the weight of Glue must be"),
        ({"weights": {"Language Model": 1.0}}, "cannot be a feature's name"),
        ({"weights": "{}/weights"}, "weights, line 1: 'heavy' is not a number"),
        ({"smoothing": {"weight": 1.0}}, "above 0 and below 1"),
        ({"smoothing": {"threshold": 0.5}}, "good-turing, which needs whole counts"),
        ({"extraction": {"labels": "source"}, "clusters": {"size": 999}}, r"clusters\.size"),
        ({"extraction": {"labels": "source"}, "clusters": "{}/clusters"}, "the label Q"),
        ({"extra_grammars": ["{}/rules"] * 300}, "the number of grammars"),
    ],
)
def test_a_bad_setting_is_refused_by_the_plan(study, tmp_path, system, message):
    (tmp_path / "weights").write_text("Glue heavy\n")
    (tmp_path / "clusters").write_text(CLUSTERS)
    (tmp_path / "rules").write_text("[X] ||| a ||| b ||| Mine=1\n")
    convert_grammar(tmp_path / "rules", tmp_path / "packed")
    study.write(systems={"a": {"policy": "adj"} | system})
    study.config.write_text(study.config.read_text().replace("{}/", f"{tmp_path}/"))
    with pytest.raises(HieroAdjError, match=message):
        Experiment(study.config, study.out).steps()


def test_good_turing_smoothing_takes_a_grammar_with_whole_counts(study):
    system = {"policy": "adj", "extraction": {"whole_counts": True}, "smoothing": {"threshold": 0}}
    assert "interpolate a" in [step.title for step in study.plan(systems={"a": system}).steps()]


def test_an_unknown_encoding_is_refused_by_the_plan(study):
    with pytest.raises(HieroAdjError, match=r"line \d+: encoding: unknown encoding 'latin-99'"):
        study.plan(encoding="latin-99")


def test_every_feature_of_the_decoder_may_be_fixed(study, stages, tmp_path):
    (tmp_path / "rules").write_text("[X] ||| a ||| b ||| Mine=1\n")
    convert_grammar(tmp_path / "rules", tmp_path / "packed")
    system = {
        "policy": "adj",
        "extraction": {"labels": "adjunct", "adjunct_features": True},
        "extra_grammars": str(tmp_path / "packed"),
        "lm": [{"order": 2}, {"order": 3}],
    }
    study.run(systems={"a": system | {"tuning": {"runs": 0}}}, cache=stages)
    folder = study.out / "systems/a"
    decoder = Decoder([folder / "grammar", folder / "grammar2"], [folder / "lm", folder / "lm2"])
    assert {"Mine", "Grammar2", "GroupSize", "LanguageModel2"} < set(decoder.feature_names)
    assert study.plan(systems={"a": system | {"tuning": {"fixed": list(decoder.feature_names)}}})


def test_a_missing_tool_is_one_warning(study, monkeypatch, caplog):
    def require_tools(stage):
        raise MissingExtraError("this needs a package")

    monkeypatch.setattr(Stage, "require_tools", require_tools)
    assert study.plan().steps()
    assert caplog.text.count("cannot run here: this needs a package") == 1
