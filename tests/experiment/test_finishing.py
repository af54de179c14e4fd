"""What a run leaves for raw text. The sentences are model-written."""

import itertools
import json
import subprocess
import sys

import pytest

from hiero_adj.experiment.config.presets import with_preset

WORDS = (
    {"The cat": "Le chat", "The dog": "Le chien", "A wolf": "Un loup"},
    {"sees": "voit", "follows": "suit", "hears": "entend"},
    {"Oslo.": "Osló.", "the bird?": "l'oiseau ?", "a rabbit.": "un lapin.", "C++.": "C++."},
)
PAIRS = [
    tuple(map(" ".join, zip(*parts, strict=True)))
    for parts in itertools.product(*(each.items() for each in WORDS))
]
TEST = {
    "The cat sees the bird?": "Le chat voit l'oiseau ?",
    "": "",
    "The <b>dog</b> hears {Name}.<br>A wolf": "Le <b>chien</b> entend {Name}.<br>Un loup",
    "A wolf follows os.Path.": "Un loup suit os.Path.",
}
CONFIG = """\
prepare: {source_language: en, target_language: fr}
train: {bitext: train.txt}
tune: {from_train: 4}
tests: {new: {source: new.en, target: new.fr}, drawn: {from_train: 3}}
evaluation: {metrics: [chrf], trials: 10, samples: 10, diagnosis: false}
systems: {plain: {policy: hiero, lm: {order: 3}, tuning: {runs: 1, iterations: 1}}}
"""
WITHOUT_EXTRAS = """\
import sys
extras = "sacremoses spacy joblib fugashi rjieba pythainlp kenlm distributed"
sys.modules.update(dict.fromkeys(extras.split()))
from hiero_adj.cli import main
main(["run", "study.yaml", "--out", "run", "--jobs", "2", "-q"])
main(["translate", "run", "-i", "new.en", "--jobs", "1"])
"""


def test_the_base_install_leaves_the_text_that_translate_gives_and_scores_that(tmp_path):
    (tmp_path / "train.txt").write_text("".join(f"{a}\t{b}\n" for a, b in PAIRS))
    (tmp_path / "new.en").write_text("\n".join(TEST))
    (tmp_path / "new.fr").write_text("\n".join(TEST.values()))
    (tmp_path / "study.yaml").write_text(CONFIG)
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_EXTRAS], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    run = tmp_path / "run"
    final = (run / "systems/plain/new.1.final.txt").read_text().splitlines()
    assert final == done.stdout.splitlines()[-len(TEST) :] == list(TEST.values())

    sets = {
        each["name"]: each for each in json.loads((run / "report.json").read_text())["test_sets"]
    }
    scores = {name: each["systems"]["plain"]["scores"] for name, each in sets.items()}
    assert scores["new"]["sacreBLEU"]["mean"] == pytest.approx(100)
    drawn = (run / "systems/plain/drawn.1.final.txt").read_text().splitlines()
    assert set(drawn) <= {target for _, target in PAIRS}
    assert scores["drawn"]["chrF"]["mean"] == pytest.approx(100)

    assert (run / "prepared/train.target").read_text().startswith("le chat voit osló .\n")
    assert (run / "prepared/train.links").read_text().startswith("0-0 1-1 2-2 3-3 4-4\n")
    assert json.loads((run / "run.json").read_text())["versions"]["source tokeniser"] == "words 3"


def test_character_bleu_is_called_so(study, tmp_path, monkeypatch):
    pytest.importorskip("fugashi")
    monkeypatch.setitem(sys.modules, "MeCab", None)
    (tmp_path / "pairs.txt").write_text("The cat sleeps.\t猫は眠る。\nThe dog runs.\t犬は走る。\n")
    found = study.run(
        {"defaults.tuning.runs": 0, "data": str(tmp_path)},
        prepare={"source_language": "en", "target_language": "ja"},
        train={"bitext": "pairs.txt"},
        tune=None,
        test={"bitext": "pairs.txt"},
        systems={"hiero": {"policy": "hiero"}},
    )["hiero"]["scores"]
    assert "charBLEU" in found and "sacreBLEU" not in found


def test_the_strong_preset_reads_parses_if_a_parser_is_named():
    config = {"train": {"bitext": "a"}, "test": {"bitext": "b"}, "prepare": {}}
    assert with_preset({"preset": "strong"}, config)["policy"] == "hiero"
    keys = with_preset({"preset": "strong"}, config | {"prepare": {"source_model": "any"}})
    assert (keys["policy"], keys["guided"], keys["dependent_order"]) == ("adj", True, True)
