import pytest

import hiero_adj as ha
from hiero_adj.decoding.weights import FLAT_WEIGHTS, read_weights
from hiero_adj.extraction import ExtractionSettings, cluster_labels
from hiero_adj.extraction.clusters import load_clusters
from hiero_adj.syntax import dataset
from hiero_adj.tuning import TuningSettings, tune

UNTUNED = {"defaults.tuning.runs": 0}


def lines(path):
    return path.read_text().splitlines()


def test_a_run_gives_what_the_library_gives_step_by_step(study, sample, tmp_path, stages):
    systems = study.run({"defaults.tuning.pop_limit": 5, "seed": 3}, cache=stages)

    files = (sample / f"train.{ending}" for ending in ("en", "ja", "align"))
    data = ha.read_annotated_corpus(*files, parse=sample / "train.en.conllu")
    ha.extract_grammar(data.corpus[:150], tmp_path / "g", policy="adj", spans=data.spans[:150])
    ha.estimate_lm(data.corpus.target[:150], tmp_path / "lm", order=3)
    pairs = zip(lines(sample / "tune.en"), lines(sample / "tune.ja"), strict=True)
    sources, references = zip(*[p for p in pairs if len(p[0].split()) <= 14][:8], strict=True)
    search = ha.SearchSettings(pop_limit=5)
    decoder = ha.Decoder(tmp_path / "g", tmp_path / "lm", FLAT_WEIGHTS, settings=search)
    settings = TuningSettings(iterations=1, nbest=10, seed=3)
    weights = tune(decoder, sources, [references], settings=settings).weights
    decoder = decoder.replace(weights=weights, settings=ha.SearchSettings(pop_limit=10))
    expected = [best.text for best in decoder.translate_all(lines(sample / "test.en")[:12])]

    assert read_weights(study.out / "systems/adj/weights.1") == weights
    assert lines(study.out / "systems/adj/test.1.txt") == expected
    bleu = ha.score(expected, [lines(sample / "test.ja")[:12]], metrics=["bleu"])["BLEU"].score
    assert systems["adj"]["scores"]["BLEU"]["mean"] == pytest.approx(bleu)


def test_the_corpus_is_read_and_annotated_once(study, monkeypatch):
    calls = []
    for real in (dataset.read_links, dataset.annotate):

        def counted(*args, real=real, **options):
            calls.append(real.__name__)
            return real(*args, **options)

        monkeypatch.setattr(dataset, real.__name__, counted)
    study.run(UNTUNED | {"systems.con.policy": "con"})
    assert calls == ["read_links", "annotate"]


def test_a_guided_system_decodes_again_with_each_run_of_another(study, stages):
    guided = {"extends": "adj", "guided": True, "weights_from": "adj", "tuning": {"runs": 0}}
    guided["weights"] = {"InputCrossing": -1, "LanguageModel": 99}
    systems = study.run(
        {"test.parse": "test.en.conllu", "systems.adj.tuning.runs": 2, "systems.guided": guided},
        cache=stages,
    )
    assert systems["guided"]["runs"] == 2
    folder = study.out / "systems"
    assert (folder / "guided/grammar").resolve() == (folder / "adj/grammar").resolve()
    for name in ("weights.1", "weights.2"):
        tuned = read_weights(folder / "adj" / name)
        assert read_weights(folder / "guided" / name) == tuned | {"InputCrossing": -1}
    own, plain = (systems[name]["details"]["runs"][0]["decoding"] for name in ("guided", "adj"))
    assert own["test"]["mean_score"] != plain["test"]["mean_score"]


def test_a_pilot_gives_its_weights_and_stays_out_of_the_report(study):
    systems = {"pilot": {"policy": "hiero", "report": False}, "adj": {"policy": "adj"}}
    assert list(study.run({"defaults.weights_from": "pilot"}, systems=systems)) == ["adj"]
    assert [title for title in study.ran() if "pilot" in title][-1] == "tune pilot"


