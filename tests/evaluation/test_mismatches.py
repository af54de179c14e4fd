"""References that cannot match are warned of. The sentences are model-written."""

import unicodedata

import pytest

from hiero_adj.evaluation.references import warn_of_mismatches


@pytest.mark.parametrize(
    ("one", "other", "cause"),
    [
        ("it 's", "it &apos;s", "escapes"),
        ("a | b", "a &#124; b", "escapes"),
        ("a &amp; b", "a &amp;amp; b", "escapes"),
        ("it ' s", "it & apos ; s", "escapes"),
        ("it &#39;s", "it &apos;s", "escapes"),
        ("café", "caf&eacute;", "escapes"),
        ("( a )", "-lrb- a -rrb-", "escapes"),
        ("well - known", "well @-@ known", "escapes"),
        *((text, unicodedata.normalize("NFD", text), "NFD") for text in ["việt", "한국", "ですが"]),
        ("2020 年", "２０２０ 年", "NFKC"),
        ("２０２０年に来た", "彼は2020年に来る", "NFKC"),
        ("カメラ", "ｶﾒﾗ", "NFKC"),
        ("the first", "the ﬁrst", "NFKC"),
    ],
)
def test_another_spelling_on_either_side_is_named_once(caplog, one, other, cause):
    for reference, output in [(one, other), (other, one)]:
        caplog.clear()
        warn_of_mismatches({"ref": [reference]}, {"a": [output], "b": [output]})
        (message,) = caplog.messages
        assert cause in message


def test_texts_that_are_spelt_alike_pass_in_silence(caplog):
    lines = ["r &amp; d ( cafe\u0301 ) ２", "r & d"]
    warn_of_mismatches({"ref": lines}, {"hyp": lines[::-1]})
    warn_of_mismatches({"ref": ["a 2"] * 999 + ["a ２"]}, {"hyp": ["a 2"] * 1000})
    warn_of_mismatches({"ref": ["là\u00a0!"]}, {"hyp": ["là !"]})
    assert not caplog.messages


def test_blank_references_are_named(caplog):
    warn_of_mismatches({"one": ["a", "", "c"], "two": ["a", " ", ""]}, {"hyp": ["a", "b", "c"]})
    assert caplog.messages == [
        "two is blank at sentence 3; only the other references count there.",
        "every reference is blank at sentence 2, so no word can be right there.",
    ]


def test_forced_decoding_and_tuning_compare_references_with_the_grammar(cli, tmp_path):
    files = {"g": "[X] ||| a ||| it &apos;s ||| F=1\n", "src": "a\n", "text": "it &apos;s\n"}
    for name, content in (files | {"ref": '<refset><seg id="1">it \'s</seg></refset>'}).items():
        (tmp_path / name).write_text(content)
    cli("lm", "--text", "text", "--order", 2, "-o", "lm", cwd=tmp_path)
    tune = ["tune", "--lm", "lm", "--source", "src", "--iterations", 1, "--ref"]
    for command in (["decode", "--force"], tune):
        done = cli(*command, "ref", "--grammar", "g", "-j", 1, stdin="a\n", cwd=tmp_path)
        assert "in escapes: the grammar lacks \"'s\" but has '&apos;s'" in done.stderr
