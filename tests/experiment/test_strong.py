import pytest
import yaml

from hiero_adj import InputError, SettingsError
from hiero_adj.decoding.weights import read_weights
from hiero_adj.experiment import Translator, load_config

STRONG = {"best": {"preset": "strong"}}


def lines(path):
    return path.read_text().splitlines()


@pytest.fixture
def parsed(study):
    """Every set has a parse: the training files serve for all."""
    files = {key: study.base["train"][key] for key in ("source", "target", "parse")}
    study.base["tune"] = files | {"skip": 150, "head": 8}
    study.base["test"] = files | {"skip": 160, "head": 12}
    return study


def system(study, settings, **sections):
    return load_config(study.write(systems={"best": settings}, **sections)).systems["best"]


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_preset_is_written_out_as_ordinary_keys(parsed, stages):
    assert parsed.run(systems=STRONG, cache=stages)["best"]["rules"]
    resolved = parsed.out / "config.resolved.yaml"
    keys = yaml.safe_load(resolved.read_text())["systems"]["best"]
    assert "preset" not in keys
    assert (keys["policy"], keys["guided"], keys["neighbours"]) == ("adj", True, {"parse": True})
    weights = read_weights(parsed.out / "systems/best/weights.1")
    assert all(weights[name] for name in ("ClassModel", "WordAfter", "AdjunctOrder", "WordChoice"))
    assert all(Translator(parsed.out).translate_all(["the temple"]))


def test_without_a_parse_an_export_translates_as_the_run_did(study, sample, stages):
    del study.base["train"]["parse"]
    study.run(systems=STRONG, cache=stages)
    moved = Translator(study.out).folder.rename(study.folder / "moved")
    found = Translator(moved).translate_all(lines(sample / "test.en")[:12], jobs=2)
    assert list(found) == lines(study.out / "systems/best/test.1.txt")


def test_a_preset_uses_only_what_every_set_has(parsed):
    test = parsed.base["test"]
    spans = system(parsed, {"preset": "strong"}, test=test | {"parse": None, "spans": "x"})
    assert (spans.guided, spans.dependent_order, spans.neighbours.parse) == (True, False, False)
    bare = system(parsed, {"preset": "strong"}, test=test | {"parse": None})
    assert (bare.policy, bare.guided, bare.dependent_order) == ("adj", False, False)
    train = parsed.base["train"] | {"parse": None}
    assert system(parsed, {"preset": "strong"}, train=train).policy == "hiero"
    assert system(parsed, {"preset": "strong"}, test={"from_train": 5}).dependent_order


def test_a_preset_stands_for_keys_of_the_layer_that_names_it(parsed):
    own = system(parsed, {"preset": "strong", "class_lm": False, "search": {"rule_limit": 7}})
    assert (own.lm.order, own.class_lm, own.search.rule_limit) == (5, False, 7)
    assert (own.search.max_span, own.search.pop_limit) == (100, 500)
    heir = system(parsed, {"policy": "con"}, defaults={"preset": "strong", "lm": {"order": 2}})
    assert (heir.policy, heir.lm.order, heir.dependent_order) == ("con", 2, True)
    with pytest.raises(InputError, match=r"no preset called 'strung'(.|\n)*Did you mean strong"):
        system(parsed, {"preset": "strung"})


def test_trees_are_not_taken_from_spans(study):
    (study.folder / "spans").touch()
    study.base["train"] |= {"parse": None, "spans": str(study.folder / "spans")}
    with pytest.raises(SettingsError, match="dependent_order reads dependency trees"):
        study.plan(systems={"best": {"policy": "hiero", "dependent_order": True}})


def test_mbr_chooses_among_so_many_translations(study, sample, stages):
    systems = {"plain": {"policy": "hiero"}, "mbr": {"policy": "hiero", "mbr": 30}}
    study.run({"defaults.tuning.runs": 0}, systems=systems, cache=stages)
    translator, sources = Translator(study.out, "mbr"), lines(sample / "test.en")[:12]
    expected = [translator.decoder.nbest(line, 30).mbr().texts[0] for line in sources]
    assert lines(study.out / "systems/mbr/test.1.txt") == expected
    assert lines(study.out / "systems/plain/test.1.txt") != expected
    assert list(translator.translate_all(sources)) == expected


def test_a_corpus_that_is_mapped_from_disk_gives_the_same_results(parsed, stages, monkeypatch):
    untuned = {"defaults.tuning.runs": 0, "evaluation.diagnosis": False, "test.head": 3}
    parsed.run(untuned, systems=STRONG, cache=stages)
    monkeypatch.setattr("hiero_adj.support.spilling._FEWEST_BYTES", 1)
    monkeypatch.setattr("hiero_adj.support.spilling._SHARE_OF_MEMORY", 1 << 60)
    parsed.run(untuned, systems=STRONG, out=parsed.folder / "mapped")
    assert parsed.results(parsed.folder / "mapped") == parsed.results()
