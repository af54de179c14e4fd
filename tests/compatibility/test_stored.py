"""What each release stored must open whole. The values follow from the sentences in store.py."""

import hashlib
import json
import math
import re
import shutil
from pathlib import Path

import pytest
import yaml

import hiero_adj as ha
from hiero_adj.decoding import Forest
from hiero_adj.decoding.weights import read_weights
from hiero_adj.experiment.migration import DROPPED_KEYS
from hiero_adj.extraction.clusters import load_clusters
from hiero_adj.grammar import Gap
from hiero_adj.preordering import Preorderer
from hiero_adj.report.report import Report
from hiero_adj.support.files.yaml_layers import merged, nested
from hiero_adj.syntax import annotate
from hiero_adj.tuning import TuningResult

STORED = Path(__file__).with_name("stored")
RELEASES = ["0.1.0", "0.2.0", "0.3.0"]


@pytest.fixture(params=RELEASES)
def stored(request, tmp_path):
    return shutil.copytree(STORED / request.param, tmp_path / "stored", symlinks=True)


def since(release):
    """For what earlier releases did not store. From this one on, a missing file is a failure."""
    return pytest.mark.parametrize("stored", RELEASES[RELEASES.index(release) :], indirect=True)


def test_every_stored_release_is_listed():
    assert {path.name for path in STORED.glob("[0-9]*")} == set(RELEASES)


def test_a_packed_grammar_keeps_its_labels_links_and_features(stored):
    grammar = ha.load_grammar(stored / "labelled.grammar")
    grammar.verify()
    assert len(grammar) == len(list(grammar)) == 43
    (rule,) = grammar.rules_for(["eat", Gap(1, "C")])
    assert (rule.lhs, rule.target, rule.links) == ("P", (Gap(1, "C"), "を", "食べる"), ((0, 2),))
    assert rule.features["Count"] == pytest.approx(2 / 3)
    (rule,) = grammar.rules_for(["dogs"])
    assert rule.features["Count"] == 3
    assert rule.features["RuleGivenLhs"] == pytest.approx(math.log(3 / 8))


@since("0.2.0")
def test_a_forest_keeps_its_translations_and_links(stored):
    forest = Forest.from_dict(json.loads((stored / "test.forests").read_text()))
    best = forest.oracle("黒い 犬 が 猫 を 見る", derivations=True)
    assert (best.text, best.links) == ("黒い 犬 が 猫 を 見る", [(0, 0), (1, 1), (2, 5), (3, 3)])


def test_a_text_grammar_keeps_its_note_of_long_range_rules(stored):
    grammar = ha.load_grammar(stored / "grammar.txt")
    assert grammar.long_range
    (rule,) = grammar.rules_for(["cats"])
    assert (rule.target, rule.features["Count"]) == (("猫",), 2)


@pytest.mark.parametrize("name", ["run/exports/adj/lm", "**/lm.arpa"])
def test_a_language_model_gives_the_same_scores(stored, name):
    (path,) = stored.glob(name)
    lm = ha.load_lm(path)
    assert lm.order == 3
    assert lm.score("犬 が 魚 を 食べる") == pytest.approx(-1.546511)
    probabilities, lengths, unknown = zip(*lm.word_scores("犬 が 鳥"), strict=True)
    assert probabilities == pytest.approx([-0.538253, -0.190586, -1.822290, -1.220230], abs=1e-6)
    assert (lengths, unknown) == ((2, 3, 1, 1), (False, False, True, False))


def test_a_reordering_grammar_still_puts_the_verb_last(stored):
    preorderer = Preorderer(stored / "preorderer")
    assert preorderer.reorder("black dogs eat fish") == "black dogs fish eat"
    grammar = preorderer.grammar
    assert (grammar.settings.latent_splits, grammar.summary.tokens) == (2, 13)


def test_a_cluster_table_keeps_its_members(stored):
    assert load_clusters(stored / "clusters.yaml").members == {"K1": ("C", "P"), "K2": ("A",)}