def test_ready_made_models_and_weights_can_be_given(study, tmp_path, stages):
    study.run(cache=stages)
    made = study.out / "systems/adj"
    system = {
        "grammar": str(made / "grammar"),
        "lm": {"file": str(made / "lm")},
        "weights": str(made / "weights.1"),
    }
    study.run(UNTUNED, systems={"given": system}, out=tmp_path / "second")
    assert lines(tmp_path / "second/systems/given/test.1.txt") == lines(made / "test.1.txt")


def test_named_test_sets_with_links_references_and_a_length_limit(study, sample, tmp_path, stages):
    pairs = zip(lines(sample / "test.en"), lines(sample / "test.ja"), strict=True)
    (tmp_path / "both").write_text("".join(f"{en} ||| {ja}\n" for en, ja in pairs))
    test = study.base["test"]
    tests = {
        "plain": test,
        "linked": test | {"align": "test.align", "target": ["test.ja", "tune.ja"]},
        "later": {"bitext": str(tmp_path / "both"), "skip": 195},
    }
    overrides = UNTUNED | {"evaluation.max_lengths": [12]}
    with pytest.raises(ha.InputError, match=r"tune\.ja, line 101"):
        study.run(overrides, test=None, tests=tests, cache=stages)
    tests["linked"]["target"] = ["test.ja", "test.en"]
    report = study.plan(overrides, test=None, tests=tests, cache=stages).run().data
    sets = {each["name"]: each for each in report["test_sets"]}
    assert list(sets["plain"]["metrics"]) == ["BLEU"]
    assert list(sets["linked"]["metrics"]) == ["BLEU", "tau", "LR-KB1"]
    assert "nrefs:2" in sets["linked"]["metrics"]["BLEU"]["signature"]
    assert sets["later"]["sentences"] == 5
    short = sum(len(line.split()) <= 12 for line in lines(sample / "test.en")[:12])
    assert [each["sentences"] for each in sets.values() if each["part_of"] == "plain"] == [short]


def test_a_faulty_tree_stops_the_run_unless_it_is_skipped(study, sample, tmp_path, stages):
    (tmp_path / "trees").write_text((sample / "train.en.conllu").read_text().replace("the", "a", 1))
    overrides = UNTUNED | {"train.parse": str(tmp_path / "trees")}
    with pytest.raises(ha.InputError, match="trees, line"):
        study.run(overrides, cache=stages)
    systems = study.run(overrides | {"skip_faulty": True}, cache=stages)
    assert systems["adj"]["details"]["grammar"]["skipped_pairs"] == 1


def test_a_line_in_a_legacy_encoding_is_named_or_skipped(study, sample, tmp_path, stages):
    (tmp_path / "target").write_bytes(b"\xe9" + (sample / "train.ja").read_bytes())
    overrides = UNTUNED | {"train.target": str(tmp_path / "target"), "compare": ["hiero"]}
    with pytest.raises(ha.InputError, match=r"target, line 1: .*--encoding"):
        study.run(overrides, cache=stages)
    for remedy, skipped in [({"encoding": "latin-1"}, 0), ({"skip_faulty": True}, 1)]:
        systems = study.run(overrides | remedy, cache=stages)
        assert systems["hiero"]["details"]["grammar"]["skipped_pairs"] == skipped


def test_labels_are_clustered_and_the_table_can_be_used_again(study, tmp_path, stages):
    system = {"policy": "hiero", "extraction": {"labels": "source"}, "clusters": {"size": 2}}
    systems = study.run(UNTUNED, systems={"two": system}, cache=stages)
    assert len(systems["two"]["details"]["clusters"]) == 2
    made = study.out / "systems/two"
    (rows,) = study.tables("Label clusters")
    shown = {row["cluster"]: tuple(row["labels"].split()) for row in rows}
    assert shown == load_clusters(made / "clusters").members
    assert {rule.lhs for rule in ha.load_grammar(made / "grammar")} == {"K1", "K2"}
    again = system | {"clusters": str(made / "clusters")}
    study.run(UNTUNED, systems={"two": again}, cache=stages, out=tmp_path / "again")
    assert study.ran(tmp_path / "again") == []


