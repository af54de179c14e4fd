import random

import pytest

from hiero_adj.corpus import Faults, Text, read_text
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import compression, reading
from hiero_adj.syntax import annotate, mark_spans, read_trees
from tests.twins import brackets

PENN = "(S (NP (DT The) (JJ big) (NN cat)) (VP (VBD sat) (PP (IN on) (NP (PRP it)))))"
PENN_SPANS = "C:0-6 C:0-3 C:0-1 A:1-2 C:2-3 C:3-6 C:3-4 A:4-6 C:4-5 C:5-6"
LINE = "the big cat sat on it"


@pytest.fixture
def parse(tmp_path):
    def write(*lines):
        (tmp_path / "parse").write_text("\n".join(lines))
        return tmp_path / "parse"

    return write


def random_tree(rng, depth):
    if depth == 0 or rng.random() < 0.3:
        return rng.choice(["JJ", "NN", "NNP", "RB", ",", ","]), "w"
    label = rng.choice(["NP", "NP", "NP", "PP", "VP", "S", "SBAR", "ADVP", "ADJP", "PRN"])
    return label, [random_tree(rng, depth - 1) for _ in range(rng.randint(1, 3))]


def written(tree):
    label, below = tree
    return f"({label} {below if isinstance(below, str) else ' '.join(map(written, below))})"


def test_penn_spans_equal_those_of_the_twin(parse):
    rng = random.Random(5)
    trees = [random_tree(rng, 4) for _ in range(300)]
    for tree, spans in zip(trees, annotate(parse(*map(written, trees))), strict=True):
        assert {span[:2]: (span.is_adjunct, span.label) for span in spans} == brackets.spans(tree)


@pytest.mark.parametrize(
    "tree",
    [
        PENN,
        f"( {PENN} )",
        f"(ROOT {PENN})",
        f"(TOP\n  {PENN.replace(' (VP', chr(10) + '  (VP')})\n",
        PENN.replace(" (", "("),
        PENN.replace("(NP (DT", "(NP-SBJ-1 (DT").replace("(PP", "(NP (-NONE- *T*-1)) (PP-LOC=2"),
    ],
)
def test_treebank_layouts_give_the_same_spans(parse, monkeypatch, tree):
    monkeypatch.setattr(compression, "_BLOCK_BYTES", 16)
    monkeypatch.setattr(reading, "_SAMPLE_BYTES", 1)
    spans = annotate(parse("", tree, tree), Text.from_sentences([LINE, LINE]))
    assert list(spans.lines()) == [PENN_SPANS] * 2


@pytest.mark.parametrize("marks", [("-LRB-", "-RRB-"), ("(", ")")])
def test_brackets_may_be_words(parse, marks):
    path = parse("(NP (NN a) (PRN (-LRB- {}) (NN b) (-RRB- {})))".format(*marks))
    assert "A:1-4" in next(annotate(path, Text.from_sentences(["a ( b )"])).lines())


@pytest.mark.parametrize(
    ("tree", "message"),
    [
        (PENN[:-1], "never closed"),
        (PENN + ")", "one closing bracket too many"),
        (PENN.replace("(JJ big)", "big"), "not alone in a bracket"),
        (PENN.replace("cat", "dog"), "word 3 is 'dog'"),
        ("(())", "The parser failed here"),
    ],
)
def test_a_faulty_penn_tree_costs_only_its_sentence(parse, tree, message):
    path, text = parse(PENN, "(())", tree, PENN), Text.from_sentences([LINE, "", LINE, LINE])
    with pytest.raises(InputError, match=f"line 3: .*{message}"):
        annotate(path, text)
    assert list(annotate(path, text, faults=Faults()).lines()) == [PENN_SPANS, "", "", PENN_SPANS]


def test_depth_has_no_limit(parse):
    path = parse("(NP " * 50_000 + "(JJ a)" + ")" * 50_000)
    assert list(annotate(path).lines()) == ["A:0-1"]


