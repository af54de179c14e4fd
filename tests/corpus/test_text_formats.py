"""Tables, JSON Lines, TMX and WMT's test sets. The sentences are model-written."""

import gzip
import json

import pytest

from hiero_adj.corpus import Faults, read_bitext, read_text
from hiero_adj.corpus.bitext import text_pairs
from hiero_adj.corpus.formats import text_lines
from hiero_adj.evaluation.reading import read_texts
from hiero_adj.support.errors import InputError

PAIRS = (["tea , please", 'a " big " cup'], ["du thé", "une tasse"])


def unit(**texts):
    return "<tu>{}</tu>\n".format(
        "".join(
            f'<tuv xml:lang="{language.replace("_", "-")}"><seg>{text}</seg></tuv>'
            for language, text in texts.items()
        )
    )


def tmx(*units, source="en", encoding="UTF-8", doctype='<!DOCTYPE tmx SYSTEM "tmx14.dtd">'):
    return (
        f'<?xml version="1.0" encoding="{encoding}"?>\n{doctype}\n<tmx version="1.4">\n'
        f'<header srclang="{source}"/><body>\n{"".join(units)}</body></tmx>\n'
    )


UNITS = unit(fr="du thé", en="tea ,\n please"), unit(en="a &quot; big &#34; cup", fr="une tasse")
WMT = """<?xml version='1.0' encoding='utf-8'?>
<dataset id="sample"><collection id="general">
<doc id="a"><src lang="fr"><p><seg id="1">oui</seg><seg id="2">non</seg></p></src>
<ref lang="en" translator="A"><p><seg id="2">no</seg><seg id="1">yes</seg></p></ref>
<ref lang="en" translator="B"><p><seg id="2">nay</seg></p></ref>
<hyp lang="en" system="ours"><p><seg id="1">yes</seg><seg id="2">not</seg></p></hyp></doc>
<doc id="b" testsuite="traps"><src lang="fr"><p><seg id="1">si</seg></p></src></doc>
</collection></dataset>
"""


@pytest.fixture
def file(tmp_path):
    def write(content, name="text"):
        (tmp_path / name).write_bytes(content.encode())
        return tmp_path / name

    return write


def pairs(path, **options):
    return tuple(list(text.lines()) for text in read_bitext(path, **options))


@pytest.mark.parametrize(
    ("name", "part", "content"),
    [
        ("a.tsv", "3,1", 'du thé\t0.9\ttea , please\nune tasse\t\ta " big " cup\t\n'),
        ("a", "EN,fr", 'en\tfr\ntea , please\tdu thé\n"a "" big "" cup"\tune tasse\n'),
        ("a.csv", "1,2", '"tea ,\r\nplease",du thé\r\n"a "" big "" cup",une tasse\r\n'),
        ("a.csv", "1,2", 'tea , please;du thé\na " big " cup;une tasse\n'),
        ("a", "en,3", '\ufeffen,id,fr\n"tea , please",1,du thé\n"a "" big "" cup",2,une tasse'),
        ("a.csv", "en,fr", 'sep=|\nen|fr\ntea , please|du thé\na " big " cup|une tasse\n'),
        ("a", "1,2", 'tea , please ||| du thé ||| 0-1\na " big " cup ||| une tasse ||| 0-0\n'),
    ],
)
def test_columns_are_chosen_by_number_or_heading(file, name, part, content):
    assert pairs(f"{file(content, name)}#{part}") == PAIRS


def test_a_lone_quotation_mark_in_tsv_is_text(file):
    path = file('"a\tx\nb"\ty\n')
    assert list(text_lines(f"{path}#1")) == ['"a', 'b"']


def test_a_file_whose_name_has_a_hash_is_read_whole(file):
    file("a\tb\n", "run")
    assert list(text_lines(file("c\td\n", "run#2"))) == ["c\td"]


