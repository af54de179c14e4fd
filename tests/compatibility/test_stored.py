"""What each release stored must open whole. The values follow from the sentences in store.py."""

import json
import math
import shutil
from pathlib import Path

import pytest

import hiero_adj as ha
from hiero_adj.decoding import Forest, read_weights
from hiero_adj.extraction import load_clusters
from hiero_adj.grammar import Gap
from hiero_adj.preordering import Preorderer
from hiero_adj.report import Report
from hiero_adj.syntax import annotate
from hiero_adj.tuning import TuningResult

RELEASES = sorted(Path(__file__).with_name("stored").glob("[0-9]*"))


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored", symlinks=True)


def test_the_first_release_is_among_those_kept():
    assert RELEASES[0].name == "0.1.0"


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


def test_a_forest_keeps_its_translations_and_links(stored):
    if not (stored / "test.forests").exists():
        pytest.skip("this release wrote no forests")
    forest = Forest.from_dict(json.loads((stored / "test.forests").read_text()))
    best = forest.oracle("黒い 犬 が 猫 を 見る", derivations=True)
    assert (best.text, best.links) == ("黒い 犬 が 猫 を 見る", [(0, 0), (1, 1), (2, 5), (3, 3)])


def test_a_text_grammar_keeps_its_note_of_long_range_rules(stored):
    grammar = ha.load_grammar(stored / "grammar.txt")
    assert grammar.long_range
    (rule,) = grammar.rules_for(["cats"])
    assert (rule.target, rule.features["Count"]) == (("猫",), 2)


@pytest.mark.parametrize("name", ["lm", "lm.arpa"])
def test_a_language_model_gives_the_same_scores(stored, name):
    (path,) = stored.glob(f"run/stages/*/{name}")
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


def test_a_tuning_history_holds_the_weights_beside_it(stored):
    folder = stored / "run/systems/adj"
    result = TuningResult.from_dict(json.loads((folder / "tuning.1.json").read_bytes()))
    by_mira = json.loads((folder / "tuning.1.json").read_bytes())["version"] == 1
    assert [each.new_candidates for each in result.history] == ([10, 0] if by_mira else [1, 1])
    assert result.weights == read_weights(folder / "weights.1")
    assert (result.weights["LanguageModel"], len(result.weights)) == (2.75, 16)


def test_a_report_is_drawn_again_from_its_json(stored):
    report = Report(json.loads((stored / "run/report.json").read_bytes()))
    assert report.text().splitlines()[3].split()[:3] == ["adj", "10", "100.00"]
    assert "<h1>Stored run</h1>" in report.html()


def test_an_exported_system_translates_raw_text_wherever_it_is(stored, tmp_path):
    translator = ha.Translator((stored / "run/exports/adj").rename(tmp_path / "moved"))
    assert translator.translate("Black dogs eat fish") == "黒い 犬 が 魚 を 食べる"
    assert translator.decoder.settings.pop_limit == 30
    first_release = not (translator.folder / "case.json").exists()
    expected = "黒い < b > rex < / b > が 魚" if first_release else "黒い <b>Rex</b> が 魚"
    assert translator.translate("Black <b>Rex</b> が fish") == expected
    assert translator.decoder.weights["LanguageModel"] == 2.75


def test_an_export_keeps_its_several_models_and_its_feature_file(stored):
    if not (stored / "several-models").exists():
        pytest.skip("this release had one model of each kind")
    translator = ha.Translator(stored / "several-models")
    assert translator.translate("Black dogs eat fish") == "黒い 犬 が 魚 を 食べる"
    decoder = translator.decoder
    assert len(decoder.grammars) == 2
    assert (decoder.weights["LanguageModel2"], decoder.weights["Width"]) == (0.5, 0.25)


def test_an_export_keeps_its_classes_and_logistic_models(stored):
    if not (stored / "strong-system").exists():
        pytest.skip("this release had no presets")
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
