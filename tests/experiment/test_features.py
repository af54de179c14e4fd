"""Systems with several models, and with features of their own."""

import json
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType

import numpy as np
import pytest
from pydantic import create_model

from hiero_adj import InputError, SettingsError
from hiero_adj.decoding.weights import read_weights
from hiero_adj.experiment import Translator
from hiero_adj.experiment.config import loading, schema
from hiero_adj.features import RuleFeature
from hiero_adj.features.kind import TrainedKind
from hiero_adj.features.kinds import FEATURE_KINDS
from hiero_adj.features.loading import load_feature
from hiero_adj.lm import load_lm
from hiero_adj.support.settings import Settings, setting
from hiero_adj.tuning import TuningResult

UNTUNED = {"defaults.tuning.runs": 0}
PARSED = {"tune.parse": "tune.en.conllu", "test.parse": "test.en.conllu"}
WIDTH = """\
from hiero_adj.features import SpanFeature

class Width(SpanFeature):
    def score(self, matches):
        return matches.span.length**2
"""


def lines(path):
    return path.read_text().splitlines()


def feature_file(study, text, name):
    (study.folder / "mine.py").write_text(text)
    return f"{study.folder / 'mine.py'}:{name}"


def moved_export(study, name):
    """The export alone: its run and the files beside the config are gone."""
    moved = shutil.move(study.out / "exports" / name, study.folder / "moved")
    shutil.rmtree(study.out)
    for path in filter(Path.is_file, study.folder.iterdir()):
        path.unlink()
    return moved


def test_the_manuals_feature_is_tuned_exported_and_translates(study, sample, stages, cli):
    page = (Path(__file__).parents[2] / "docs/features.md").read_text()
    text, name = re.search(r"```python\n(.*?)```.*?--feature \S+\.py:(\w+)", page, re.S).groups()
    feature = feature_file(study, text, name)
    start = dict.fromkeys(load_feature(feature).names, 0.5)
    system = {"policy": "adj", "features": [feature], "weights": start, "export": True}
    cli("run", study.write(systems={"mine": system}), "--out", study.out, "--cache", stages)
    weights = read_weights(study.out / "systems/mine/weights.1")
    tried = TuningResult.from_dict(
        json.loads((study.out / "systems/mine/tuning.1.json").read_text())
    )
    assert any(tried.history[-1].weights[column] != 0.5 for column in start)
    expected = lines(study.out / "systems/mine/test.1.txt")
    moved = moved_export(study, "mine")
    assert (moved / "features.py").read_text() == text
    decoder = Translator(moved).decoder
    assert all(decoder.weights[column] == weights[column] != 0 for column in start)
    result = cli("translate", moved, stdin="\n".join(lines(sample / "test.en")[:12]))
    assert result.stdout.splitlines() == expected


def test_a_changed_feature_file_decodes_again_and_trains_nothing(study):
    system = {"policy": "hiero", "features": feature_file(study, WIDTH, "Width")}
    systems = {"mine": system | {"weights": {"Width": 50}}}
    study.run(UNTUNED, systems=systems)
    before = lines(study.out / "systems/mine/test.1.txt")
    study.run(UNTUNED, systems=systems)
    assert study.ran() == []
    feature_file(study, WIDTH.replace("return ", "return -"), "Width")
    study.run(UNTUNED, systems=systems)
    assert [title.split()[0] for title in study.ran()] == ["translate", "score", "diagnose"]
    assert lines(study.out / "systems/mine/test.1.txt") != before


def test_a_faulty_feature_file_is_reported_with_its_line_by_a_dry_run(study, cli):
    feature = feature_file(study, WIDTH.replace("(SpanFeature)", "(Span)"), "Width")
    config = study.write(systems={"mine": {"policy": "hiero", "features": [feature]}})
    result = cli("run", config, "--out", study.out, "--dry-run", status=2)
    assert re.search(r"mine\.py(:|, line )3: .*NameError", result.stderr)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"features": ["Width"]}, "'Width' does not name a feature"),
        ({"features": ["none.py:Width"]}, r"none\.py: there is no such file"),
        ({"lm": []}, r"systems\.mine\.lm must not be empty$"),
        ({"lm": [{}, {"ordre": 2}]}, r"(?s)unknown key systems\.mine\.lm\.1\.ordre.*mean order"),
        ({"extra_grammars": "none"}, "none: there is no such file"),
    ],
)
def test_faulty_keys_are_refused_before_any_work(study, keys, message):
    with pytest.raises(InputError, match=message):
        study.plan(systems={"mine": {"policy": "hiero"} | keys})