def test_a_scheme_marks_the_adjuncts_that_it_names(stored):
    words = [("black", 2, "amod"), ("dogs", 3, "nsubj"), ("sleep", 0, "root"), ("now", 3, "advmod")]
    lines = (f"{n}\t{w}\t_\t_\t_\t_\t{h}\t{r}\t_\t_\n" for n, (w, h, r) in enumerate(words, 1))
    (stored / "tree.conllu").write_text("".join(lines))
    (spans,) = annotate(stored / "tree.conllu", scheme=stored / "scheme.yaml")
    assert [(span.start, span.end) for span in spans if span.is_adjunct] == [(0, 1)]


def test_a_tuning_history_holds_the_weights_beside_it(stored, request):
    folder = stored / "run/systems/adj"
    result = TuningResult.from_dict(json.loads((folder / "tuning.1.json").read_bytes()))
    candidates = {"0.1.0": [10, 0], "0.2.0": [1, 1], "0.3.0": [0, 85]}
    release = request.node.callspec.params["stored"]
    assert [each.new_candidates for each in result.history] == candidates[release]
    assert result.weights == read_weights(folder / "weights.1")
    assert (result.weights["LanguageModel"], len(result.weights)) == (2.75, 16)


def test_a_report_is_drawn_again_from_its_json(stored):
    report = Report(json.loads((stored / "run/report.json").read_bytes()))
    assert report.text().splitlines()[3].split()[:3] == ["adj", "10", "100.00"]
    assert "<h1>Stored run</h1>" in report.html()


def test_an_exported_system_translates_raw_text_wherever_it_is(stored, tmp_path, request):
    translator = ha.Translator((stored / "run/exports/adj").rename(tmp_path / "moved"))
    assert translator.translate("Black dogs eat fish") == "黒い 犬 が 魚 を 食べる"
    assert translator.decoder.settings.pop_limit == 30
    first_release = request.node.callspec.params["stored"] == "0.1.0"
    expected = "黒い < b > rex < / b > が 魚" if first_release else "黒い <b>Rex</b> が 魚"
    assert translator.translate("Black <b>Rex</b> が fish") == expected
    assert translator.decoder.weights["LanguageModel"] == 2.75


@since("0.2.0")
def test_an_export_keeps_its_several_models_and_its_feature_file(stored):
    translator = ha.Translator(stored / "several-models", trust_code=True)
    assert translator.translate("Black dogs eat fish") == "黒い 犬 が 魚 を 食べる"
    decoder = translator.decoder
    assert len(decoder.grammars) == 2
    assert (decoder.weights["LanguageModel2"], decoder.weights["Width"]) == (0.5, 0.25)


@since("0.2.0")
def test_an_export_keeps_its_classes_and_logistic_models(stored):
    translator = ha.Translator(stored / "strong-system")
    assert translator.translate("Black dogs eat fish") == "黒い 犬 が 魚 を 食べる"
    features = translator.decoder.translate("dogs eat fish").features
    values = [features[name] for name in ("ClassModel", "WordAfter", "Jumps", "UnlinkedTarget")]
    assert values == pytest.approx([-1.065694, 2.098690, -2.805942, 2], abs=1e-4)


@pytest.mark.parametrize("needless", ["stages", "exports"])
def test_a_run_folder_translates_from_its_export_or_makes_one(stored, needless):
    shutil.rmtree(stored / "run" / needless)
    translator = ha.Translator(stored / "run")
    assert translator.translate("black dogs eat fish") == "黒い 犬 が 魚 を 食べる"


@pytest.mark.parametrize("config", ["config.yaml", "run/config.resolved.yaml"])
def test_a_config_runs_again_in_its_run_folder(stored, config, monkeypatch):
    monkeypatch.setattr(Report, "html", lambda report: "")
    translations = stored / "run/systems/adj/test.1.txt"
    translations.unlink()
    ha.Experiment(stored / config, stored / "run").run()
    assert translations.read_bytes() == (stored / "test.ja").read_bytes()