@pytest.mark.parametrize(
    ("name", "part", "content", "message"),
    [
        ("a", "", "a\tx\t0.9\nb\ty\t0.8\n", r"3 columns.*a#1,2"),
        ("a", "", "a ||| x ||| 0-0\n", r"3 columns.*a#1,2"),
        ("a.csv", "", "a,x\n", r"CSV.*a.csv#1,2"),
        ("a", "#1,3", "a\tx\n", "no column '3'. Give a number from 1 to 2"),
        ("a", "#0,1", "a\tx\n", "no column '0'"),
        ("a", "#en,de", "en\tfr\na\tx\n", "no column 'de'.*'en', 'fr'"),
        ("a", "#en,fr", "en\ten\tfr\n", "more than one column 'en'"),
        ("a", "#1", "a\tx\n", "a source and a target are read here"),
        ("a.csv", "#1,2", 'a,x\n"b,y\nc,z\n', "line 2: the row is not valid CSV"),
        ("a", "", tmx(*UNITS, unit(en="a", de="b")), "more than two languages.*en, fr, de"),
        ("a", "#en,de", tmx(*UNITS), "no text called 'de'.*en, fr"),
        ("a", "#en,fr", tmx(unit(en="a", fr_CA="b", fr_FR="c")), "fr-ca, fr-fr"),
        ("a", "", tmx(*UNITS)[:-10], r"line \d+: the XML is faulty"),
        ("a", "", tmx(unit(en="&nbsp;", fr="b")), "entity nbsp"),
        ("a", "", tmx(*UNITS, doctype='<!DOCTYPE tmx [<!ENTITY x "y">]>'), "line 2.*entity x"),
        ("a", "", tmx(*UNITS, doctype='<!DOCTYPE tmx [<!ENTITY x SYSTEM "a">]>'), "entity x"),
        ("a", "", '<?xml version="1.0"?>\n<xliff version="2.0"/>', "XML with the root <xliff>"),
        ("a", "", WMT, "ref:A, ref:B"),
        (
            "a",
            "",
            '<refset>\n<seg id="1">a\n<seg id="2">b</seg>',
            "line 2: the <seg> is not closed",
        ),
        ("a", "", '<refset>\n<doc docid="1">\n<seg id="1">a</seg>', "cut short"),
    ],
)
def test_what_could_be_misread_is_refused_even_when_skipping(file, name, part, content, message):
    with pytest.raises(InputError, match=message):
        read_bitext(f"{file(content, name)}{part}", faults=Faults())


def test_a_row_with_a_stray_separator_is_a_fault(file):
    path = str(file("a,x\nb, c,y\nd,z\n")) + "#1,2"
    with pytest.raises(InputError, match="line 2: the row has 3 columns"):
        read_bitext(path)
    assert pairs(path, faults=Faults()) == (["a", "", "d"], ["x", "", "z"])


def test_a_table_is_not_read_as_plain_lines(file):
    for content, name in [("1\ttea\n", "a.tsv"), ('"tea, please"\n', "a.csv")]:
        with pytest.raises(InputError, match=f"{name}#1"):
            read_text(file(content, name))
    assert list(text_lines(file("tea\n", "b.tsv"))) == ["tea"]


@pytest.mark.parametrize("part", ["", "#1,2"])
@pytest.mark.parametrize(
    ("content", "source"),
    [
        ('"yes, do"\tx\r\n"press ""on"""\t"a, b"\r\n', ["yes, do", 'press "on"']),
        ('"yes, do"\tx\nhe said "no"\ty\n', ['"yes, do"', 'he said "no"']),
        ('a, b\tx\n"yes, do"\ty\n', ["a, b", '"yes, do"']),
        ('"yes"\tx\nno\ty\n', ['"yes"', "no"]),
        ("#separator:tab\n#columns:Front\tBack\n#metoo\tx\nb\ty\n", ["#metoo", "b"]),
        ("# a corpus, 2020\n# 1 ||| # 1\nb ||| y\n", ["# 1", "b"]),
    ],
)
def test_a_spreadsheets_quotes_and_comments_are_not_text(file, content, source, part):
    assert pairs(f"{file(content)}{part}")[0] == source


@pytest.mark.parametrize("content", ['"yes, do"\tx\nno\ty\n', '"yes"\t"x"\n"no"\t"y"\n'])
def test_quotes_that_may_be_either_are_refused(file, content):
    with pytest.raises(InputError, match="may be a spreadsheet's"):
        pairs(file(content))
    assert '"' not in "".join(pairs(f"{file(content, 'a.csv')}#1,2")[0])


