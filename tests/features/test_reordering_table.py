import hashlib
import random
from pathlib import Path

import pytest

from hiero_adj.augmentation import enrich_reordering_table
from hiero_adj.corpus import ParallelCorpus, Text
from hiero_adj.extraction import extract_grammar
from hiero_adj.features import estimate_reordering_table, reordering_table
from hiero_adj.features.reordering_table import read_reordering_table
from hiero_adj.support.errors import InputError
from tests.twins import reordering as twin

DATA = Path(__file__).with_name("data")
EVEN = "0.2 0.2 0.6 0.6 0.2 0.2"


def random_sentences(seed, words="abc"):
    draw, sentences = random.Random(seed), []
    for _ in range(30):
        source, target = (draw.choices(words, k=draw.randint(1, 7)) for _ in range(2))
        count = draw.randint(0, len(source))
        links = {(draw.randrange(len(source)), draw.randrange(len(target))) for _ in range(count)}
        sentences.append((source, target, links))
    return sentences


def estimated(sentences, path, **options):
    corpus = ParallelCorpus.from_sentences(*zip(*sentences, strict=True))
    count = estimate_reordering_table(corpus, path, **options)
    lines = path.read_text().splitlines()
    assert len(lines) == count
    return lines


def test_the_table_has_the_bytes_of_moses(cli):
    """Moses 34452895f made the table, from model-written sentences."""
    files = ["--source", "orientations.en", "--target", "orientations.fr"]
    options = ["--align", "orientations.align", "--max-phrase-length", 4, "-o", "-"]
    found = cli("orientations", *files, *options, cwd=DATA).stdout
    assert found == (DATA / "orientations.moses").read_text()


def test_the_table_of_200_real_pairs_has_the_hash_of_moses(cli, shared):
    files = ["--source", "corpus.en", "--target", "corpus.fr", "--align", "corpus.align"]
    found = cli("orientations", *files, "-o", "-", cwd=shared / "reference/moses").stdout
    digest = "1a5ad08e5a7772cce8e98d99cf2ec880cb0095b30cf99feb547aa1fff5bc07e1"
    assert hashlib.sha256(found.encode()).hexdigest() == digest


@pytest.mark.parametrize("seed", range(8))
def test_the_table_equals_that_from_trying_every_box(seed, tmp_path):
    sentences, limit = random_sentences(seed), seed + 1
    lines = estimated(sentences, tmp_path / "table", max_phrase_length=limit, smoothing=0.25)
    expected = twin.reordering_table(sentences, limit, 0.25)
    assert len(lines) == len(expected) > 0
    for line in lines:
        source, target, scores = (tuple(field.split()) for field in line.split("|||"))
        assert [*map(float, scores)] == pytest.approx(expected[source, target], rel=1e-5)


def test_parts_threads_and_a_filter_change_no_line(tmp_path, monkeypatch):
    sentences = random_sentences(0, ["a", "a!", "a\x01", "|", "é", "~"])
    whole = estimated(sentences, tmp_path / "table")
    assert whole == sorted(whole, key=str.encode)
    monkeypatch.setattr(reordering_table, "_TOKENS_IN_A_PART", 10)
    monkeypatch.setattr(reordering_table, "_SENTENCES_IN_A_CALL", 7)
    assert estimated(sentences, tmp_path / "table", jobs=2) == whole
    kept = estimated(sentences, tmp_path / "table", filter=Text.from_sentences(["a é new ~"]))
    assert kept == [line for line in whole if line.split(" |||")[0] in ("a", "é", "a é", "~")]


def test_pairs_are_spelt_as_in_the_phrase_table(tmp_path):
    sentences = random_sentences(1, ["|||", "a|b", "[X]", "[", "&#x7C;", "&amp;", "\ufeffa"])
    corpus = ParallelCorpus.from_sentences(*zip(*sentences, strict=True))
    extract_grammar(corpus, tmp_path / "phrases", policy="phrase", format="moses-phrases")
    tables = (
        estimated(sentences, tmp_path / "table"),
        (tmp_path / "phrases").read_text().splitlines(),
    )
    ours, theirs = (sorted(line.split(" ||| ")[:2] for line in table) for table in tables)
    assert ours == theirs


def test_spacing_blank_lines_and_further_fields_are_passed_over(tmp_path):
    (tmp_path / "table").write_text(f"b  c\t||| x ||| {EVEN} \r\n\n a ||| y ||| {EVEN} ||| 0-0")
    table = read_reordering_table(tmp_path / "table")
    assert list(table.lines()) == [f"b c ||| x ||| {EVEN}", f"a ||| y ||| {EVEN}"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"b ||| {EVEN}", "a field is missing"),
        (f"||| x ||| {EVEN}", "a field is missing"),
        (f"b ||| ||| {EVEN}", "a field is missing"),
        ("b ||| x |||", "a field is missing"),
        ("b ||| x ||| 0.5 0.5 0.5 0.5", "expected 6 scores, but found 4"),
        ("b ||| x ||| 1 0 0 1 0 no", "a score is not a number"),
        ("b ||| x ||| 1 0 0 1 0 -0.7", "a score is not a probability"),
        ("b ||| x ||| 1 0 0 1 0 nan", "a score is not a probability"),
        (f"a ||| x ||| {EVEN}", "an earlier line has this phrase pair"),
    ],
)
def test_a_faulty_line_is_named(tmp_path, line, cause):
    (tmp_path / "table").write_text(f"a ||| x ||| {EVEN}\n\n{line}\n")
    with pytest.raises(InputError, match=f"line 3: {cause}"):
        read_reordering_table(tmp_path / "table")


def test_enriching_adds_only_the_pairs_that_the_baseline_lacks(cli, tmp_path):
    """The model of Arnoult and Sima'an 2012, 3.2: B, and A's probabilities for A - B."""
    old, new, output = (tmp_path / name for name in ("old", "new", "enriched"))
    full = (["the", "black", "cat"], ["le", "chat", "noir"], {(0, 0), (1, 2), (2, 1)})
    baseline = estimated([full], old)
    generated = estimated([(["the", "cat"], ["le", "chat"], {(0, 0), (1, 1)})], new)
    assert "cat ||| chat ||| 0.2 0.2 0.6 0.2 0.6 0.2" in baseline
    assert "cat ||| chat ||| 0.6 0.2 0.2 0.6 0.2 0.2" in generated
    assert enrich_reordering_table(old, new, output) == (5, 1)
    expected = sorted([*baseline, "the cat ||| le chat ||| 0.6 0.2 0.2 0.6 0.2 0.2"])
    assert output.read_text().splitlines() == expected
    assert cli("interpolate", "--reordering", old, new, "-o", "-").stdout.splitlines() == expected
