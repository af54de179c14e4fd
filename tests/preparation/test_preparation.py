import functools
import json
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from hiero_adj.corpus import Faults, read_text
from hiero_adj.preparation import (
    PreparationSettings,
    Tokeniser,
    parse_text,
    parsing,
    prepare_corpus,
    tokenise_corpus,
    tokenise_file,
)
from hiero_adj.preparation.parsing import find_parser, parse_sentences
from hiero_adj.support.errors import InputError, MissingExtraError, SettingsError
from hiero_adj.support.files import read_lines, write_lines
from hiero_adj.syntax import read_annotated_corpus, read_trees

PLAIN = Tokeniser("en", method="none")
BOTH = {"source_tokeniser": PLAIN, "target_tokeniser": Tokeniser("fr", method="none")}


@pytest.fixture
def file(tmp_path):
    def write(name, *lines):
        write_lines(lines, tmp_path / name)
        return tmp_path / name

    return write


@pytest.fixture
def english_parser():
    try:
        return find_parser("en")
    except MissingExtraError as error:
        pytest.skip(str(error))


@pytest.mark.parametrize(
    ("module", "language", "method", "raw", "tokens"),
    [
        ("regex", "en", "auto", 'It\'s "A & B" (twice).', 'It\'s "￭ A & B ￭" ( twice ) .'),
        ("sacremoses", "en", "moses", "It's A & B (twice).", "It 's A & B ( twice ) ."),
        ("sacremoses", "fr-CA", "moses", "L'eau, c'est bon ?", "L' eau , c' est bon ?"),
        ("spacy", "en", "spacy", "Don't re-enter.", "Do ￭n't re ￭-￭ enter ."),
        ("fugashi", "ja", "auto", "京都はPure Landの3.5倍。", "京都 は Pure Land の 3.5 倍 。"),
        ("rjieba", "zh", "auto", "我们喜欢北京，对吗？", "我们 喜欢 北京 ， 对 吗 ？"),
    ],
)
def test_tokenising_can_be_undone(module, language, method, raw, tokens):
    pytest.importorskip(module)
    tokeniser = Tokeniser(language, method=method)
    assert tokeniser.tokenise(raw, cased=True) == tokens
    assert tokeniser.tokenise(raw) == tokens.lower()
    assert tokeniser.detokenise(tokens) == raw
    assert tokeniser.tokenise(" ") == tokeniser.detokenise("") == ""


def test_normalising_gives_one_spelling_and_one_line():
    raw = "\ufeffＡ１ ﬁn\u00a0e\u0301t\xade\u2028“½”\r\x00ｶﾞ"
    assert PLAIN.tokenise(raw) == 'a1 fin éte "½" ガ'
    assert Tokeniser("en", method="none", normalise=False).tokenise("a\u00a0b\tc") == "a\u00a0b c"


def test_settings_can_be_stored():
    tokeniser = Tokeniser("ja", lowercase=False)
    stored = json.loads(json.dumps(tokeniser.to_dict()))
    assert (stored["method"], Tokeniser.from_dict(stored)) == ("fugashi", tokeniser)
    with pytest.raises(InputError, match=r"version 4.*Upgrade"):
        Tokeniser.from_dict(stored | {"version": 4})


def test_filtering_keeps_all_files_in_step(file, tmp_path):
    source = file("raw.en", "A b", "", "c " * 21, "d", "E\u2028f")
    target = file("raw.fr.gz", "X", "y", "z " * 9, "w " * 10, "V")
    made = tokenise_corpus(source, target, tmp_path, **BOTH, max_length=20)
    paths = made.source, made.cased_source, made.target, made.lines
    assert list(zip(*map(read_lines, paths), strict=True)) == [
        ("a b", "A b", "x", "1"),
        ("e f", "E f", "v", "5"),
    ]
    assert made.dropped == {"with an empty side": 1, "too long": 1, "too uneven": 1}
    assert tokenise_corpus(source, target, tmp_path, **BOTH, keep_all=True).kept == 5


def test_a_faulty_line_of_a_bitext_can_be_dropped(file, tmp_path):
    made = tokenise_corpus(
        file("raw", "a\tx", "b", "c\ty"), None, tmp_path, **BOTH, faults=Faults()
    )
    assert (list(read_lines(made.target)), made.dropped) == (["x", "y"], {"faulty": 1})


def test_bad_raw_text_leaves_no_files(file, tmp_path):
    with pytest.raises(InputError, match=r"b, line 2: it ends after 1 .* has 3"):
        tokenise_corpus(file("a", *"xyz"), file("b", "x"), tmp_path / "out", **BOTH)
    with pytest.raises(InputError, match="no pair is left"):
        tokenise_corpus(file("a", ""), file("b", "x"), tmp_path / "out", **BOTH)
    with pytest.raises(SettingsError, match="would replace an input"):
        tokenise_corpus(file("source.txt", "a"), file("b", "x"), tmp_path, **BOTH)
    assert not list(tmp_path.glob("out/*"))


