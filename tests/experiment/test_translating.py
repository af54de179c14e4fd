import json
import shutil

import pytest

from hiero_adj import InputError, SettingsError
from hiero_adj.experiment import Translator

PREPARE = {"source_language": "en", "target_language": "en"}


def lines(path):
    return path.read_text().splitlines()


def test_an_export_knows_all_rules_and_works_without_its_run(study, sample, tmp_path, cli):
    systems = study.run({"systems.adj.export": True})
    expected = lines(study.out / "systems/adj/test.1.txt")
    moved = shutil.move(study.out / "exports/adj", tmp_path / "moved")
    shutil.rmtree(study.out)
    assert len(Translator(moved).decoder.grammar) > 2 * systems["adj"]["rules"]
    text = "\n".join(["", *lines(sample / "test.en")[:12]])
    assert cli("translate", moved, stdin=text).stdout.split("\n") == ["", *expected, ""]


def test_a_run_exports_on_first_use_and_again_after_a_change(study, stages):
    study.run(cache=stages)
    record = Translator(study.out, "hiero").folder / "system.json"
    first = record.stat().st_mtime_ns
    assert Translator(study.out / "systems/hiero").name == "hiero"
    assert record.stat().st_mtime_ns == first
    study.run({"defaults.search.pop_limit": 11}, cache=stages)
    assert Translator(study.out, "hiero").decoder.settings.pop_limit == 11


def test_a_system_is_not_exported_from_other_data_than_its_runs(study, sample, tmp_path, stages):
    study.run({"train.target": shutil.copy(sample / "train.ja", tmp_path)}, cache=stages)
    (tmp_path / "train.ja").write_text((sample / "train.ja").read_text().upper())
    with pytest.raises(InputError, match=r"train\.ja: the file has changed since the run"):
        Translator(study.out)


def test_a_run_whose_data_has_moved_says_how_to_export(study, sample, tmp_path, stages):
    old, new = shutil.copytree(sample, tmp_path / "old"), tmp_path / "new"
    study.run({"data": str(old)}, cache=stages)
    old.rename(new)
    with pytest.raises(InputError, match=r"old/train\.en: .* as data in .*config\.resolved\.yaml"):
        Translator(study.out, "adj")
    resolved = study.out / "config.resolved.yaml"
    resolved.write_text(resolved.read_text().replace(str(old), str(new)))
    found = Translator(study.out, "adj").translate(lines(sample / "test.en")[0])
    assert found == lines(study.out / "systems/adj/test.1.txt")[0]


def test_the_default_is_the_best_on_the_tuning_set(study, stages):
    words = {"policy": "max-length(1)"}
    study.run(systems={"words": words, "adj": {"policy": "adj"}, "too": words}, cache=stages)
    assert Translator(study.out).name == "adj"


def test_a_preordered_system_takes_its_preorderer_along(study, sample, stages):
    system = {
        "policy": "phrase",
        "preorder": {"latent_splits": 2, "iterations": 2, "network_size": 8},
    }
    study.run(systems={"pre": system}, cache=stages)
    found = Translator(study.out).translate_all(lines(sample / "test.en")[:12], jobs=2)
    assert list(found) == lines(study.out / "systems/pre/test.1.txt")


def test_folders_that_hold_no_usable_system_are_explained(study, tmp_path, stages):
    with pytest.raises(InputError, match="neither a run folder nor"):
        Translator(tmp_path)
    study.run(cache=stages)
    with pytest.raises(SettingsError, match="Did you mean hiero"):
        Translator(study.out, "heiro")
    path = Translator(study.out, "adj").folder / "system.json"
    record = json.loads(path.read_text())
    for change, message in [({"version": 4}, "Upgrade"), ({"search": 1}, "damaged")]:
        path.write_text(json.dumps(record | change))
        with pytest.raises(InputError, match=message):
            Translator(path.parent)


def test_raw_text_meets_a_corpus_with_moses_escapes(study, tmp_path):
    (tmp_path / "en").write_text("the man &apos;s hat .\n" * 3)
    (tmp_path / "fr").write_text("le chapeau de l&apos; homme .\n" * 3)
    (tmp_path / "links").write_text("0-3 1-4 2-2 3-1 4-5\n" * 3)
    files = {"source": "en", "target": "fr", "align": "links"}
    study.run(
        {"defaults.tuning.runs": 0, "data": str(tmp_path), "defaults.extraction.loose": True},
        prepare={"source_language": "en", "target_language": "fr"},
        train=files,
        tune=None,
        test=files,
        systems={"hiero": {"policy": "hiero"}},
    )
    assert Translator(study.out).translate("The man's hat.") == "Le chapeau de l'homme."


def test_two_raw_files_become_a_report_and_a_translator(study, sample, tmp_path):
    pytest.importorskip("spacy")
    from spacy.util import get_installed_models

    if not any(name.startswith("en_") for name in get_installed_models()):
        pytest.skip("needs an English spaCy pipeline")
    for name in ("train.en", "train.ja", "test.en", "test.ja"):
        raw = (line.capitalize().replace(" .", ".") for line in lines(sample / name))
        (tmp_path / name).write_text("\n".join(["", *raw]), encoding="utf-16")
    sections = {
        "prepare": PREPARE,
        "data": str(tmp_path),
        "train": {"source": "train.en", "target": "train.ja", "head": 101},
        "tune": None,
        "systems": {"adj": {"policy": "adj", "tuning": {"runs": 0}}},
    }
    system = study.run(**sections)["adj"]
    assert system["details"]["grammar"]["sentence_pairs"] == 100
    assert system["scores"]["BLEU"]["mean"] > 15
    expected = lines(study.out / "systems/adj/test.1.txt")[1]
    raw = (tmp_path / "test.en").read_text("utf-16").splitlines()[1]
    assert Translator(study.out).translate(raw) == expected.replace(" .", ".").capitalize()


def test_a_system_other_than_the_baseline_is_exported_without_a_warning(study, caplog):
    study.run()
    caplog.set_level("INFO", "hiero_adj")
    caplog.clear()
    Translator(study.out, "adj")
    assert "extract" in caplog.text
    assert "repeats" not in caplog.text and "set the weights" not in caplog.text
