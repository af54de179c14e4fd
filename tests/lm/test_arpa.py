import bz2
import gzip
import lzma
import random
from contextlib import suppress

import numpy as np
import pytest

from hiero_adj._kernels.lm.arpa import NgramPrinter
from hiero_adj.corpus import Vocabulary
from hiero_adj.lm import load_lm
from hiero_adj.support.errors import InputError
from tests.twins.lm import format_arpa, random_model, word_scores

SMALL = """\\data\\
ngram 1=4
ngram 2=2

\\1-grams:
-2\t<unk>
-99\t<s>\t-0.5
-1\t</s>
-0.75\ta\t-0.25

\\2-grams:
-0.125\t<s> a
-0.5\ta </s>

\\end\\
"""


@pytest.fixture
def load(tmp_path):
    def load(content):
        (tmp_path / "model").write_bytes(content.encode() if isinstance(content, str) else content)
        return load_lm(tmp_path / "model")

    return load


def scores(model, sentence, **options):
    return [score.log10_prob for score in model.word_scores(sentence, **options)]


@pytest.mark.parametrize("seed", range(32))
def test_scores_follow_the_backoff_rule_whatever_was_pruned(seed, load):
    rng = random.Random(seed)
    order, words = seed % 10 + 1, list("abcdefghijklmnopqrst"[: rng.choice([2, 4, 20])])
    entries = random_model(rng, order, words, rng.choice([10, 1500]), unknown=seed % 3 > 0)
    model = load(format_arpa(entries, order))
    for ngram in rng.choices(list(entries), k=100):
        sentence = [*rng.choices([*words, "?"], k=rng.randint(0, 2)), *ngram, rng.choice(words)]
        ends = {"bos": rng.random() < 0.7, "eos": rng.random() < 0.7}
        expected = word_scores(entries, order, sentence, **ends)
        assert scores(model, sentence, **ends) == pytest.approx(expected, abs=1e-4)


def test_word_scores_say_how_each_word_was_found(load):
    model = load(SMALL)
    assert model.word_scores("a b") == [(-0.125, 2, False), (-2.25, 1, True), (-1, 1, False)]
    assert model.score("a b") == -3.375
    assert model.perplexity(["a b", "a"]) == pytest.approx(10 ** (4 / 5))


@pytest.mark.parametrize(
    "variant",
    [
        gzip.compress(SMALL.encode()),
        lzma.compress(SMALL.encode()),
        bz2.compress(SMALL.encode()),
        SMALL.encode("utf-8-sig"),
        SMALL.encode("utf-16"),
        SMALL.replace("\n", "\r\n"),
        SMALL.replace("\n", " \n\n"),
        SMALL.replace("\n\n", "\n").rstrip(),
        SMALL.replace("\t", "  "),
        SMALL.replace("ngram 1=4", "ngram  1=     4"),
        SMALL.replace("-0.125", "-1.25E-01").replace("-99", "-inf"),
        SMALL.replace("<unk>", "<UNK>"),
        SMALL.replace("a </s>", "a </s>\t0"),
        "Made by some toolkit.\n\n" + SMALL,
    ],
    ids=lambda variant: "",
)
def test_other_toolkits_layouts_read_alike(variant, load):
    assert scores(load(variant), "a a b") == [-0.125, -1, -2.25, -1]


def test_a_missing_unknown_word_costs_100_with_a_warning(load, caplog):
    model = load(SMALL.replace("-2\t<unk>\n", "").replace("1=4", "1=3"))
    assert model.score("b", bos=False, eos=False) == -100
    assert "has no <unk>" in caplog.text


def test_a_probability_above_one_is_one_with_a_warning(load, caplog):
    assert scores(load(SMALL.replace("-0.125", "0.001")), "a") == [0, -0.5]
    assert "above 0" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        (SMALL, "", None, "not a language model"),
        ("\\data\\", "text", None, "not a language model"),
        ("ngram 2=2", "ngram 3=2", 3, "expected ngram 2=COUNT"),
        ("ngram 2=2", "\n".join(f"ngram {n}=1" for n in range(2, 12)), 12, "limit of 10"),
        ("2=2", "2=3", 15, "promises 3 2-grams, but there are 2"),
        ("\\2-grams:", "\\3-grams:", 11, "expected \\2-grams:"),
        ("-0.125", "nan", 12, "expected a log probability"),
        ("-0.125", "-0,125", 12, "expected a log probability"),
        ("-0.25", "1e99", 9, "expected a backoff"),
        ("<s> a", "<s>", 12, "expected 2 words"),
        ("a </s>", "a a </s>", 13, "expected a backoff"),
        ("-0.25", "-0.25 0", 9, "expected the line's end"),
        ("a </s>", "b </s>", 13, "'b' is not among the 1-grams"),
        ("a </s>", "<s> a", 13, "'<s> a' is listed twice"),
        ("-1\t</s>", "-1\ta", 9, "'a' is listed twice"),
        ("-1\t</s>", "-1\tb", None, "no 1-gram </s>"),
        ("\\end\\\n", "", 15, "cut short"),
        ("\\end\\\n", "\\end\\\n\\data\\\n", 16, "goes on after"),
    ],
)
def test_faults_are_named_with_their_line(old, new, line, cause, load):
    with pytest.raises(InputError) as caught:
        load(SMALL.replace(old, new))
    assert cause in caught.value.cause
    assert caught.value.line == line and caught.value.path.endswith("model")


def test_a_legacy_encoding_is_named_and_then_read(load, tmp_path):
    with pytest.raises(InputError, match=r"line 9: .* --convert --encoding"):
        load(SMALL.replace("\ta", "\té").replace(" a\n", " é\n").encode("latin-1"))
    assert scores(load_lm(tmp_path / "model", encoding="latin-1"), "é") == [-0.125, -0.5]


def test_every_truncation_is_refused(load):
    for size in range(len(SMALL) - 1):
        with pytest.raises(InputError):
            load(SMALL[:size])


def test_damage_gives_a_model_or_an_input_error(load):
    rng = random.Random(0)
    for _ in range(300):
        data = bytearray(SMALL.encode())
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 2)] = rng.choices(b"\0\t\n\r \\-.e019a\xff", k=1)
        with suppress(InputError):
            assert len(scores(load(bytes(data)), "a b a")) == 4


def test_numbers_are_written_with_the_fewest_digits_that_read_back():
    rng = np.random.default_rng(0)
    bits = rng.integers(119 << 23, 131 << 23, 20_000, dtype=np.uint32)
    round_ones = np.arange(4, 10_000, dtype=np.float32) / 1000
    values = -np.concatenate([bits.view("f4"), (bits >> 14 << 14).view("f4"), round_ones])
    words = np.zeros((len(values), 1), np.uint32)
    lines = bytes(NgramPrinter(Vocabulary(["a"])).lines(words, values, None)).decode().splitlines()
    assert lines == [f"{np.format_float_positional(value, trim='-')}\ta" for value in values]
