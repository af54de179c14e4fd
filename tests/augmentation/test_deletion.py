import lzma
import random

import pytest

from hiero_adj.alignment.aligning import align_beside
from hiero_adj.augmentation import DeletionSettings, adjunct_poor_set, augment_corpus
from hiero_adj.corpus import Links, ParallelCorpus, Text
from hiero_adj.lm import estimate_lm, load_lm
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.progress import silent
from hiero_adj.syntax import MarkedSpans
from tests.twins.augmentation import new_pairs

FIGURE_1 = (
    "there must be rules governing existing vehicles too .",
    "il faut aussi trouver des règles pour les véhicules existants .",
    "0-0 1-1 2-3 3-4 3-5 4-6 5-9 6-7 6-8 7-2 8-10",
    "C:0-9 C:3-7 A:4-7 C:5-7 A:5-6 A:7-8",
)


def lines(folder, suffix):
    return (folder / f"new.{suffix}").read_bytes().decode().split("\n")[:-1]


def written(folder):
    links = Links.from_sentences(lines(folder, "align"))
    return list(zip(lines(folder, "source"), lines(folder, "target"), links, strict=True))


@pytest.fixture
def augment(tmp_path):
    def augment(*pairs, options=None, **settings):
        *columns, spans = zip(*pairs, strict=True)
        augment.summary = augment_corpus(
            ParallelCorpus.from_sentences(*columns),
            tmp_path / "new",
            spans=MarkedSpans.from_sentences(spans),
            settings=DeletionSettings(**{"threshold": 0, "english": "source", **settings}),
            **options or {},
        )
        return written(tmp_path)

    return augment


def texts(pairs):
    return [f"{source} / {target}" for source, target, _ in pairs]


