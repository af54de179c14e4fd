"""What a training text teaches, and that tokens go back together. The text is model-written."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hiero_adj.preparation import PreparationSettings, Tokeniser
from hiero_adj.preparation.learning import learn_tokenisers
from hiero_adj.preparation.passages import LineReader
from hiero_adj.preparation.writing import LineWriter

NAMES = "os.path.join() read_text mod1.py 2,480 36.5 C++ C# R&D CO₂ O'Neill --all __init__ m+k+ B5"
FRENCH = [
    f"Un {word} voit l'{word}, dit M. Roy : « oui » non ?" for word in ("homme", "ours", "élan")
]


def learnt(language, lines, **options):
    other = Tokeniser("und", method="none")
    pairs = [(line, "") for line in lines]
    return learn_tokenisers(Tokeniser(language), other, pairs, **options)[0]


def test_a_name_is_one_token_on_both_sides_of_a_pair():
    pytest.importorskip("fugashi")
    pair = PreparationSettings(source_language="en", target_language="ja").tokenisers()
    for tokeniser in pair:
        for name in NAMES.split():
            assert tokeniser.tokenise(f"({name}).", cased=True) == f"( {name} ) ."
        assert tokeniser.tokenise("浄土真宗") == "浄土 真宗"
    assert pair[1].tokenise("値はmod1.pyの２，４８０です。") == "値 は mod1.py の 2,480 です 。"


@pytest.mark.parametrize("language", ["en", "fr", "ja"])
def test_any_line_is_given_back(language):
    pytest.importorskip("fugashi" if language == "ja" else "regex")
    tokeniser = learnt(language, FRENCH if language == "fr" else ["It's a cat.", "猫は a だ。"])
    parts = [*"aB1 猫は。「\"'.,?:-/*_+()«»$%\\\u0301…", " ", " ", "l'", "M.", "and"]

    @settings(max_examples=300, derandomize=True, deadline=None)
    @given(st.lists(st.sampled_from(parts), max_size=12).map("".join))
    def check(line):
        tokens = tokeniser.tokenise(line, cased=True)
        assert tokeniser.detokenise(tokens) == tokeniser.normalised(line)

    check()


def test_clitics_abbreviations_and_spacing_are_learnt():
    french = learnt("mul", FRENCH)
    tokens = french.tokenise("M. Li aime l'été : « non » ?")
    assert tokens == "m. li aime l' été : « non » ?"
    assert french.detokenise(tokens) == "m. li aime l'été : « non » ?"
    assert french.tokenise("non?") == "non ￭?"
    assert Tokeniser("fr").detokenise("non ?") == "non?"
    assert Tokeniser.from_dict(json.loads(json.dumps(french.to_dict()))) == french


@pytest.mark.parametrize("sign", "':=")
def test_a_sign_that_is_always_there_is_a_letter(sign):
    lines = [each.replace("'", sign) for each in ("Ye' sa' u b'e.", "Sa' k'a ye' t'i, u.")]
    line = f"be{sign} u"
    assert learnt("mul", lines).tokenise(line) == line != Tokeniser("mul").tokenise(line)


def test_such_letters_may_follow_each_other():
    tokeniser = learnt("mul", ["'iki m+k+ 'aki p+ ne.", "p+ 'aki, m+k+ 'iki ne."])
    assert tokeniser.tokenise("'+k+ m+'+, ne.") == "'+k+ m+'+ , ne ."


def test_quotation_marks_and_commas_are_no_letters():
    lines = ["However, 'strict' is 'the mode' of the mode.", "However, so, 'strict' is so, too."]
    orthography = learnt("en", lines * 3).orthography
    assert orthography.first_letters == orthography.last_letters == ""


@pytest.mark.parametrize(
    ("training", "tokens"),
    [
        ("it &apos;s well @-@ made , i don &apos;t know .", "he &apos;s re @-@ run , don &apos;t"),
        ("it 's well - made , i do n't know .", "he 's re - run , do n't"),
    ],
)
def test_raw_text_gets_the_tokens_of_a_corpus_that_came_tokenised(training, tokens):
    tokeniser = learnt("en", [training], tokenised=True)
    assert tokeniser.tokenise("He's re-run, don't") == tokens
    assert tokeniser.detokenise(tokens) == "he's re-run, don't"


def test_the_spaces_of_tokenised_text_are_not_learnt_and_copies_keep_their_own():
    tokeniser = learnt("mul", ["ye' dor , sa' u .", "sa' ( u ) ye' ."])
    line = "ye' u,\" sa' $5 - 3% a/b and/or."
    (passage,) = LineReader(tokeniser).passages(line)
    words = tokeniser.tokenise(line).split()
    assert words[:5] == ["ye'", "u", ",", '"', "sa'"]
    links = [(at, at) for at in range(len(words))]
    assert LineWriter(tokeniser, tokeniser).write(passage, words, links) == line