def test_a_feature_that_fails_while_scoring_is_reported_with_its_line(study, stages):
    feature = feature_file(study, WIDTH.replace("length", "width"), "Width")
    with pytest.raises(InputError, match=r"mine\.py(:|, line )5: .*AttributeError"):
        study.run(systems={"mine": {"policy": "hiero", "features": feature}}, cache=stages)


def test_a_class_map_of_another_language_is_refused(study):
    (study.folder / "classes").write_text("monk 1\nbook 2\n")
    lm = {"classes": str(study.folder / "classes")}
    with pytest.raises(InputError, match=r"classes: the class map lists no word of .*train\.ja"):
        study.run(systems={"mine": {"policy": "hiero", "lm": lm}})


def test_one_feature_cannot_be_given_twice(study):
    features = [feature_file(study, WIDTH, "Width")] * 2
    with pytest.raises(SettingsError, match="two features are called Width"):
        study.plan(systems={"mine": {"policy": "hiero", "features": features}})


@pytest.mark.parametrize("name", ["Swap", "Glue"])
def test_a_built_in_name_is_refused_before_any_work(study, name):
    feature = feature_file(study, WIDTH.replace("Width", name), name)
    with pytest.raises(SettingsError, match=f"a built-in feature is already called {name}"):
        study.plan(systems={"mine": {"policy": "hiero", "features": feature}})


def test_an_empty_list_takes_back_the_extra_grammars(study):
    systems = {"mine": {"policy": "hiero", "extra_grammars": []}}
    config = study.plan({"defaults.extra_grammars": "none"}, systems=systems).config
    assert config.systems["mine"].extra_grammars is None


SPY = """\
import pathlib
from hiero_adj.features import SpanFeature

class Spy(SpanFeature):
    def score(self, matches):
        line = matches.sentence
        with pathlib.Path(__file__).with_name("seen").open("a") as seen:
            print(len(line.marks), *(word.form for word in line.tree or ()), file=seen)
        return 0 * matches.span.crosses("adjuncts")
"""


@pytest.mark.parametrize("guided", [False, True])
def test_a_span_feature_sees_the_parse_and_changes_nothing_else(study, guided):
    plain = {"policy": "adj", "guided": guided}
    spied = plain | {"features": feature_file(study, SPY, "Spy")}
    study.run(PARSED | {"test.skip": 5}, systems={"plain": plain, "spied": spied})
    seen = [line.split(" ", 1) for line in lines(study.folder / "seen")[-12:]]
    assert [words for _, words in seen] == lines(Path(study.base["data"], "test.en"))[5:17]
    assert all(int(marks) for marks, _ in seen)
    first, second = (study.out / "systems" / name for name in ("plain", "spied"))
    assert read_weights(second / "weights.1") == pytest.approx(
        read_weights(first / "weights.1") | {"Spy": 0}
    )
    assert lines(first / "test.1.txt") == lines(second / "test.1.txt")
    assert Translator(study.out, "spied").translate("monk") in ("souryo", "obousan")


def test_a_feature_that_needs_a_parse_gets_it_or_stops_the_plan(study):
    needy = SPY.replace("(SpanFeature):\n", "(SpanFeature):\n    needs_parse = True\n")
    system = {"policy": "hiero", "features": feature_file(study, needy, "Spy")}
    with pytest.raises(SettingsError, match=r"Give tune\.parse"):
        study.plan(systems={"mine": system})
    with pytest.raises(SettingsError, match="features needs a parse, but test has only spans"):
        study.plan({"tune.parse": "tune.en.conllu", "test.spans": "test.en"}, systems={"a": system})
    with pytest.raises(SettingsError, match="features cannot follow preordering"):
        study.plan(PARSED, systems={"mine": system | {"preorder": True}})
    study.run(PARSED | UNTUNED, systems={"mine": system})
    seen = [line.split(" ", 1)[1] for line in lines(study.folder / "seen")]
    assert seen == lines(Path(study.base["data"], "test.en"))[:12]