def test_any_number_of_jobs_gives_the_same_lines(file, tmp_path, monkeypatch):
    pytest.importorskip("joblib")
    monkeypatch.setattr("hiero_adj.support.parallel._BATCH", 3)
    lines = [f"Line {number}" if number % 7 else "" for number in range(50)]
    tokenise_file(file("raw", *lines), tmp_path / "out", PLAIN, jobs=2)
    assert list(read_lines(tmp_path / "out")) == [line.lower() for line in lines]


def test_a_missing_model_gives_the_command_that_installs_it():
    pytest.importorskip("spacy")
    with pytest.raises(MissingExtraError, match="spacy download sl_core_news_sm"):
        find_parser("sl")


def test_parsing_keeps_our_tokens_and_lines(file, tmp_path, english_parser):
    lines = ["It rains . We don't go to New\u00a0York .", "", "# _ &amp; |||"]
    parse_text(file("text", *lines), tmp_path / "parse", language="en", model=english_parser)
    trees = read_trees(tmp_path / "parse")
    assert [" ".join(word.form for word in tree) for tree in trees] == lines
    assert trees[0][0].label == "nsubj"
    assert [word.head for word in trees[0]].count(-1) == 1


def test_threads_take_turns_with_a_pipeline(english_parser, monkeypatch):
    model, inside, most = find_parser("en"), [], []
    pipeline = parsing._pipeline(model)

    def pipe(documents, real=pipeline.pipe, **options):
        inside.append(None)
        time.sleep(0.05)
        yield from real(documents, **options)
        most.append(len(inside))
        inside.pop()

    monkeypatch.setattr(pipeline, "pipe", pipe)
    with ThreadPoolExecutor(3) as threads:
        assert all(threads.map(parse_sentences, [model] * 3, [[["Dogs", "sleep"]]] * 3))
    assert most == [1, 1, 1]


def test_the_parser_sees_words_without_marks_and_in_its_own_pieces(english_parser):
    (tree,) = parse_sentences(
        english_parser, [["We", "don't", "like", '"￭', "well-known", "cats", '￭"', "."]]
    )
    heads = {word.form: (word.label, tree[word.head].form) for word in tree}
    assert heads["We"] == ("nsubj", "like") and heads["well-known"] == ("amod", "cats")
    assert heads["don't"][1] == "like" and heads['"￭'][0] == "punct"


def test_a_held_out_set_gets_the_tokens_of_its_training_corpus(file, tmp_path, caplog):
    settings = PreparationSettings(source_language="fr", target_language="en")
    lines = [f"un {word} voit l'{word}" for word in ("homme", "ours", "enfant")]
    prepare = functools.partial(prepare_corpus, settings=settings, parse="none", align=False)
    prepare(file("a", *lines), file("b", *lines), tmp_path / "train")
    held = file("c", "l'âne"), file("d", "the ass")
    for folder, like in ("tune", None), ("far/test", tmp_path / "train"):
        made = prepare(*held, tmp_path / folder, keep_all=True, like=like)
        assert made.source.read_text() == "l' âne\n" and "--like" not in caplog.text
    prepare(*held, tmp_path / "far/tune", keep_all=True)
    assert "--like" in caplog.text


@pytest.mark.parametrize("version", [1, 2])
def test_a_held_out_set_follows_a_corpus_of_an_earlier_release(file, tmp_path, version):
    pytest.importorskip("sacremoses")
    languages = {"source_language": "en", "target_language": "fr"}
    raw = file("a", "I don't know."), file("b", "Je ne sais pas.")
    prepare = functools.partial(prepare_corpus, *raw, parse="none", align=False)
    train = prepare(tmp_path / "train", PreparationSettings(**languages, tokeniser_version=version))
    test = prepare(tmp_path / "test", PreparationSettings(**languages), keep_all=True)
    assert test.source.read_text() == train.source.read_text() == "i don 't know .\n"


def test_preparing_replaces_and_removes_only_what_it_wrote(file, tmp_path):
    settings = PreparationSettings(source_language="fr", target_language="en")
    raw, out = (file("a", "un chat"), file("b", "a cat")), tmp_path / "out"
    prepare_corpus(*raw, out, settings, parse="none")
    prepare_corpus(*raw, out, settings, parse="none", align=False)
    assert not (out / "links.txt").exists()
    (out / "links.txt").write_text("0-0 1-1\n")
    with pytest.raises(InputError, match=r"links\.txt"):
        prepare_corpus(*raw, out, settings, parse="none", align=False)
    assert (out / "links.txt").read_text() == "0-0 1-1\n"


def test_raw_text_becomes_a_corpus_that_reads(shared, file, tmp_path, english_parser):
    pytest.importorskip("fugashi")
    raw = [
        file(language, *list(read_lines(shared / f"corpora/kyoto-en-ja/raw.tune.{language}"))[:12])
        for language in ("en", "ja")
    ]
    settings = PreparationSettings(source_language="en", target_language="ja", max_length=30)
    made = prepare_corpus(*raw, tmp_path / "out", settings)
    read = read_annotated_corpus(made.source, made.target, made.align, parse=made.parse)
    assert 0 < len(read.corpus) == made.kept < 12
    assert read.spans.is_adjunct.any() and read.corpus.links.pairs.size
    assert read_text(made.source).lengths.max() <= 30
