"""What is kept in a raw line, and how its translation is written. The text is model-written."""

import random
from xml.etree import ElementTree

import pytest

from hiero_adj.corpus import Text
from hiero_adj.preparation import Tokeniser
from hiero_adj.preparation.casing import CaseModel, learn_case
from hiero_adj.preparation.glossary import Glossary
from hiero_adj.preparation.markup import pieces_of
from hiero_adj.preparation.passages import LineReader
from hiero_adj.preparation.writing import LineWriter
from hiero_adj.support.errors import InputError

ENGLISH = Tokeniser("en")
CHARACTERS = Tokeniser("und", method="characters")


def copied(line, order=list, *, tokeniser=ENGLISH, case=None, terms=None, dropped=()):
    """The line, as a system that copies every word would write it in this order."""
    glossary = terms and Glossary(terms, tokeniser, tokeniser)
    writer, text = LineWriter(tokeniser, tokeniser, case), ""
    for passage in LineReader(tokeniser, True, glossary).passages(line):
        words = tokeniser.folded(" ".join(passage.words)).split()
        places = [at for at in order(range(len(words))) if words[at] not in dropped]
        links = [(source, target) for target, source in enumerate(places)]
        text += writer.write(passage, [words[at] for at in places], links)
    return text


@pytest.mark.parametrize(
    "item",
    [
        *("https://example.org/A_(b)?x=1&amp;y=%20#Top", "ftp://example.org/Été", "www.Example.de"),
        *("Example.org/Maps", "First.Last+tag@mail.example.org", "mailto:Desk@example.org"),
        *("192.0.2.1:80/Index", r"C:\Users\Me\a.TXT", "~/Notes/a.md", "/usr/Local/bin", "@Desk"),
        *("%s", "%2$-5.2f", "%(userName)s", "%@", "%1", "%PATH%", "%d%%", "%02d:%02d", "%dpx"),
        *("{}", "{0:,.2f}", "{{ user.Name }}", "${HOME}", "%{Count}", "$PATH", "v{Major}.{Minor}"),
        *("{n, plural, one {# Cat} other {# Cats}}", "&lt;", '<x id="1"/>', "<img alt='a > B'>"),
        *("<code>a = F(x);</code>", '<span translate="no">The Cat</span>', "<!-- A Note -->"),
    ],
)
def test_a_kept_piece_moves_as_one_word(item):
    assert copied(f"See {item} now", reversed) == f"now {item} see"
    assert copied(f"See ({item}), or {item}.") == f"see ({item}), or {item}."


@pytest.mark.parametrize(
    "line",
    ["50% of 3 < 4 and 5 > 2", "and/or he/she/it, 1/2/2020", "It ended.Then $5 e.g. #1", "%20'si"],
)
def test_plain_text_is_not_taken_for_markup(line):
    assert [piece.kind for piece in pieces_of(line)] == ["text"]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("a <b>b c</b> d", "d <b>c b</b> a"),
        ("<i>a <B>b</B></i> c <0>d</0>", "<0>d</0> c <i><B>b</B> a</i>"),
        ("<b>un</b>happy cat", "cat <b>unhappy</b>"),
        ("<g>a</g><g>b</g>", "<g>b</g> <g>a</g>"),
        ("<li>a b</li> <li>c d<br>e f</li>", "<li>b a</li> <li>d c<br>f e</li>"),
        (r"a b\nc d", r"b a\nd c"),
        ("<b>a b <i>c</b> d e</i>", "<b>b a <i>c</b> e d</i>"),
        ("a b</b> c d", "b a</b> d c"),
        ("a [b c](d/e_(f).md) `G h`", "`G h` [c b](d/e_(f).md) a"),
        ("a **b c** _d_ ~~e `f*` g~~", "~~g `f*` e~~ _d_ **c b** a"),
        ("***a b*** **_c d_**", "**_d c_** ***b a***"),
        ("## a b", "## b a"),
        ("*args a_b_ **kw", "**kw a_b_ *args"),
        ("[b]a b[/b] c", "c [b]b a[/b]"),
        ("<p></p>", "<p></p>"),
        ("<a id=x></a>", "<a id=x></a>"),
        ("%s has %d", "%s has %d"),
        ("%1$s has %2$d", "%2$d has %1$s"),
    ],
)
def test_tags_follow_their_words_and_nothing_crosses_a_block(line, expected):
    assert copied(line, reversed) == expected


def test_a_kept_piece_still_touches_what_is_copied_with_it():
    line = "at&amp;t: <desk@example.org>, a {n}-year-old,&nbsp;ok"
    assert copied(line) == line


def test_tags_around_a_word_that_is_dropped_stay():
    assert copied("see <b>the</b> cat", dropped=["the"]) == "see<b></b> cat"


@pytest.mark.parametrize("tokeniser", [ENGLISH, CHARACTERS])
def test_any_order_gives_well_formed_markup_with_the_same_tree(tokeniser):
    rng = random.Random(0)

    def content(depth):
        parts = [
            rng.choice(["Cat", "İz", ".", "{N}", "é", "&amp;", " ", " ", "<br/>"]) for _ in "ab"
        ]
        for _ in range(rng.randrange(depth + 1)):
            name = f"e{rng.randrange(10**9)}"
            parts.append(f"<{name}>{content(depth - 1)}</{name}>")
        return "".join(rng.sample(parts, len(parts)))

    def parents(line):
        root = ElementTree.fromstring(f"<r>{line}</r>")
        return sorted((child.tag, each.tag) for each in root.iter() for child in each)

    for line in (content(3) for _ in range(200)):
        found = copied(line, lambda at: rng.sample(at, len(at)), tokeniser=tokeniser, dropped=["."])
        assert parents(found) == parents(line)
        assert found.count("{N}") == line.count("{N}")