@pytest.mark.parametrize("stored", ["0.1.0", "0.2.0"], indirect=True)
@pytest.mark.parametrize("folder", ["run", "run/exports/adj"])
def test_a_weight_that_no_feature_had_is_still_passed_over(stored, folder):
    for name in ("exports/adj/weights", "systems/adj/weights.1"):
        with open(stored / "run" / name, "a") as weights:
            weights.write("Jumps 0.5\n")
    if folder == "run":
        shutil.rmtree(stored / "run/exports")
    assert ha.Translator(stored / folder).translate("dogs eat fish") == "犬 が 魚 を 食べる"


def test_a_run_is_exported_only_once(stored):
    shutil.rmtree(stored / "run/exports")
    record = ha.Translator(stored / "run").folder / "system.json"
    written = record.stat().st_mtime_ns
    ha.Translator(stored / "run")
    assert record.stat().st_mtime_ns == written


def test_one_line_migrates_a_dropped_key(stored, monkeypatch, caplog):
    monkeypatch.setitem(DROPPED_KEYS, "systems.*.search.beam", 10)
    path = stored / "run/config.resolved.yaml"
    text, config = path.read_text(), ha.load_config(path)
    for value in (10, 11):
        path.write_text(re.sub("( +)pop_limit", rf"\1beam: {value}\n\1pop_limit", text))
        assert ha.load_config(path) == config
        assert ("has been removed" in caplog.text) == (value == 11)
    with pytest.raises(ha.InputError, match=r"line \d+: the key .*beam has been removed"):
        ha.load_config(path.rename(stored / "own.yaml"))


def as_if_run_with(stored, overrides, stages=()):
    """Makes it a run that had these keys and the folder's present files, and was never exported."""
    run, record = stored / "run", json.loads((stored / "run/run.json").read_text())
    config = yaml.safe_load((run / "config.resolved.yaml").read_text())
    for key, value in overrides.items():
        config = merged(config, nested(key, value))
    (run / "config.resolved.yaml").write_text(yaml.safe_dump(config))
    files = (path for path in stored.iterdir() if path.is_file() and path.suffix != ".align")
    record["inputs"] = {k: v for k, v in record["inputs"].items() if "train.align" not in overrides}
    record["inputs"] |= {str(path): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}
    record["stages"] += stages
    (run / "run.json").write_text(json.dumps(record))
    shutil.rmtree(run / "exports")


@pytest.mark.parametrize("stored", ["0.1.0", "0.2.0"], indirect=True)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_run_that_eflomal_aligned_is_exported_from_those_links_or_not_at_all(stored, encoding):
    run, links = stored / "run", stored / "run/stages/align-0123/links"
    for name in ("train.en", "train.ja", "train.spans", "test.en", "test.ja"):
        (stored / name).write_text((stored / name).read_text(), encoding)
    aligning = {"title": "align train", "folder": links.parent.name}
    as_if_run_with(stored, {"train.align": None, "encoding": encoding}, [aligning])
    with pytest.raises(ha.InputError) as error:
        ha.Translator(run)
    assert str(error.value.path) == str(links)
    links.parent.mkdir()
    shutil.move(stored / "train.align", links)
    assert ha.Translator(run).translate("dogs eat fish") == "犬 が 魚 を 食べる"
    assert list((run / "stages").glob("align-*")) == [links.parent]


@pytest.mark.parametrize("stored", ["0.1.0", "0.2.0"], indirect=True)
def test_an_earlier_runs_language_model_keeps_the_references_that_it_was_tuned_with(stored):
    references = (stored / "test.ja").read_text().replace("犬", "鳥")
    (stored / "test.ja").write_text(references)
    (stored / "more.ja").write_text((stored / "train.ja").read_text() + references)
    as_if_run_with(stored, {"systems.adj.lm.text": "more.ja"})
    (_, _, is_unknown), _ = ha.Translator(stored / "run").decoder.lm.word_scores("鳥")
    assert not is_unknown
