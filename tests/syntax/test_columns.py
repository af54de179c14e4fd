"""Each layout of columns gives the same tree. The samples are model-written."""

import pytest

from hiero_adj.support.errors import InputError
from hiero_adj.syntax import annotate, read_trees
from hiero_adj.syntax.reading import tree_blocks

WORDS = [
    ("#", "SYM", "A=1", 3, "dep"),
    ("old", "JJ", "A=2", 3, "amod"),
    ("7", "CD", "3", 4, "nsubj"),
    ("sleeps", "VBZ", "_", 0, "root"),
]
PLUS = "# global.columns = "


def written(row, header="", separator="\t"):
    lines = [
        row.format(id=id, form=form, tag=tag, feats=feats, head=head, label=label)
        for id, (form, tag, feats, head, label) in enumerate(WORDS, 1)
    ]
    return header + ("\n".join(lines).replace(" ", separator) + "\n\n") * 2


@pytest.fixture
def parse(tmp_path):
    def write(text):
        (tmp_path / "parse").write_text(text)
        return tmp_path / "parse"

    return write


@pytest.mark.parametrize("separator", ["\t", "  "])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "{id} {form} _ _ {tag} {feats} {head} {label} _ _"),
        ("", "{id} {form} _ _ {tag} {feats} {head} {label} 1 x _ _ _ _"),
        # CoNLL-2009: gold columns, predicted ones as mate-tools writes them, and both.
        ("", "{id} {form} l _ {tag} _ {feats} _ {head} _ {label} _ Y sleep.01 A0"),
        ("", "{id} {form} _ l _ {tag} _ {feats} -1 {head} _ {label} _ _"),
        ("", "{id} {form} _ l _ {tag} _ {feats} 0 {head} _ {label}"),
        ("", "{id} {form} l l {tag} X {feats} B=1 {head} 0 {label} x _ _"),
        ("", "12_{id} {form} l _ {tag} _ {feats} _ {head} _ {label} _ _ _ _"),
        ("", "{id} {form} l {tag} PERSON {head} {label}"),
        (
            f"{PLUS}ID FORM LEMMA UPOS XPOS FEATS HEAD DEPREL DEPS MISC PARSEME:MWE\n",
            "{id} {form} _ _ {tag} {feats} {head} {label} _ _ 1:VID",
        ),
        (f"{PLUS}ID FORM XPOS HEAD DEPREL\n# sent_id = 1\n", "{id} {form} {tag} {head} {label}"),
        (f"{PLUS}DEPREL FEATS ID HEAD FORM XPOS\n", "{label} {feats} {id} {head} {form} {tag}"),
        (f"{PLUS}FORM XPOS HEAD DEPREL\n# sent_id = 1\n", "{form} {tag} {head} {label}"),
    ],
)
def test_layouts(parse, header, row, separator):
    if row.startswith("{form}"):
        separator = "\t"  # only tabs can tell the word # from a comment
    trees = read_trees(parse(written(row, header, separator)))
    expected = [
        (form, tag, feats if "feats" in row else "_", head - 1, label)
        for form, tag, feats, head, label in WORDS
    ]
    assert [[(w.form, w.tag, w.features, w.head, w.label) for w in t] for t in trees] == [
        expected
    ] * 2


def test_the_layout_is_found_when_the_file_comes_a_line_at_a_time():
    text = "# a comment\n" + written("{id} {form} l {tag} O {head} {label}")
    blocks = list(tree_blocks(text.encode().splitlines(keepends=True), "pipe"))
    assert [len(tree) for block in blocks for tree in block.trees] == [4, 4]


def test_punctuation_that_corenlp_left_out_breaks_no_adjunct(parse):
    rows = (
        "1 When when WRB O 4 advmod/2 old old JJ O 4 amod/3 , , , O _ _/4 cats cat NNS O 5 nsubj/"
        "5 sleep sleep VBP O 0 ROOT/6 . . . O _ _/"
    )
    spans = annotate(parse(rows.replace(" ", "\t").replace("/", "\n")), scheme="ud")
    assert list(spans.lines()) == ["C:0-6 C:0-4 C:0-1 A:1-2 C:2-3 C:5-6"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{PLUS}ID FORM UPOS\n1\ta\tX\n", "line 1: .* lack HEAD and DEPREL"),
        (written("{id} {form} l {tag} O _ _"), "line 1: expected at least 8 columns, found 7"),
        (written("{id} {form} _ l _ {tag} _ _ _ _ _ _ _ _"), "line 1: the HEAD column"),
        # CoNLL-2008 has a label where CoNLL-2009 has a second head.
        (written("{id} {form} l {tag} X w l X {head} {label} _ _"), "line 1: the HEAD column"),
        (
            written("{id} {form} l _ {tag} _ _ _ {head} _ {label} _") + "1\ta\tb\n",
            "line 11: expected at least 11 columns, found 3",
        ),
        (
            written("{id} {form} l {tag} O {head} {label}") + "1\ta\ta\tX\tO\tx\tdep\n",
            r"line 11: the HEAD column \(column 6\)",
        ),
    ],
)
def test_faults_are_told_by_the_layout(parse, text, message):
    with pytest.raises(InputError, match=message):
        read_trees(parse(text))
