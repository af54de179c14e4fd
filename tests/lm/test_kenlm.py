"""KenLM's binaries, and agreement with the kenlm package where it is installed."""

import gzip
import lzma
import random
from contextlib import suppress
from pathlib import Path

import pytest

from hiero_adj.corpus import Text
from hiero_adj.lm import estimate_lm, load_lm
from hiero_adj.support.errors import HieroAdjError, InputError, MissingExtraError
from tests.twins.lm import parse_arpa, word_scores

DATA = Path(__file__).with_name("data")
EXACT = ["probing", "probing-rest", "probing-wordless", "trie", "trie-array"]
QUANTISED = ["trie-quantised", "trie-quantised-array"]


def unpacked(kind):
    return lzma.decompress((DATA / f"{kind}.xz").read_bytes())


def probes(entries):
    """Sentences that run through every n-gram of a model."""
    rng = random.Random(0)
    words = ["?", *(ngram[0] for ngram in entries if len(ngram) == 1 and "<" not in ngram[0])]
    for ngram in entries:
        before = rng.choices(words, k=ngram[0] != "<s>")
        after = rng.choices(words, k=ngram[-1] != "</s>")
        yield [*before, *(word for word in ngram if "<" not in word), *after]


def assert_scores_as_kenlm(path, lines):
    reference = pytest.importorskip("kenlm").Model(str(path))
    model = load_lm(path, cache=False)
    assert model.order == reference.order
    for line in lines:
        expected, found = list(reference.full_scores(line)), model.word_scores(line)
        assert [s.unknown for s in found] == [s[2] for s in expected]
        assert max(abs(a[0] - b[0]) for a, b in zip(found, expected, strict=True)) < 1e-5


@pytest.fixture(scope="module")
def entries():
    return parse_arpa(unpacked("arpa").decode())


@pytest.mark.parametrize("kind", EXACT)
def test_a_binary_scores_as_its_arpa_file(kind, entries):
    model = load_lm(DATA / f"{kind}.xz")
    for sentence in probes(entries):
        found = [score.log10_prob for score in model.word_scores(sentence)]
        assert found == pytest.approx(word_scores(entries, 5, sentence), abs=1e-4)


@pytest.mark.parametrize("kind", ["arpa", "probing", "trie"])
def test_a_model_of_order_ten_is_read_and_packed(kind, tmp_path):
    entries = parse_arpa(unpacked("order10-arpa").decode())
    load_lm(DATA / f"order10-{kind}.xz").save(tmp_path / "packed")
    model, longest = load_lm(tmp_path / "packed"), 0
    for sentence in probes(entries):
        found = model.word_scores(sentence)
        expected = word_scores(entries, 10, sentence)
        assert [score.log10_prob for score in found] == pytest.approx(expected, abs=1e-4)
        longest = max(longest, *(length for _, length, _ in found))
    assert longest == 10


@pytest.mark.parametrize("kind", [*EXACT, *QUANTISED])
def test_every_kind_scores_as_in_the_kenlm_package(kind, entries, tmp_path):
    (tmp_path / "model").write_bytes(unpacked(kind))
    assert_scores_as_kenlm(tmp_path / "model", map(" ".join, probes(entries)))


@pytest.mark.parametrize("name", ["fr3000.probing.bin", "fr3000.trie.bin"])
def test_real_binaries_score_as_in_the_kenlm_package(name, shared):
    lines = (shared / "corpora/multi30k-en-fr/test.fr").read_text().split("\n")
    assert_scores_as_kenlm(shared / "reference/lm" / name, lines)


def test_a_pruned_model_from_srilm_scores_as_in_the_kenlm_package(shared, tmp_path):
    text = gzip.decompress((shared / "reference/joshua/lm.gz").read_bytes())
    (tmp_path / "model").write_bytes(text)
    ngrams = [line.split("\t")[1] for line in text.decode().split("\n")[::50] if "\t" in line]
    lines = [" ".join(ngrams[i::500]) for i in range(500)]
    lines = [line.replace("<s>", "").replace("</s>", "") for line in lines]
    assert_scores_as_kenlm(tmp_path / "model", lines)


def test_the_kenlm_package_reads_our_models(tmp_path):
    rng = random.Random(0)
    lines = [" ".join(rng.choices("abcdef", k=8)) for _ in range(300)]
    estimate_lm(Text.from_sentences([*lines[:200], "a <s> </s> <unk>"]), tmp_path / "m", order=6)
    assert_scores_as_kenlm(tmp_path / "m", lines)


@pytest.mark.parametrize("kind", ["probing", "trie", "trie-quantised-array"])
def test_a_truncated_binary_is_refused(kind, tmp_path):
    data = unpacked(kind)
    for size in range(40, data.rindex(b"<unk>\0"), 97):
        (tmp_path / "model").write_bytes(data[:size])
        with pytest.raises(InputError, match="KenLM binary cannot be read"):
            load_lm(tmp_path / "model")


def test_another_format_version_is_refused(tmp_path):
    (tmp_path / "model").write_bytes(unpacked("trie").replace(b"version 5", b"version 6"))
    with pytest.raises(InputError, match="format version 5"):
        load_lm(tmp_path / "model", in_place=False)
    with pytest.raises(HieroAdjError, match="format version 5"):  # the package is tried too
        load_lm(tmp_path / "model")


@pytest.mark.parametrize("kind", ["probing", "trie-array", "trie-quantised"])
def test_damage_gives_a_model_or_an_input_error(kind, tmp_path):
    rng = random.Random(0)
    for _ in range(150):
        data = bytearray(unpacked(kind))
        for _ in range(rng.randint(1, 3)):
            data[rng.randrange(88, rng.choice([170, len(data)]))] = rng.randrange(256)
        (tmp_path / "model").write_bytes(data)
        with suppress(InputError, MissingExtraError):  # an unknown variant needs the kenlm package
            assert len(load_lm(tmp_path / "model").word_scores("a b c d")) == 5