def test_several_models_and_grammars_are_used_reported_and_exported(study, sample, stages):
    words = sorted(set((sample / "train.ja").read_text().split()))
    (study.folder / "classes").write_text("".join(f"{word} C{len(word)}\n" for word in words))
    (study.folder / "terms").write_text("[X] ||| zebra ||| shimauma ||| Term=1\n")
    system = {
        "policy": "hiero",
        "extra_grammars": str(study.folder / "terms"),
        "lm": [
            {"order": 3},
            {"order": 2, "text": "tune.ja"},
            {"order": 5, "classes": str(study.folder / "classes")},
        ],
        "weights": {"LanguageModel2": 0.5, "LanguageModel3": 2},
        "export": True,
    }
    found = study.run(UNTUNED, systems={"one": {"policy": "hiero"}, "all": system}, cache=stages)
    assert found["all"]["rules"] == found["one"]["rules"] + 1
    rows = {row["feature"]: row for row in study.tables("Features")[0]}
    assert rows["LanguageModel3"]["weight"] == 2
    assert "5-gram model of the classes in train" in rows["LanguageModel3"]["from"]
    resolved = loading.load_config(study.out / "config.resolved.yaml")
    assert [lm.order for lm in resolved.systems["all"].lm] == [3, 2, 5]
    expected = lines(study.out / "systems/all/test.1.txt")
    moved = moved_export(study, "all")
    translator = Translator(moved)
    assert list(translator.translate_all(lines(sample / "test.en")[:12])) == expected
    zebra = translator.decoder.translate("zebra")
    assert (zebra.text, zebra.features["Grammar2"]) == ("shimauma", 1)
    best = translator.decoder.translate("the monk saw the book .")
    classes = [f"C{len(word)}" for word in best.text.split()]
    for name, text in {"2": best.text, "3": classes}.items():
        score = load_lm(moved / f"lm{name}").score(text)
        assert best.features[f"LanguageModel{name}"] == pytest.approx(score, abs=1e-3)


def test_an_export_may_name_only_its_own_files_and_known_kinds(study, stages):
    study.run(UNTUNED | {"systems.adj.export": True}, cache=stages)
    path = study.out / "exports/adj/system.json"
    record = json.loads(path.read_text())
    for change, message in [({"files": {"model": "../lm"}}, "damaged"), ({"kind": "x"}, "Upgrade")]:
        path.write_text(json.dumps(record | {"features": [record["features"][0] | change]}))
        with pytest.raises(InputError, match=message):
            Translator(path.parent)


class Toll(RuleFeature):
    def __init__(self, value):
        self.value = value

    def score(self, rules):
        return np.full(len(rules), self.value)


class Tolls(TrainedKind):
    """A toll on each rule."""

    weights = MappingProxyType({"Toll": -0.01})

    @dataclass(frozen=True, kw_only=True)
    class settings(Settings):
        times: int = setting(1, "for each pair")

    def needs(self, settings):
        return "links"

    def train(self, settings, training):
        training.outputs["model"].write_text(str(len(training.corpus) * settings.times))
        return {"pairs": len(training.corpus)}

    def outcome(self, figures):
        return f"{figures['pairs']} pairs"

    def load(self, files, options):
        return Toll(int(files["model"].read_text()))


def test_a_line_of_the_table_gives_a_key_a_stage_a_report_and_an_export(study, monkeypatch):
    monkeypatch.setitem(FEATURE_KINDS, "toll", Tolls())
    systems = dict[str, schema.system_section()]  # what importing the package does with the table
    config = create_model("Config", __base__=schema.Config, systems=(systems, ...))
    monkeypatch.setattr(loading, "Config", config)
    once, twice = ({"policy": "hiero", "toll": toll} for toll in (True, {"times": 2}))
    study.run(UNTUNED, systems={"once": once, "twice": twice | {"export": True}})
    assert study.ran().count("learn toll") == 2
    assert "translate test with twice" in study.ran()
    row = {"system": "twice", "feature": "Toll", "weight": -0.01, "from": "learn toll: 150 pairs"}
    assert study.tables("Features")[0][-1] == row
    decoder = Translator(moved_export(study, "twice")).decoder
    assert decoder.translate("monk").features["Toll"] == 300