def random_pair(rng):
    source = rng.choices(["a", "an", "owl", "cat", "dog", "7", ",", ",", "."], k=rng.randint(1, 14))
    target = rng.choices(["a", "un", "ours", "chat", ",", ",", "."], k=rng.randint(1, 14))
    links = {
        (i, min(max(i * len(target) // len(source) + rng.choice([0, 0, 0, 1, -1]), 0), 13))
        for i in range(len(source))
        for _ in range(rng.choice([0, 1, 1, 1, 2]))
    }
    starts = rng.choices(range(len(source)), k=rng.randint(0, 7))
    spans = {(start, min(start + rng.randint(1, 4), len(source)), True) for start in starts}
    return source, target, sorted((i, j) for i, j in links if j < len(target)), sorted(spans)


def test_the_papers_example_gives_every_combination(augment, tmp_path):
    made = augment(FIGURE_1)
    assert texts(made) == [
        "there must be rules too . / il faut aussi trouver des règles .",
        "there must be rules governing vehicles too . / "
        "il faut aussi trouver des règles pour les véhicules .",
        "there must be rules governing existing vehicles . / "
        "il faut trouver des règles pour les véhicules existants .",
        "there must be rules . / il faut trouver des règles .",
        "there must be rules governing vehicles . / "
        "il faut trouver des règles pour les véhicules .",
    ]
    assert made[3][2] == [(0, 0), (1, 1), (2, 2), (3, 3), (3, 4), (4, 5)]
    assert lines(tmp_path, "spans")[:2] == ["C:0-6 C:3-4 A:4-5", "C:0-8 C:3-6 A:4-6 C:5-6 A:6-7"]
    assert lines(tmp_path, "origin") == ["1"] * 5


@pytest.mark.parametrize(
    ("pair", "expected"),
    [
        (("x , y .", "u , v .", "0-0 1-1 2-2 3-3", "A:2-3"), ["x . / u ."]),
        (("y , x", "v u", "0-0 2-1", "A:0-1"), ["x / u"]),
        (("y , x", "v u", "0-0 1-1 2-1", "A:0-1"), ["x / u"]),
        (("y , x", "v w u", "0-0 1-1 2-2", "A:0-1"), []),
        (("x , y z", "u v w", "0-0 1-1 2-1 3-2", "A:2-3"), ["x z / u w"]),
        (("x y ! ?", "u v ! ?", "0-0 1-1 2-2 3-3", "A:0-1"), ["y ! ? / v ! ?"]),
        (("a big owl", "il a vu ours", "0-0 1-2 2-3", "A:1-2"), ["an owl / il a ours"]),
        (("An old cat", "u v w", "0-0 1-1 2-2", "A:1-2"), ["A cat / u w"]),
        (("x y z", "u v w", "0-0 1-1 2-2", "C:1-2 A:0-3"), []),
        (("x y", "u v w", "0-0 0-2 1-1", "A:0-1"), []),
        (("x <s> |||", "[X,1] v a\u00a0b", "0-0 1-1 2-2", "A:0-1"), ["<s> ||| / v a\u00a0b"]),
    ],
)
def test_junctions_are_repaired_or_the_pair_is_dropped(pair, expected, augment):
    assert texts(augment(pair)) == expected


@pytest.mark.parametrize(("length", "cap"), [(7, 256), (3, 256), (1, 256), (7, 5)])
def test_new_pairs_equal_the_slow_twin(length, cap, augment):
    rng = random.Random(length + cap)
    pairs = [random_pair(rng) for _ in range(600)]
    expected = [
        new
        for *pair, spans in pairs
        for new in new_pairs(*pair, [span[:2] for span in spans], length, cap)
    ]
    assert augment(*pairs, max_phrase_length=length, max_combinations=cap) == expected
    summary = augment.summary
    assert summary.written == len(expected) > 300
    assert summary.tried == summary.written + summary.unrepairable + summary.repeated
    assert bool(summary.capped) == (cap == 5)


def test_the_filter_compares_probabilities_per_word_on_both_sides(augment, tmp_path):
    rng = random.Random(0)
    pairs = [random_pair(rng) for _ in range(300)]
    models = []
    for side in (0, 1):
        estimate_lm(Text.from_sentences(pair[side] for pair in pairs), tmp_path / "lm")
        models.append(load_lm(tmp_path / "lm"))

    def fluency(side, words):
        return 10 ** (models[side].score(words) / len(words))

    made = augment(*pairs)
    originals = [pairs[int(line) - 1] for line in lines(tmp_path, "origin")]
    expected = [
        new
        for new, old in zip(made, originals, strict=True)
        if all(fluency(k, new[k].split()) >= 0.7 * fluency(k, old[k]) for k in (0, 1))
    ]
    assert 0 < len(expected) < len(made)
    assert augment(*pairs, threshold=0.7) == expected
    assert augment(*pairs, threshold=0.7, options={"jobs": 3}, max_combinations=9999) == expected


def test_adjuncts_of_the_target_side_give_the_mirror_image(augment, tmp_path):
    source, target, links, spans = FIGURE_1
    expected = [(t, s, sorted((j, i) for i, j in pairs)) for s, t, pairs in augment(FIGURE_1)]
    augment_corpus(
        ParallelCorpus.from_sentences([source], [target], [links]).reversed(),
        tmp_path / "new",
        target_spans=MarkedSpans.from_sentences([spans]),
        settings=DeletionSettings(threshold=0),
    )
    assert written(tmp_path) == expected
    assert lines(tmp_path, "target-spans") == lines(tmp_path, "spans")


def test_articles_are_repaired_only_in_english(augment):
    pair = ("il a souvent eu", "the man a big owl", "0-1 1-2 2-3 3-4", "A:2-3")
    assert texts(augment(pair, english="auto")) == ["il a eu / the man an owl"]
    assert texts(augment(pair, english="neither")) == ["il a eu / the man a owl"]


def test_an_adjunct_without_links_may_be_left(augment):
    pair = ("x y", "u", "0-0", "A:1-2")
    assert texts(augment(pair)) == ["x / u"]
    assert augment(pair, unaligned=False) == []


def test_a_huge_sentence_stops_at_the_cap(augment):
    words = [f"w{i}" for i in range(5000)]
    pair = words, words, [(i, i) for i in range(5000)], [(i, i + 1, True) for i in range(5000)]
    assert len(augment(pair, max_combinations=10)) == 10


def test_a_model_of_the_wrong_language_is_refused(augment, tmp_path):
    estimate_lm(Text.from_sentences([FIGURE_1[1]]), tmp_path / "lm")
    with pytest.raises(InputError, match="source language model lacks"):
        augment(FIGURE_1, threshold=0.7, options={"source_lm": tmp_path / "lm"})


def test_one_side_must_have_adjuncts(tmp_path):
    with pytest.raises(SettingsError, match="exactly one side"):
        augment_corpus(ParallelCorpus.from_sentences(["a"], ["b"], ["0-0"]), tmp_path / "new")


def test_an_adjunct_poor_set_is_linked_and_filtered_by_the_training_data(tmp_path):
    training = ParallelCorpus.from_sentences(
        ["the cat sleeps", "the dog sleeps", "red wine", "white wine"] * 3,
        ["le chat dort", "le chien dort", "vin rouge", "vin blanc"] * 3,
        ["0-0 1-1 2-2", "0-0 1-1 2-2", "0-1 1-0", "0-1 1-0"] * 3,
    )
    adjunct_poor_set(
        Text.from_sentences(["", "the red cat sleeps"]),
        Text.from_sentences(["", "le chat rouge dort"]),
        MarkedSpans.from_sentences(["", "A:1-2 A:2-3"]),
        tmp_path / "new",
        training=training,
    )
    assert texts(written(tmp_path)) == ["the cat sleeps / le chat dort"]
    assert lines(tmp_path, "origin") == ["2"]


def test_held_out_pairs_get_much_the_same_links_as_from_another_aligner(shared):
    names = [shared / f"corpora/multi30k-en-fr/train.{name}.xz" for name in ("en", "fr", "align")]
    columns = (lzma.decompress(name.read_bytes()).decode().split("\n")[:5300] for name in names)
    corpus = ParallelCorpus.from_sentences(*columns)
    held = corpus[5000:]
    guessed = align_beside(corpus[:5000], held.source, held.target, jobs=1, progress=silent)
    ours, theirs = (
        {(k, link) for k, each in enumerate(links) for link in each}
        for links in (guessed, held.links)
    )
    assert 2 * len(ours & theirs) / (len(ours) + len(theirs)) > 0.85
