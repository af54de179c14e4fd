import pytest

from hiero_adj.corpus import Links, ParallelCorpus, Text, Vocabulary
from hiero_adj.errors import InputError, SettingsError
from hiero_adj.extraction import (
    ExtractionSettings,
    Predicate,
    chunks,
    extract_grammar,
    pipeline,
    stages,
)
from hiero_adj.grammar import load_grammar
from tests.extraction.cases import as_corpus, extract, numbered, random_corpus, sentence


@pytest.fixture
def small_pieces(monkeypatch):
    """Makes a small corpus go through many chunks, partitions, ranges and batches."""

    def apply():
        monkeypatch.setattr(chunks, "CHUNK_TOKENS", 150)
        monkeypatch.setattr(pipeline, "PARTITION_TOKENS", 100)
        monkeypatch.setattr(pipeline, "RANGE_BYTES", 10_000)
        monkeypatch.setattr(stages, "BUCKET_BYTES", 50_000)
        monkeypatch.setattr(stages, "BATCH_RULES", 97)

    return apply


@pytest.mark.parametrize("format", ["packed", "text", "moses"])
@pytest.mark.parametrize("filtered", [False, True])
def test_the_bytes_depend_on_neither_jobs_nor_partitions(tmp_path, small_pieces, format, filtered):
    corpus, spans = as_corpus(random_corpus(5, pairs=400, longest=14))
    text = corpus.source[:3] if filtered else None

    def written(jobs):
        options = {"policy": "adj-groups", "spans": spans, "filter": text, "format": format}
        summary = extract_grammar(corpus, tmp_path / "grammar", jobs=jobs, **options)
        return summary, (tmp_path / "grammar").read_bytes()

    plain = written(1)
    assert plain[0].rules > 1000
    small_pieces()
    assert written(1) == written(2) == written(5) == plain


def test_word_ids_of_every_width_keep_their_order_and_identity(tmp_path):
    vocabulary = Vocabulary(map(str, range((31 << 16) + 2)))
    words = [str(edge + step) for edge in (1, 125, 96 << 8, 31 << 16) for step in (1, 0, -1)]
    text = Text.from_sentences([words], vocabulary=vocabulary)
    corpus = ParallelCorpus(text, text, Links.from_sentences([[(i, i) for i in range(12)]]))
    extract_grammar(corpus, tmp_path / "g.txt", settings=ExtractionSettings(max_gaps=0))
    sides = [line.split(" ||| ")[1:3] for line in (tmp_path / "g.txt").read_text().splitlines()]
    phrases = [words[i : i + n] for n in range(1, 6) for i in range(13 - n)]
    phrases.sort(key=lambda phrase: [int(word) for word in phrase])
    assert sides == [[" ".join(phrase)] * 2 for phrase in phrases]


def test_a_long_range_rule_is_recorded_in_the_grammar(tmp_path):
    pair = sentence("a b c d e f g h i j k l", "A B C D E F G H I J K L", marks="A:1-11")
    for policy, expected in (("hiero", False), ("adj", True)):
        rules, summary = extract(tmp_path, [pair], policy=policy)
        assert ((("a", 1, "l"), ("A", 1, "L")) in rules) is expected
        assert load_grammar(tmp_path / "grammar").long_range is expected
        assert (summary.long_range_share > 0) is expected


def test_pairs_without_links_or_too_long_are_skipped_and_change_nothing(tmp_path, caplog):
    good = [sentence("a b", "x y", "0-0"), sentence("a", "y")]
    bad = [sentence("a c", "x z", ""), sentence("a a a", "z z z")]
    settings = ExtractionSettings(max_sentence_length=2)
    rules, summary = extract(tmp_path, bad + good, settings=settings)
    assert rules == extract(tmp_path, good)[0]
    assert (summary.sentence_pairs, summary.skipped_pairs) == (2, 2)
    assert "first on line 2" in caplog.text


@pytest.mark.parametrize(("limit", "what"), [(20, "phrase pairs"), (200, "rules")])
def test_a_sentence_that_gives_too_much_is_named(tmp_path, limit, what):
    sentences = [sentence("a", "x"), sentence("a b c d e f g h i j", "A B C D E F G H I J")]
    with pytest.raises(InputError, match=f"line 2: .* more than {limit} {what}"):
        extract(tmp_path, sentences, settings=ExtractionSettings(max_sentence_rules=limit))


def test_a_failure_in_one_thread_ends_the_run_and_leaves_no_file(tmp_path, small_pieces):
    small_pieces()
    with pytest.raises(ZeroDivisionError):
        extract(tmp_path, random_corpus(1, pairs=200), policy=Predicate(lambda _: 1 / 0), jobs=3)
    assert not list(tmp_path.iterdir())


def test_a_filter_that_matches_nothing_gives_an_empty_grammar_and_a_warning(tmp_path, caplog):
    rules, _ = extract(tmp_path, [sentence("a b", "x y")], filter=Text.from_sentences(["x y"]))
    assert not rules
    assert "source language" in caplog.text


def test_a_corpus_without_links_is_refused(tmp_path):
    with pytest.raises(InputError, match="no sentence pair has any links"):
        extract(tmp_path, [sentence("a", "x", "")])


def test_a_limit_out_of_range_is_refused():
    with pytest.raises(SettingsError, match="max_gaps must be from 0 to 2"):
        ExtractionSettings(max_gaps=3)


def test_the_command_takes_limits_and_several_filters_and_reports(tmp_path, cli):
    files = {"f": "a b c", "e": "x y z", "a": "0-0 1-1 2-2", "s": "A:1-3", "t1": "a b", "t2": "c"}
    for name, line in files.items():
        (tmp_path / name).write_text(line + "\n")
    corpus = ("extract", "--source", "f", "--target", "e", "--align", "a", "--policy", "adj")
    options = ("--filter", "t1", "--filter", "t2", "--max-gaps", "0", "-o", "g.txt.gz")
    done = cli(*corpus, "--spans", "s", *options, cwd=tmp_path)
    assert [numbered(r.source) for r in load_grammar(tmp_path / "g.txt.gz")] == [
        ("a",),
        ("b",),
        ("c",),
    ]
    assert "5 phrase pairs, 3 rules (0.0% long-range, 0.0% crossing)" in done.stderr
    assert "--parse or --spans" in cli(*corpus, *options, cwd=tmp_path, status=2).stderr
