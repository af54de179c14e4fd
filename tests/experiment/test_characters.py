"""Characters as tokens, on a made-up spelling reform."""

import random

import pytest

from hiero_adj import SettingsError
from hiero_adj.alignment.aligning import align
from hiero_adj.corpus import Text
from hiero_adj.experiment import Translator, load_config

OLD = {"š": "sh", "č": "zh", "s": "ſ", "i": "y"}


def old(word):
    return "".join(OLD.get(letter, letter) for letter in word)


def words(count, seed):
    rng = random.Random(seed)
    syllables = [consonant + vowel for consonant in "ščsktm" for vowel in "aio"]
    return ["".join(rng.choices(syllables, k=rng.randint(1, 4))) for _ in range(count)]


@pytest.fixture
def reform(study, tmp_path):
    for seed, (name, count) in enumerate({"train": 300, "tune": 20, "test": 30}.items()):
        (tmp_path / f"{name}.new").write_text("\n".join(words(count, seed)))
        (tmp_path / f"{name}.old").write_text("\n".join(map(old, words(count, seed))))
    (tmp_path / "list").write_text("\n".join(words(500, 9)))
    study.base = {
        "prepare": {"unit": "character"},
        **{name: {"source": f"{name}.old", "target": f"{name}.new"} for name in ("train", "test")},
        "systems": {"letters": {"lm": [{}, {"text": "list"}]}},
    }
    return study


def test_words_go_in_and_come_out(reform):
    scores = reform.run(tune={"source": "tune.old", "target": "tune.new"})["letters"]["scores"]
    assert (scores["accuracy"]["mean"], scores["CER"]["mean"]) == (100, 0)
    assert (reform.out / "systems/letters/test.1.txt").read_text().split() == words(30, 2)
    translator = Translator(reform.out, glossary={"kaka": "Ka-Ka"})
    expected = {
        "Shazhy": "Šači",
        "": "",
        'SHAZHY, "<b>ſyko</b> kaka" {sh} (tyſa)...': 'ŠAČI, "<b>siko</b> Ka-Ka" {sh} (tisa)...',
        "? !": "? !",
    }
    assert list(translator.translate_all(expected, jobs=2)) == list(expected.values())


def test_a_system_of_single_words_never_sees_two_at_once(reform, tmp_path):
    for name, word in {"old": "koto", "new": "kotom"}.items():
        with (tmp_path / f"train.{name}").open("a") as file:
            file.write(f"\n{word}" * 5)
    (tmp_path / "test.old").write_text("koto\n")
    (tmp_path / "test.new").write_text("koto\n")
    scores = reform.run(systems={"letters": {}})["letters"]["scores"]
    assert scores["CER"]["mean"] == 25  # one letter in four, with no spaces or boundaries
    assert Translator(reform.out).translate("koto koto, koto.") == "kotom kotom, kotom."


def test_lines_keep_their_spaces_and_may_change_them(reform, tmp_path):
    for seed, (name, count) in enumerate({"train": 100, "test": 5}.items()):
        lines = [words(3, 1000 * seed + number) for number in range(count)]
        (tmp_path / f"{name}.new").write_text("".join(f"{a} ne {b} {c}\n" for a, b, c in lines))
        (tmp_path / f"{name}.old").write_text(old("".join(f"{a} ne{b} {c}\n" for a, b, c in lines)))
    systems = reform.run(systems={"phrases": {}, "gaps": {"policy": "hiero"}})
    assert [each["scores"]["accuracy"]["mean"] for each in systems.values()] == [100, 100]
    assert Translator(reform.out, "phrases").translate("Sha nekoty mo") == "Ša ne koti mo"


def test_a_config_overrides_the_defaults_for_characters(reform):
    own = {"lm": {"order": 3}, "weights": {"Glue": 2}, "tuning": {"optimiser": "mira"}}
    given = {"usual": {}, "own": own, "strong": {"preset": "strong"}}
    systems = load_config(reform.write(systems=given)).systems
    assert systems["strong"] == systems["usual"]
    assert (systems["usual"].lm.order, systems["usual"].tuning.objective) == (8, "accuracy")
    assert (systems["own"].lm.order, systems["own"].tuning.objective) == (3, "bleu")
    assert (systems["own"].weights["Glue"], systems["own"].weights["WordPenalty"]) == (2, 0)
    with pytest.raises(SettingsError, match="characters have no adjuncts"):
        reform.plan(systems={"adj": {"policy": "adj"}})


def test_prepare_makes_characters_and_their_links(tmp_path, cli):
    (tmp_path / "pairs").write_text("Ab c\tab c\n")
    cli("prepare", "--bitext", tmp_path / "pairs", "--unit", "character", "-o", tmp_path)
    assert (tmp_path / "source.txt").read_text() == "▁ a b ▁ c ▁\n"
    assert (tmp_path / "links.txt").read_text() == "0-0 1-1 2-2 3-3 4-4 5-5\n"


def test_letters_that_spell_one_are_linked_to_it_even_across_scripts():
    greek = str.maketrans("ščsktmaio", "ψχσκτμαιο")
    new = ["šiča", *words(200, 0)]
    source = Text.from_sentences(list(old(word)) for word in new)
    target = Text.from_sentences(list(word.translate(greek)) for word in new)
    assert next(align(source, target, characters=True).lines()) == "0-0 1-0 2-1 3-2 4-2 5-3"