def test_thousands_of_tags_stay_on_their_words():
    line = " ".join(['the <a href="x">dog</a> sees'] * 3000)
    assert copied(line) == line


def test_deep_nesting_is_kept_too():
    line = "<b>" * 2000 + "cat" + "</b>" * 2000
    assert copied(line) == line


def test_an_address_ends_where_japanese_goes_on():
    pytest.importorskip("fugashi")
    line = "<b>猫</b>はhttps://example.org/Aを{N}回見た。"
    assert copied(line, tokeniser=Tokeniser("ja")) == line
    assert "https://example.org/A" in [piece.text for piece in pieces_of(line, spaced=False)]


@pytest.mark.parametrize("tokeniser", [ENGLISH, CHARACTERS])
def test_the_longest_term_is_written_as_the_glossary_has_it(tokeniser):
    terms = {"cat": "Mieze", "cat flap": "C++ (neu)", "US": "USA", "x": "y"}
    found = copied("Cat, <b>cat  flap</b>, cats, us, US, %s", tokeniser=tokeniser, terms=terms)
    assert found == "Mieze, <b>C++ (neu)</b>, cats, us, USA, %s"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\tb\n\na\tc\n", "line 3: 'a' is already translated as 'b'"),
        ("a\tb\nc\td\ne\t\n", "line 3: 'e' stands alone"),
        ("\n", "has no terms"),
        ("a\tb\nc\td\ne f\n", "line 3: expected one tab"),
    ],
)
def test_a_faulty_glossary_is_refused_with_its_line(tmp_path, text, message):
    (tmp_path / "terms").write_text(text)
    with pytest.raises(InputError, match=message):
        Glossary(tmp_path / "terms", ENGLISH, ENGLISH)


def test_notes_on_some_rows_of_a_glossary_are_passed_over(tmp_path):
    (tmp_path / "terms").write_text("cat\tmatou\ndog\ttoutou\tapproved\nox\tbœuf\t\tmale\n")
    assert copied("cat dog ox", terms=tmp_path / "terms") == "matou toutou bœuf"


CASED = [
    "The new iPhone is in New York .",
    "A new hotel is in Oslo . The hotel is new .",
    "WE LIKE THE HOTEL HERE",
    "We like the Hotel Royal in New York .",
]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("The hotel in new york is new.", "The hotel in New York is new."),
        ('Is it oslo? "The iphone is."', 'Is it Oslo? "The iPhone is."'),
        ("in oslo", "in Oslo"),
        ("Iphone", "iPhone"),
        ("We like McAdam and NATO", "We like McAdam and NATO"),
        ("The New Hotel Is In Oslo", "The new hotel is in Oslo"),
        ("THE NEW {hotel}", "THE NEW {hotel}"),
        ("Oslo is new etc. and new", "Oslo is new etc. and new"),
        ("{name} is new", "{name} is new"),
    ],
)
def test_case_comes_from_the_training_text_and_from_copied_words(line, expected, tmp_path):
    learn_case(Text.from_sentences(CASED), "en").save(tmp_path / "model")
    assert copied(line, case=CaseModel.load(tmp_path / "model")) == expected


def test_a_capital_goes_to_the_word_that_now_comes_first():
    model = learn_case(Text.from_sentences(CASED), "en")
    assert copied("The hotel", reversed, case=model) == "Hotel the"
    assert copied("Zorn is new", reversed, case=model) == "New is Zorn"
    turkish = Tokeniser("tr")
    assert copied("Var iki", reversed, tokeniser=turkish, case=CaseModel("tr")) == "İki Var"


def test_a_name_that_is_copied_keeps_its_case_wherever_it_goes():
    model = learn_case(Text.from_sentences(CASED), "en")
    for name in "os.path.join()", "read_text", "mod1", "doctest", "iOS":
        assert copied(f"The {name}", reversed, case=model) == f"{name} the"
    assert copied("猫 犬 鳥 NHK JR", case=model) == "猫 犬 鳥 NHK JR"


def test_a_language_that_hardly_uses_capitals_gets_none():
    text = Text.from_sentences(["the hotel is new ."] * 5)
    assert copied("The hotel.", case=learn_case(text, "en")) == "the hotel."
    assert copied("The hotel.", case=learn_case(text, "en", as_written=False)) == "The hotel."


def test_characters_keep_the_capitals_of_their_source():
    model = learn_case(Text.from_sentences(["Haus", "der"]), "und", sentences=False)
    found = copied("Der McAdam UND haus der", tokeniser=CHARACTERS, case=model)
    assert found == "Der McAdam UND Haus der"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [('"version":1', '"version":2', "Upgrade"), ("[0,2]", "[2]", "damaged"), ("{", "", "damaged")],
)
def test_a_case_model_that_cannot_be_read_says_so(tmp_path, old, new, message):
    path = tmp_path / "model"
    learn_case(Text.from_sentences(CASED), "en").save(path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        CaseModel.load(path)
