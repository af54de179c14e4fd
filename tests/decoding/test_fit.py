"""Input and language models that do not fit the grammar."""

import unicodedata

import pytest

from hiero_adj import Decoder, estimate_lm
from hiero_adj.corpus import Text
from hiero_adj.decoding import FixedSpan, GuidedLine
from hiero_adj.grammar import Grammar, Rule
from hiero_adj.support.errors import InputError

SOURCE = "the café sells tea , it &apos;s 猫 と 犬 ."
TARGET = "le bar vend du thé chaud , et pas cher ."


@pytest.fixture
def decoder(tmp_path, caplog):
    def make(source=SOURCE, target=TARGET, model=TARGET):
        pairs = zip(source.split(), target.split(), strict=True)
        grammar = Grammar.from_rules(Rule("X", (f,), (e,), {"EgivenF": -1}) for f, e in pairs)
        estimate_lm(Text.from_sentences([model]), tmp_path / "lm", order=2)
        caplog.clear()
        return Decoder(grammar, tmp_path / "lm")

    return make


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("The café sells tea .", "in case: the grammar lacks 'The' but has 'the'"),
        ("the café sells tea.", "in tokenisation: the grammar lacks 'tea.' but has 'tea .'"),
        ("猫と犬と猫", "in segmentation"),
        (unicodedata.normalize("NFD", "the café"), "in Unicode normalisation"),
        ("it 's tea", "in escapes"),
    ],
)
def test_input_that_was_prepared_otherwise_is_refused(decoder, line, message):
    made = decoder()
    with pytest.raises(InputError, match=message):
        list(made.translate_all([line] * 40))
    assert made.translate("the café").text == "le bar"


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["der Laden verkauft Tee ."] * 40, "lacks 32 of 32 words in the input"),
        (["The café sells tea ."] * 4, "in case"),
        (["the zebra sells tea in 1990 ."] * 40, None),
        (["12 34 56 78"] * 40, None),
    ],
)
def test_a_sign_that_is_no_proof_is_warned_of_once(decoder, caplog, lines, message):
    list(decoder().translate_all(lines))
    assert [message in each for each in caplog.messages] == [True] * bool(message)


def test_a_cased_grammar_takes_headlines_but_no_lowercased_text(decoder):
    source = SOURCE.replace("tea", "Tea")
    list(decoder(source=source).translate_all(["THE CAFÉ SELLS"] * 9))
    with pytest.raises(InputError, match="lacks 'tea' but has 'Tea'"):
        list(decoder(source=source).translate_all(["the café sells tea"] * 10))


def test_fixed_spans_are_not_unknown_words(decoder, caplog):
    line = GuidedLine("The Big Unknown tea", fixed=[FixedSpan(0, 3)])
    list(decoder().translate_all([line] * 40))
    assert not caplog.messages


@pytest.mark.parametrize(
    ("target", "model", "message"),
    [
        (TARGET, "die bar verkauft tee , und nicht teuer .", "lacks 8 of 9 words in the grammar"),
        (TARGET.title(), TARGET, "LanguageModel lacks 'Le' but has 'le'"),
        (TARGET, TARGET.title(), "LanguageModel lacks 'le' but has 'Le'"),
        (TARGET, "le thé est pas cher", None),
    ],
)
def test_a_model_that_does_not_fit_is_warned_of(decoder, caplog, target, model, message):
    decoder(target=target, model=model)
    assert [message in each for each in caplog.messages] == [True] * bool(message)


def test_a_model_of_another_language_is_refused_by_its_name(decoder, tmp_path):
    with pytest.raises(InputError, match="lacks 11 of 11 words") as refusal:
        decoder(target="le bar vend du thé chaud et pas trop cher ici", model="der laden hat tee")
    assert refusal.value.path == str(tmp_path / "lm")