@pytest.mark.parametrize(("name", "rows"), [("a", "a\tx\nb\n"), ("a.csv#1,2", "a,x\nb\n")])
def test_comments_count_as_lines_in_a_message(file, name, rows):
    path = file("# one, two\n#three\n" + rows, name.partition("#")[0]).with_name(name)
    with pytest.raises(InputError) as error:
        pairs(path)
    assert error.value.line == 4


def test_a_tab_after_every_row_is_passed_over(file):
    assert pairs(file("a\tx\t\nb\ty\t\n")) == (["a", "b"], ["x", "y"])


def test_headings_that_name_the_languages_are_no_pair(file):
    path = file("FR\tEN\noui\tyes\n")
    with pytest.raises(InputError, match="text#en,fr"):
        text_pairs(path, None, languages=["en", "fr"])
    assert list(text_pairs(f"{path}#en,fr", None, languages=["en", "fr"])) == [("yes", "oui")]


def test_json_lines_are_read_by_key(file):
    rows = [{"id": 1, "translation": {"fr": e, "en": f}} for f, e in zip(*PAIRS, strict=True)]
    path = file("".join(json.dumps(row) + "\n" for row in rows))
    assert pairs(f"{path}#en,fr") == PAIRS
    assert list(text_pairs(path, None, languages=["en", "fr"])) == list(zip(*PAIRS, strict=True))
    with pytest.raises(InputError, match="JSON file has id, fr, en"):
        read_texts([path])
    with pytest.raises(InputError, match="line 1: this is JSON"):
        read_text(file(json.dumps(rows, indent=1)))
    assert list(text_lines(file('{ " a " : 1 }\n'))) == ['{ " a " : 1 }']


@pytest.mark.parametrize(
    ("units", "languages", "expected"),
    [
        ([unit(en="a", pt_PT="x"), unit(en="b", pt_BR="y")], ["en", "pt-BR"], ["", "y"]),
        ([unit(en="a", pt="x"), unit(en="b", pt="z", pt_BR="y")], ["en", "pt_br"], ["", "y"]),
        ([unit(en="a", pt="x"), unit(en="b", pt_PT="y")], ["en", "pt-BR"], ["x", ""]),
        ([unit(eng="a", fra="x")], ["en", "fr"], ["x"]),
        ([unit(en_GB="a", fr="x")], ["eng_Latn", "fre"], ["x"]),
        ([unit(en="a", zh_CN="x", zh_TW="y")], ["en", "zh-Hant"], ["y"]),
    ],
)
def test_tmx_gives_the_variety_that_is_asked_for(file, units, languages, expected):
    found = text_pairs(file(tmx(*units)), None, languages=languages)
    assert [target for _, target in found] == expected


def test_another_variety_does_not_stand_in(file):
    with pytest.raises(InputError, match=r"no text called 'pt-BR'.*pt-pt"):
        text_pairs(file(tmx(unit(en="a", pt_PT="x"))), None, languages=["en", "pt-BR"])


def test_words_control_characters_become_what_they_show(file):
    path = file(tmx(unit(en="e&#x1E;mail&#11;to\x1fday\x0c&#x41;&#38;", fr="x")))
    assert pairs(path)[0] == ["e-mail today A&"]


@pytest.mark.parametrize("start", [0, tmx().index("<tmx")])
def test_the_encoding_of_other_files_does_not_hold_for_xml(file, start):
    assert pairs(file(tmx(*UNITS)[start:]), encoding="latin-1") == PAIRS


@pytest.mark.parametrize(
    ("pair", "languages"),
    [
        (("the train", "поезд"), ["en", "ru"]),
        (("call os.getcwd", "os.getcwd を呼ぶ"), ["en", "ja"]),
        (("火车来了", "電車が来ました"), ["zh", "ja"]),
        (("voz", "поезд"), ["sr-Latn", "ru"]),
    ],
)
def test_sides_in_each_others_script_are_refused(file, pair, languages):
    paths = file(pair[0], "f"), file(pair[1], "e")
    assert list(text_pairs(*paths, languages=languages)) == [pair]
    with pytest.raises(InputError, match="swapped"):
        text_pairs(*paths[::-1], languages=languages)


