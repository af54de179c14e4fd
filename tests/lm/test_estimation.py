import logging
import lzma
import random

import pytest

from hiero_adj.corpus import Text
from hiero_adj.lm import estimate_lm, estimation, load_lm, sorting
from hiero_adj.support import spilling
from hiero_adj.support.errors import InputError, SettingsError
from tests.twins.lm import kneser_ney, parse_arpa

AWKWARD = ["<s>", "</s>", "<unk>", "<UNK>", "\\<s>", "\\\\</s>", "|||", "\\end\\", "-1.5", "\\"]
AWKWARD += ["a\u00a0b", "\u2028", "a\rb", "b\r", "\x0c", "\ufeffx", "x" * 15, "x" * 16, "長" * 200]


def estimate(sentences, path, **options):
    estimate_lm(Text.from_sentences(sentences), path, **options)
    return parse_arpa(path.read_bytes().decode())


def assert_same_model(found, expected, tolerance):
    assert found.keys() == expected.keys()
    gaps = (abs(a - b) for g in found for a, b in zip(found[g], expected[g], strict=True))
    assert max(gaps) < tolerance


def random_sentences(rng, count):
    words = [f"w{i}" for i in range(rng.choice([1, 3, 30, 300]))]
    weights = [1 / rank for rank in range(1, len(words) + 1)]
    return [["w0"], *(rng.choices(words, weights, k=rng.randint(0, 9)) for _ in range(count))]


def test_entries_and_values_are_those_of_lmplz(shared, tmp_path):
    text = lzma.decompress((shared / "corpora/multi30k-en-fr/train.fr.xz").read_bytes()).decode()
    expected = lzma.decompress((shared / "reference/lm/fr3000.arpa.xz").read_bytes()).decode()
    found = estimate(text.split("\n")[:3000], tmp_path / "m.arpa", order=4)
    assert_same_model(found, parse_arpa(expected), 1e-5)


@pytest.mark.parametrize("seed", range(40))
def test_estimates_equal_the_slow_twin(seed, tmp_path):
    rng = random.Random(seed)
    order = seed % 10 + 1
    sentences = random_sentences(rng, rng.choice([0, 5, 200]))
    prune = [0, *sorted(rng.choices([0, 1, 2], k=order - 1))] if seed >= 20 else [0] * order
    found = estimate(sentences, tmp_path / "m.arpa", order=order, prune=prune)
    assert_same_model(found, kneser_ney(sentences, order, prune), 1e-5)


@pytest.mark.parametrize("prune", [(), (0, 1)])
def test_probabilities_after_any_context_sum_to_one(prune, tmp_path):
    sentences = random_sentences(random.Random(5), 300)
    estimate(sentences, tmp_path / "m.arpa", order=3, prune=prune)
    model = load_lm(tmp_path / "m.arpa")
    words = {"unseen", *(word for sentence in sentences for word in sentence)}
    for context in [[], ["unseen"], *sentences[:10]]:
        scores = [model.word_scores([*context, word])[-2] for word in words]
        scores.append(model.word_scores(context)[-1])
        assert sum(10**score.log10_prob for score in scores) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("order", [1, 3])
def test_markers_and_odd_tokens_are_plain_words(order, tmp_path):
    rng = random.Random(0)
    sentences = [rng.choices(AWKWARD, k=6) for _ in range(50)]
    plain = [[f"w{AWKWARD.index(word)}" for word in sentence] for sentence in sentences]
    estimate(sentences, tmp_path / "odd.arpa", order=order)
    estimate(plain, tmp_path / "plain.arpa", order=order)
    odd_model, plain_model = load_lm(tmp_path / "odd.arpa"), load_lm(tmp_path / "plain.arpa")
    for odd, renamed in zip(sentences, plain, strict=True):
        assert odd_model.word_scores(odd) == plain_model.word_scores(renamed)
    assert "<s>" in odd_model and "<s>" not in plain_model


def test_a_tiny_text_falls_back_with_a_warning(tmp_path, caplog):
    with caplog.at_level(logging.WARNING):
        summary = estimate_lm(Text.from_sentences(["a b"]), tmp_path / "m.arpa", order=6)
    assert "falling back to 0.5, 1 and 1.5" in caplog.text
    assert summary.ngrams == (5, 3, 2, 1, 0, 0)
    assert load_lm(tmp_path / "m.arpa").order == 6


def test_a_text_with_its_own_sentence_markers_is_refused(tmp_path):
    estimate(["<s> a", "b"], tmp_path / "m.arpa")
    with pytest.raises(InputError, match="Remove <s> and </s>"):
        estimate(["<s> a </s>", "<s> b </s>"], tmp_path / "m.arpa")


def test_output_is_the_same_for_any_jobs(tmp_path):
    rng = random.Random(1)
    text = Text.from_sentences([str(rng.randrange(900)) for _ in range(30)] for _ in range(5000))
    for jobs in (1, 3):
        estimate_lm(text, tmp_path / f"{jobs}.arpa", order=3, jobs=jobs)
    assert (tmp_path / "1.arpa").read_bytes() == (tmp_path / "3.arpa").read_bytes()


@pytest.mark.parametrize("seed", range(12))
def test_output_is_the_same_when_sorted_in_many_runs_on_disk(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    text = Text.from_sentences([[], *random_sentences(rng, 300), []])
    options = {"order": seed % 6 + 1, "prune": [0, 1, 2][: seed % 6 + 1] if seed >= 6 else ()}
    whole = estimate_lm(text, tmp_path / "whole.arpa", **options)
    files, make = [], spilling.spill_file
    monkeypatch.setattr(spilling, "spill_file", lambda folder: files.append(folder) or make(folder))
    monkeypatch.setattr(spilling, "_FEWEST_BYTES", 16)
    monkeypatch.setattr(estimation, "_FEWEST_RUN_BYTES", 16)
    monkeypatch.setattr(sorting, "BATCH_ROWS", 37)
    folder = tmp_path / "spill"
    parts = estimate_lm(text, tmp_path / "parts.arpa", memory=400, spill_folder=folder, **options)
    assert len(files) > options["order"] and set(files) == {folder} and not list(folder.iterdir())
    assert parts == whole
    assert (tmp_path / "parts.arpa").read_bytes() == (tmp_path / "whole.arpa").read_bytes()


def test_a_slice_of_a_text_knows_only_its_own_words(tmp_path):
    estimate_lm(Text.from_sentences(["x y", "a b", "b", "z"])[1:3], tmp_path / "m.arpa", order=2)
    found = parse_arpa((tmp_path / "m.arpa").read_text())
    assert_same_model(found, kneser_ney([["a", "b"], ["b"]], 2), 1e-5)


@pytest.mark.parametrize(
    "options",
    [{"order": 0}, {"order": 11}, {"prune": [1]}, {"prune": [0, 2, 1]}, {"prune": [0] * 5}],
)
def test_impossible_settings_are_refused(options, tmp_path):
    with pytest.raises(SettingsError):
        estimate(["a"], tmp_path / "m.arpa", **options)


@pytest.mark.parametrize("sentences", [[], ["", ""]])
def test_a_text_without_words_is_refused(sentences, tmp_path):
    with pytest.raises(InputError, match="no words"):
        estimate(sentences, tmp_path / "m.arpa")
    assert not list(tmp_path.iterdir())