def test_labels_can_be_clustered_on_the_grammar_of_the_tuning_set(study, sample, tmp_path, stages):
    system = {"policy": "hiero", "extraction": {"labels": "source"}}
    system["clusters"] = {"size": 3, "rules": "tune"}
    study.run(
        UNTUNED | {"tune.head": 1, "tune.max_length": None}, systems={"s": system}, cache=stages
    )

    files = (sample / f"train.{ending}" for ending in ("en", "ja", "align"))
    data = ha.read_annotated_corpus(*files, parse=sample / "train.en.conllu")
    (tmp_path / "tune").write_text(lines(sample / "tune.en")[0])
    options = {"spans": data.spans[:150], "settings": ExtractionSettings(labels="source")}
    found = []
    for filter in (tmp_path / "tune", None):
        ha.extract_grammar(data.corpus[:150], tmp_path / "g", filter=filter, **options)
        found.append(list(cluster_labels(tmp_path / "g", size=3).members.items()))
    assert (
        list(load_clusters(study.out / "systems/s/clusters").members.items())
        == found[0]
        != found[1]
    )
    with pytest.raises(ha.SettingsError, match="on the tuning set, but there is none"):
        study.run(UNTUNED, systems={"s": system}, tune=None)


def test_smoothing_adds_rules_and_is_traced_on_both_test_sets(study, stages):
    phrase = {"policy": "phrase", "search": {"distortion_limit": 6}}
    smoothed = phrase | {"smoothing": {"threshold": 0.3, "lm_weight": 0.9}}
    overrides = UNTUNED | {"test.parse": "test.en.conllu", "adjunct_poor": {"threshold": 0.8}}
    experiment = study.plan(overrides, systems={"base": phrase, "smooth": smoothed}, cache=stages)
    ordinary, poor = experiment.run().data["test_sets"]
    assert poor["name"] == "adjunct-poor"
    systems = ordinary["systems"]
    assert systems["smooth"]["rules"] > systems["base"]["rules"]
    assert study.results()["smooth/lm"] != study.results()["base/lm"]
    origins, changes = study.tables("Smoothing")
    assert [row["rules"] for row in origins][1:] == [
        "filtered",
        "used on test",
        "used on adjunct-poor",
    ]
    assert origins[1]["number"] == systems["smooth"]["rules"]
    known = origins[1]["number"] * (origins[1]["baseline only"] + origins[1]["shared"]) / 100
    assert known == pytest.approx(systems["base"]["rules"])
    for test, row in zip((ordinary, poor), changes, strict=True):
        trace = systems["smooth"]["details"]["smoothing"][test["name"]]
        outputs = (lines(study.out / f"systems/{name}/{test['name']}.1.txt") for name in systems)
        assert row["different"] == sum(map(str.__ne__, *outputs))
        assert trace["rules_used"]["shared"] > 0


def test_predicted_and_gold_orders_help_a_monotone_system(study, stages):
    phrase = {"policy": "phrase", "extraction": {"max_source_symbols": 2}}
    predicted = phrase | {"preorder": {"latent_splits": 4, "iterations": 5, "network_size": 16}}
    systems = study.run(
        UNTUNED | {"test.align": "test.align"},
        systems={"none": phrase, "predicted": predicted, "gold": phrase | {"preorder": "gold"}},
        cache=stages,
    )
    for metric in ("BLEU", "tau"):
        none, predicted, gold = (each["scores"][metric]["mean"] for each in systems.values())
        assert none < min(predicted, gold)
    assert systems["gold"]["details"]["preordering"]["test"]["predicted_to_gold"] == 1
    reordered = [title for title in study.ran() if title.startswith("preorder the training")]
    assert reordered == ["preorder the training pairs for predicted"]
    ((predicted, gold),) = study.tables("Preordering")
    assert gold["source to gold"] < predicted["predicted to gold"] <= gold["predicted to gold"] == 1
