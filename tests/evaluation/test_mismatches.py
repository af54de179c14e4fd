"""A score is right or refused. The sentences are model-written."""

import re
import unicodedata

import pytest

from hiero_adj.evaluation import CommandMetric, measure, score
from hiero_adj.evaluation.metrics import for_language
from hiero_adj.evaluation.references import warn_of_blanks
from hiero_adj.support.errors import InputError, SettingsError

RAW = [
    "Yesterday, the committee met.",
    "Did it postpone the vote, or not?",
    "It's the mayor's turn.",
]
TOKENS = [re.sub(r"([,.?])", r" \1", line) for line in RAW]
UNSPACED = {
    "zh": ("我们今天去市场买菜。", "我们今天去市场买肉。"),
    "ja": ("私は毎朝コーヒーを飲みます", "私は毎晩コーヒーを飲みます"),
    "th": ("วันนี้เราไปซื้อผักที่ตลาด", "วันนี้เราไปซื้อปลาที่ตลาด"),
    "km": ("ខ្ញុំទៅផ្សារនៅថ្ងៃនេះជាមួយម្តាយ", "ខ្ញុំទៅសាលានៅថ្ងៃនេះជាមួយម្តាយ"),
}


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
        ("２０２０年", "2020年", "NFKC"),
        ("カメラ", "ｶﾒﾗ", "NFKC"),
        ("the first", "the ﬁrst", "NFKC"),
        ("the lighthouse", "the light@@ house", "subword"),
        ("the lighthouse", "▁the ▁light house", "subword"),
        ("the lighthouse", "the light ##house", "subword"),
        (" ".join(RAW * 2), " ".join(TOKENS * 2), "tokenised"),
        ("l'eau de l'homme " * 3, "l' eau de l' homme " * 3, "tokenised"),
        ("我们 今天 去 市场 " * 2, "我 们 今 天 去 市 场 " * 2, "tokenised"),
        ("我们 今天 去 市场 买 菜 。", "我们今天去市场买菜。", "not segmented"),
    ],
)
def test_text_that_was_prepared_otherwise_on_either_side_is_refused(one, other, cause):
    for reference, output in [(one, other), (other, one)]:
        for scoring in score, measure:
            with pytest.raises(InputError, match=cause):
                scoring([output], [[reference]])
        assert score([output], [[reference]], as_is=True)["TER"].score > 0


@pytest.mark.parametrize("language", UNSPACED)
def test_text_without_spaces_is_refused_until_it_is_tokenised(language):
    reference, output = ([line] for line in UNSPACED[language])
    for tokenize in "none", "13a", "intl":
        with pytest.raises(InputError, match="--tokenize"):
            score(output, [reference], tokenize=tokenize)
    found = score(output, [reference], tokenize="char")
    assert found["BLEU"].score > 50 > found["TER"].score
    assert score(output, [reference], metrics=["chrf"])["chrF"].score == found["chrF"].score


def test_the_remedies_give_the_right_score():
    assert score(TOKENS, [RAW], tokenize="13a")["BLEU"].score == pytest.approx(100)
    lowercased = [line.lower() for line in TOKENS] * 4
    with pytest.raises(InputError, match="--lowercase"):
        score(TOKENS * 4, [lowercased])
    assert score(TOKENS * 4, [lowercased], lowercase=True)["TER"].score == 0


@pytest.mark.parametrize(
    ("references", "outputs"),
    [
        (["r &amp; d ( cafe\u0301 ) ２", "r & d"], ["r & d", "r &amp; d ( cafe\u0301 ) ２"]),
        (["a 2"] * 999 + ["a ２"], ["a 2"] * 1000),
        (["a b"] * 1000, ["a b"] * 999 + ["a b@@"]),
        (["là\u00a0!"], ["là !"]),
        (["好 ， 走 吧"], ["好 , 走 吧"]),
        (["see f ￭( x ) ▁, then ￭-￭ y"], ["see f"]),
        (RAW, [""] * 3),
        (RAW, [". . . . . ."] * 3),
        (RAW, [UNSPACED["zh"][0]] * 3),
        (RAW * 5, [line.lower() for line in RAW] * 5),
        (RAW, [re.sub("[,.?]", "", line) for line in RAW]),
        (
            ["he visited 中华人民共和国 twice that year with all his friends from the old school"],
            ["no"],
        ),
        (
            ["ワシントン", "エリザベス", "アレクサンドリア"],
            ["ワシントン", "エリザベト", "アレキサンドリア"],
        ),
    ],
)
def test_sound_text_is_scored_in_silence_however_bad(caplog, references, outputs):
    assert score(outputs, [references])["BLEU"].score >= 0
    assert not caplog.messages


def test_the_commands_name_the_file_and_can_score_it_as_it_is(cli, tmp_path):
    for name, lines in {"raw": RAW, "tokens": TOKENS}.items():
        (tmp_path / name).write_text("\n".join(lines) + "\n")
    for command in "score --ref raw tokens", "compare --source raw --ref raw --system a tokens":
        assert "tokens is tokenised" in cli(*command.split(), cwd=tmp_path, status=2).stderr
        assert "BLEU" in cli(*command.split(), "--as-is", cwd=tmp_path).stdout


def test_meteor_takes_the_targets_language_or_refuses_text_that_is_not_english():
    names = [for_language("meteor", code) for code in ("fr", "ja")]
    assert names == ["meteor:french", "meteor:none"]
    assert for_language("meteor:german", "fr") == "meteor:german"
    assert "stem:english" in score(RAW, [RAW], metrics=["meteor"])["METEOR"].signature
    for text in "de hond loopt met zijn baas door het park naar huis", "собака бежит":
        with pytest.raises(SettingsError, match="meteor:none"):
            score([text], [[text]], metrics=["meteor"])


def test_an_outside_scorer_gets_the_text_as_it_was_written():
    metric = CommandMetric("same", ["awk", '{ print $0 == "Yes, please." }'])
    found = score(["Yes, please."], [["No."]], metrics=[metric], tokenize="13a", lowercase=True)
    assert found["same"].score == 1
    assert "case:mixed|tok:none" in found["same"].signature


def test_blank_references_are_named(caplog):
    warn_of_blanks({"one": ["a", "", "c"], "two": ["a", " ", ""]})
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