def test_romanised_text_is_not_taken_for_swapped(file):
    assert list(text_pairs(file("train\tpoezd"), None, languages=["en", "ru"]))


def test_a_test_set_is_read_by_the_languages_that_it_states(file):
    path = file(WMT.replace('<ref lang="en" translator="B"><p><seg id="2">nay</seg></p></ref>', ""))
    assert list(text_pairs(path, None, languages=["en", "fr"])) == [("yes", "oui"), ("no", "non")]
    with pytest.raises(InputError, match="in the language en, not de"):
        text_pairs(path, None, languages=["fr", "de"])
    with pytest.raises(InputError, match="in the language fr, not en"):
        text_pairs(path, path, languages=["en", "fr"])


def test_test_suites_are_translated_but_not_scored(file):
    path = file(WMT)
    assert list(text_lines(path, role="src")) == ["oui", "non", "si"]
    outputs = [file("a\nb\nc\n", "all"), file("a\nb\n", "some")]
    assert read_texts([path], outputs).hypotheses == [["a", "b"], ["a", "b"]]


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "ISO-8859-1"])
def test_tmx_is_read_from_its_source_language_in_its_own_encoding(tmp_path, encoding):
    (tmp_path / "m").write_bytes(gzip.compress(tmx(*UNITS, encoding=encoding).encode(encoding)))
    assert pairs(tmp_path / "m") == PAIRS


def test_the_languages_of_tmx_can_be_chosen_and_stay_in_step(file):
    path = file(tmx(unit(EN_US="a", fr="x", de="p"), unit(EN_US="b", de="q")))
    assert pairs(f"{path}#fr,en") == (["x", ""], ["a", "b"])
    assert list(text_lines(f"{path}#en_US")) == ["a", "b"]
    assert list(text_pairs(path, None, languages=["de", "en"])) == [("p", "a"), ("q", "b")]
    with pytest.raises(InputError, match="several texts"):
        read_text(path)


def test_tmx_keeps_the_words_and_drops_the_formatting_codes(file):
    text = '<bpt i="1">&lt;b></bpt>big<ept i="1">&lt;/b></ept> <hi>red</hi><ph>&lt;br></ph>cup'
    assert pairs(file(tmx(unit(en=text, fr="x")))) == (["big red cup"], ["x"])


def test_one_wmt_file_gives_source_references_and_translations(file):
    path = file(WMT)
    texts = read_texts([path], [path], path)
    assert (texts.sources, texts.hypotheses) == (["oui", "non"], [["yes", "not"]])
    assert pairs(f"{path}#src,ref:B") == (["oui", "non"], ["", "nay"])
    assert texts.references == [["yes", "no"], ["", "nay"]]


def test_sgml_need_not_be_xml(file):
    content = (
        "<SRCSET setid=x>\n<DOC docid=a>\n<hl><seg id=1> R&D < 5 &amp; more </seg></hl>\n"
        "<!-- <seg id=9>gone</seg> -->\n<seg id=2>two\nlines &copy</seg><seg id=3/></DOC></SRCSET>"
    )
    assert list(text_lines(file(content))) == ["R&D < 5 & more", "two lines &copy", ""]


def test_sgml_documents_are_matched_by_id_and_each_translator_is_a_reference(file):
    def document(name, author, text):
        return f'<doc docid="{name}" sysid="{author}"><seg id="1">{text}</seg></doc>\n'

    references = [document(name, author, name + author) for author in "12" for name in "ab"]
    texts = read_texts(
        [file(f"<refset>{''.join(references)}</refset>", "ref")],
        [file(f"<tstset>{document('b', 's', 'B')}{document('a', 's', 'A')}</tstset>", "hyp")],
    )
    assert (texts.references, texts.hypotheses) == ([["a1", "b1"], ["a2", "b2"]], [["A", "B"]])


@pytest.mark.parametrize("line", ["<s> a </s>", "<b>bold</b>", "<doc> a", "<seg> a", "<?xml is"])
def test_plain_text_may_start_with_a_tag(file, line):
    assert list(text_lines(file(f"{line}\nb\n"))) == [line, "b"]
