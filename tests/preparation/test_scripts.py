"""Tokenising in many scripts. The sentences are model-written."""

import pytest

from hiero_adj.preparation import PreparationSettings, Tokeniser
from hiero_adj.preparation.learning import learn_tokenisers
from hiero_adj.preparation.parsing import find_parser
from hiero_adj.support.errors import MissingExtraError, SettingsError


@pytest.mark.parametrize(
    ("language", "words"),
    [
        ("yo", "ọmọ́ kékeré ń jẹ̀un"),
        ("fa", "بچه\u200cها نمی\u200cروند"),
        ("ml", "അവന്\u200d വന്നു"),
        ("si", "ශ්\u200dරී ලංකාව"),
        ("km", "ខ្ញុំ ស្រឡាញ់ ភ្នំ"),
        ("my", "ကျွန်တော် ကြိုက်"),
        ("lo", "ຂ້ອຍ ກິນ ເຂົ້າ"),
        ("he", 'שָׁלוֹם צה"ל ג׳ירפה'),
        ("ru", "молоко́ и за́мок"),
        ("ff", "𞤀𞤣𞤤𞤢𞥄𞤥 𞤆𞤵𞤤𞤢𞤪"),
        ("mn", "ᠬᠠᠷ\u180eᠠ ᠮᠣᠷᠢ"),
        ("hy", "ինչո՞ւ եկար"),
        ("ca", "el col·legi"),
        ("fi", "EU:n jäsen"),
        ("uk", "м'яч і сім'я"),
        ("tr", "İzmir'de 1990'da"),
        ("ar", "٣٫٥ كِتَابٌ"),
        ("en", "서울 👩\u200d🔬 🇳🇴 1\ufe0f\u20e3 DOTMULTI"),
        ("ja", "葛\U000e0100"),
        ("zh", "n\u0308a 👍🏽"),
    ],
)
def test_no_word_is_cut_at_a_mark_a_joiner_or_a_sign_of_its_spelling(language, words):
    pytest.importorskip({"ja": "fugashi", "zh": "rjieba"}.get(language, "regex"))
    assert Tokeniser(language).tokenise(f"({words})", cased=True) == f"( {words} )"


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("hi", "वह आया। फिर गया॥"),
        ("ur", "وہ آیا، پھر گیا۔ کیوں؟"),
        ("am", "ሰላም ነው፣ ደህና።"),
        ("hy", "Նա եկավ։"),
        ("bo", "བཀྲ་ཤིས་བདེ་ལེགས།"),
        ("sw", "Ng'ambo kuna 'ng'ombe' wengi."),
        ("es", "¿Cuesta 5 € o más? ¡No!"),
        ("de", 'Er sagte »ja« und "nein" um 10:30.'),
        ("ru", "Он сказал: «да», и ушёл…"),
        ("fr", "Il dit : « l'eau monte de 5 % » ; pourquoi ?"),
        ("it", "Un po' d'acqua."),
        ("tr", "Fiyat %20 arttı."),
        ("en", "The dogs' bowls cost $5 and/or 3%, at 20°C (#2)."),
        ("en", "\"It's 'fine',\" she said..."),
        ("ko", "나는 학교에 간다."),
        ("th", "ฉันชอบกินข้าว 2 จาน"),
    ],
)
def test_detokenising_follows_the_language(language, text):
    tokeniser = Tokeniser(language)
    assert tokeniser.detokenise(tokeniser.tokenise(text, cased=True)) == text


@pytest.mark.parametrize(
    ("language", "cased", "small"),
    [
        ("tr", "ILIK İPEK", "ılık ipek"),
        ("aze", "QIZ İKİ", "qız iki"),
        ("en", "ILIK", "ilik"),
        ("el", "ΟΔΟΣ", "οδος"),
        ("ga", "ár nAthair", "ár n-athair"),
    ],
)
def test_lowercasing_follows_the_language(language, cased, small):
    assert Tokeniser(language).tokenise(cased) == small
    characters = Tokeniser(language, method="characters")
    assert characters.detokenise(characters.tokenise(cased)) == small


@pytest.mark.parametrize(
    ("code", "language"),
    [("ita", "it"), ("ger", "de"), ("jpn_Jpan", "ja"), ("cmn-Hans", "zh"), ("ast", "ast")],
)
def test_a_code_of_three_letters_names_the_same_language(code, language):
    assert Tokeniser(code) == Tokeniser(language)
    assert Tokeniser(code).language == language


def test_text_without_spaces_is_refused_if_its_code_brings_no_segmenter():
    with pytest.raises(SettingsError, match="Japanese is ja"):
        learn_tokenisers(Tokeniser("jp"), Tokeniser("en"), [("猫は大きな犬を見ています。", "a")])
    with pytest.raises(SettingsError, match="source_language"):
        PreparationSettings(target_language="en")


def test_thai_is_segmented():
    pytest.importorskip("pythainlp")
    assert Tokeniser("tha").tokenise("แมวกินปลา, 2500") == "แมว กิน ปลา , 2500"


def test_escapes_are_read_as_the_characters_that_they_stand_for():
    raw = "Tom&#39;s caf&eacute; &amp;amp; AT&T &nosuch;"
    assert Tokeniser("en").tokenise(raw) == "tom's café & at&t &nosuch;"
    assert Tokeniser("en", normalise=False).tokenise("a &amp; b") == "a &amp; b"


def test_stored_settings_of_version_1_keep_their_rules():
    pytest.importorskip("sacremoses")
    old = Tokeniser.from_dict({"version": 1, "language": "tur", "method": "moses"})
    assert old.tokenise("ILIK a\u200cb &amp; c'd") == "ilik a \u200c b & amp ; c ' d"
    assert Tokeniser.from_dict(old.to_dict()) == old != Tokeniser("tur")


@pytest.mark.parametrize(
    ("language", "raw", "tokens"),
    [
        ("en", "It's C++, and/or $5 (3%).", "it 's c + + , and / or $ 5 ( 3 % ) ."),
        ("af", "'n kat", "'n kat"),
        ("yo", "ọmọ́ jẹ̀un", "ọmọ́ jẹ̀un"),
        ("th", "แมวกินปลา, พ.ศ. 2500", "แมว กิน ปลา , พ.ศ. 2500"),
        ("ja", "mod1.pyは2,480円", "mod 1 . py は 2 , 480 円"),
    ],
)
def test_version_2_keeps_its_tokens(language, raw, tokens):
    for module in "sacremoses", {"th": "pythainlp", "ja": "fugashi"}.get(language, "regex"):
        pytest.importorskip(module)
    assert Tokeniser(language, version=2).tokenise(raw) == tokens


def test_only_models_that_exist_are_advised():
    pytest.importorskip("spacy")
    with pytest.raises(MissingExtraError, match="publishes no parser for the language yo"):
        find_parser("yor")
    with pytest.raises(MissingExtraError, match="download nb_core_news_sm"):
        find_parser("no")
    with pytest.raises(MissingExtraError, match="name of an installed pipeline"):
        find_parser("yo", "yo_core_news_sm")
