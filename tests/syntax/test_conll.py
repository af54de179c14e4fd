import random

import pytest

from hiero_adj.corpus import Faults, Text
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import compression, reading
from hiero_adj.syntax import Word, annotate, read_trees
from hiero_adj.syntax.trees import Trees
from tests.syntax.notation import conll, words

CAT = "The/DT/3/det big/JJ/3/amod cat/NN/0/ROOT"
DOG = "Dogs/NNS/2/nsubj bark/VBP/0/ROOT loudly/RB/2/advmod"
FRENCH = """# text = chat du voisin
1\tchat\t_\tNOUN\t_\t_\t0\troot\t_\t_
2-3\tdu\t_\t_\t_\t_\t_\t_\t_\t_
2\tde\t_\tADP\t_\t_\t4\tcase\t_\t_
3\tle\t_\tDET\t_\t_\t4\tdet\t_\t_
3.1\tvieux\t_\tADJ\t_\t_\t_\t_\t4:amod\t_
4\tvoisin\t_\tNOUN\t_\t_\t1\tnmod\t_\t_
"""


@pytest.fixture
def parse(tmp_path):
    def write(content):
        (tmp_path / "parse").write_bytes(content.encode())
        return tmp_path / "parse"

    return write


def text(*lines):
    return Text.from_sentences(lines)


@pytest.mark.parametrize(
    "change",
    [
        lambda s: s,
        lambda s: s.rstrip(),
        lambda s: "\ufeff" + s.replace("\n", "\r\n"),
        lambda s: s.replace("\t", "   "),
        lambda s: s.replace("\t", "\t\t"),
        lambda s: s.replace("\t", " \t"),
        lambda s: s.replace("\n", " \n "),
        lambda s: s.replace("\t_\t_\n", "\n"),
        lambda s: "\n\n# newdoc\n\n" + s.replace("\n\n", "\n\n\n# sent_id = 2\n", 1),
        lambda s: s.replace("\n\n", "\n"),
    ],
)
def test_layouts_give_the_same_trees(parse, change):
    assert list(read_trees(parse(change(conll(CAT, DOG))))) == [words(CAT), words(DOG)]


@pytest.mark.parametrize("size", [1, 7, 64])
def test_sentences_may_straddle_blocks(parse, monkeypatch, size):
    path = parse(conll(CAT) + FRENCH + "\n" + conll(DOG))
    lines = text("", "the big cat", "chat du voisin", "", "dogs bark loudly", "")
    whole = list(read_trees(path, lines))
    monkeypatch.setattr(compression, "_BLOCK_BYTES", size)
    monkeypatch.setattr(reading, "_SAMPLE_BYTES", 1)
    assert list(read_trees(path, lines)) == whole
    assert [len(tree) for tree in whole] == [0, 3, 3, 0, 3, 0]


@pytest.mark.parametrize(
    ("line", "spans"),
    [("chat de le voisin", "C:0-4 A:1-4 C:1-2 C:2-3"), ("chat du voisin", "C:0-3 A:1-3 C:1-2")],
)
def test_the_text_may_follow_the_words_or_the_surface(parse, line, spans):
    assert list(annotate(parse(FRENCH), text(line)).lines()) == [spans]


@pytest.mark.parametrize(
    ("line", "spans"),
    [
        ("10 000 cats", "C:0-3 A:0-2"),
        ("10\u00a0000 cats", "C:0-2 A:0-1"),
        ("10_000 cats", "C:0-2 A:0-1"),
    ],
)
def test_a_form_may_hold_a_space(parse, line, spans):
    tree = Trees.from_sentences([[Word("10 000", 1, "nummod"), Word("cats", -1, "root")]])
    assert list(annotate(parse("\n".join(tree.lines())), text(line)).lines()) == [spans]