@pytest.mark.parametrize(
    ("tree", "heads"),
    [
        (PENN, [2, 2, 3, -1, 3, 4]),
        (
            "(TOP (S (NP (JJ Last) (NN week)) (NP (NNP IBM)) (VP (VBD bought) (NP (NNP Lotus)))))",
            [1, 3, 3, -1, 3],
        ),
        ("(NP (NP (NNP Ann) (POS 's)) (NN cat))", [1, 2, -1]),
        ("(NP (NP (NN tea)) (, ,) (NP (NN gin)))", [-1, 0, 0]),
        ("(NP (NN tea) (, ,) (CC and) (NN gin))", [-1, 0, 0, 0]),
        ("(SBAR (IN that) (S (NP-SBJ (-NONE- *)) (VP (MD can) (VP (VB go)))))", [-1, 0, 1]),
        ("(FRAG (RB not) (PRN (-LRB- -LRB-) (RB yet) (-RRB- -RRB-)) (. .))", [2, 2, -1, 2, 2]),
        ("( (UH oh) (NP (NN dear)))", [-1, -1]),
    ],
)
def test_penn_trees_get_collins_heads(parse, tree, heads):
    trees = read_trees(parse(tree))
    assert [word.head for word in trees[0]] == heads
    assert list(mark_spans(trees, "penn").lines()) == list(annotate(parse(tree)).lines())


def test_penn_trees_stay_so_when_one_is_skipped(parse):
    text = Text.from_sentences([LINE, "another line"])
    spans = annotate(parse(PENN, PENN), text, faults=Faults())
    assert list(spans.lines()) == [PENN_SPANS, ""]


def test_what_does_not_fit_penn_trees_is_refused(parse):
    with pytest.raises(InputError, match="no heads are known for the categories 'SENT'"):
        read_trees(parse("(SENT (NP (NC chat)))"))
    with pytest.raises(InputError, match="for dependency trees"):
        annotate(parse(PENN), scheme="ud")


def test_real_files_read(shared):
    folder = shared / "corpora"
    spans = annotate(
        folder / "hansards-gold/test.etrees", read_text(folder / "hansards-gold/test.en")
    )
    assert (len(spans), spans.scheme) == (447, "penn")
    derivations = annotate(folder / "parser-samples/depccg.auto")
    assert list(derivations.lines()) == ["C:0-6 C:0-1 C:2-5 C:2-3 A:3-4 C:5-6"] * 3


def leaf(category, word):
    return f"(<L {category} X X {word} {category}>)"


def node(category, *children):
    return f"(<T {category} 0 {len(children)}> {' '.join(children)} )"


@pytest.mark.parametrize(
    ("left", "right", "head", "role"),
    [
        ("N/N", "N", 1, "modifier"),
        ("S[dcl]\\NP", "(S\\NP)\\(S\\NP)", 0, "modifier"),
        ("(S[dcl]\\NP)/NP", "(S\\NP)\\(S\\NP)", 0, "modifier"),
        ("S/S", "S[dcl]/NP", 1, "modifier"),
        ("NP", "NP[conj]", 0, "modifier"),
        ("S[em]/S", "S[dcl]", 0, "argument"),
        ("(S[dcl]\\NP)/(S[b]\\NP)", "S[b]\\NP", 0, "argument"),
        ("(NP\\NP)/NP", "NP", 0, "argument"),
        ("NP", "S[dcl]\\NP", 1, "argument"),
        ("NP[nb]/N", "N", 1, "determiner"),
        ("conj", "NP", 1, "conjunction"),
        ("S/S", ",", 0, "punctuation"),
    ],
)
def test_ccg_functors_are_heads_unless_they_modify(parse, left, right, head, role):
    path = parse(node("X", leaf(left, "a"), leaf(right, "b")))
    dependent = read_trees(path)[0][1 - head]
    assert (dependent.head, dependent.features) == (head, f"Role={role}")
    assert annotate(path).is_adjunct.any() == (role == "modifier")


def test_a_failed_or_broken_derivation_costs_only_its_sentence(parse):
    good = node("N", node("N/N", leaf("S", ">")), leaf("N", ")"))
    path = parse("ID=1", "", "ID=2", good[:-3], "ID=3", good)
    faults = Faults()
    spans = annotate(path, Text.from_sentences(["> )"] * 3), faults=faults)
    assert list(spans.lines()) == ["", "", "C:0-2 A:0-1"]
    assert spans[2][1].label == "N/N"
    assert faults.sentences == {0, 1}


@pytest.mark.parametrize("tree", [PENN, node("N", leaf("N/N", "big"), node("N", leaf("N", "cat")))])
def test_damaged_trees_give_spans_or_are_counted(parse, tree):
    rng = random.Random(6)
    lines = [tree]
    for _ in range(500):
        letters = list(tree)
        for _ in range(rng.randint(1, 3)):
            letters[rng.randrange(len(letters))] = rng.choice(["", "(-NONE- a)", *"()<> \n/"])
        lines.append("".join(letters))
    faults = Faults()
    spans = annotate(parse(*lines), faults=faults)
    assert 0 < len(faults.sentences) < len(spans)
    assert all(0 <= span.start < span.end <= 9 for sentence in spans for span in sentence)