@pytest.mark.parametrize(
    ("form", "token"),
    [
        *(("Été", "été"), ("STRASSE", "straße"), ("İYİ", "iyi"), ("e\u0301", "é"), ("#", "#")),
        *(("-LRB-", "("), ("[", "&#91;"), ("'s", "&apos;s"), ("``", "&quot;"), ("-", "@-@")),
        *(("&amp;", "&amp;"), ("&", "&amp;"), ("1\\/2", "1/2"), ("\u2028", "\u2028"), ("_", "_")),
        ("\u00a0", "\u00a0"),
    ],
)
def test_case_and_escapes_do_not_make_a_mismatch(parse, form, token):
    path = parse(f"1\t{form}\t_\t_\t_\t_\t0\troot\t_\t_\n")
    assert list(read_trees(path, text(token))) == [[Word(form, -1, "root")]]


def test_several_roots_are_each_a_constituent(parse):
    path = parse(conll("a/NN/0/root b/JJ/3/amod c/NN/0/root"))
    assert list(annotate(path).lines()) == ["C:0-1 C:1-3 A:1-2"]


@pytest.mark.parametrize("placeholder", ["", "# text =\n\n", "1\t \t_\tX\t_\t_\t0\tROOT\t_\t_\n\n"])
def test_a_blank_line_needs_no_tree(parse, placeholder):
    path = parse(conll(CAT) + placeholder + conll(DOG))
    trees = read_trees(path, text("the big cat", "", "dogs bark loudly"))
    assert list(trees) == [words(CAT), [], words(DOG)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0\tROOT", "1\tROOT", "line 5: the heads make a cycle through word 1"),
        ("0\tROOT", "2\tROOT", "line 6: the heads make a cycle through word 2"),
        ("0\tROOT", "4\tROOT", "line 6: the head 4 is not a word"),
        ("0\tROOT", "_\tROOT", "line 6: the HEAD column"),
        ("2\tbark", "5\tbark", "line 6: expected the word with ID 2"),
        ("\t0\tROOT\t_\t_", "", "line 6: expected at least 8 columns, found 6"),
        ("bark", "sleep", "line 5: .* line 2 of the text: word 2 is 'sleep' where .* 'bark'"),
        ("3\tloudly", "# ", "line 5: .* ends after 2 words where the text has 'loudly'"),
    ],
)
def test_a_faulty_tree_stops_the_reading_or_is_skipped(parse, old, new, message):
    path = parse(conll(CAT) + conll(DOG).replace(old, new) + conll(CAT))
    lines = text("the big cat", "dogs bark loudly", "the big cat")
    with pytest.raises(InputError, match=f"parse, {message}"):
        read_trees(path, lines)
    faults = Faults()
    assert list(read_trees(path, lines, faults=faults)) == [words(CAT), [], words(CAT)]
    assert faults.sentences == {1}


@pytest.mark.parametrize(("lines", "message"), [(1, "line 5: there are more"), (3, "for line 3")])
def test_a_wrong_number_of_trees_cannot_be_skipped(parse, lines, message):
    with pytest.raises(InputError, match=message):
        read_trees(parse(conll(CAT, CAT)), text(*["the big cat"] * lines), faults=Faults())


def test_a_tree_over_the_limit_is_refused(parse):
    path = parse("".join(f"{at}\ta\t_\t_\t_\t_\t0\troot\n" for at in range(1, 32_769)))
    with pytest.raises(InputError, match=r"line 32768: .*limit of 32,767 words"):
        read_trees(path)


def test_damaged_files_give_trees_or_a_message(parse):
    rng = random.Random(4)
    original = conll(CAT, DOG) + FRENCH
    lines = text("the big cat", "dogs bark loudly", "chat du voisin")
    outcomes = set()
    for _ in range(500):
        letters = list(original)
        for _ in range(rng.randint(1, 4)):
            letters[rng.randrange(len(letters))] = rng.choice(["", "99999999999", *"\t\n -.#0139"])
        try:
            spans = annotate(parse("".join(letters)), lines, scheme="ud", faults=Faults())
        except InputError:
            outcomes.add("refused")
            continue
        outcomes.add("read")
        assert len(spans) == 3
        assert all(0 <= span.start < span.end <= 3 for sentence in spans for span in sentence)
    assert outcomes == {"read", "refused"}
