import os
import threading

import pytest

from hiero_adj.corpus import Faults, read_bitext, read_corpus, read_links, read_text
from hiero_adj.support.errors import InputError

GIZA = """# Sentence pair (3) source length 1 target length 1 alignment score : 0.1
x
({ ({ 1 })
# Sentence pair (1) source length 2 target length 3 alignment score : 1e-05
x y z
NULL ({ 2 }) NULL ({ 3 }) }) ({ 1 })
""".replace("({ ({ 1 })", "NULL ({ }) ({ ({ 1 })")


@pytest.fixture
def file(tmp_path):
    def write(content, name="file"):
        (tmp_path / name).write_bytes(content.encode(errors="surrogateescape"))
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("content", "lines"),
    [
        (GIZA, ["0-2 1-0", "", "0-0"]),
        ("0001 1 3 S\n0003 1 1\n0001 2 1 P 0.7\n0001 0 2 S\n", ["0-2 1?0", "", "0-0"]),
        (
            '[{"1": ["3"], "2": [1], "X": ["2"]},\n{"1": ["X"]}, {"1": ["1"]}]',
            ["0-2 1-0", "", "0-0"],
        ),
    ],
)
def test_link_formats_are_told_from_the_content(file, content, lines):
    assert list(read_links(file(content)).lines()) == lines


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GIZA.replace("(1)", "(3)"), "line 4: expected a new"),
        (GIZA[:-4], "line 6: expected words with their links"),
        ("1 1 1\n1 1\n", "line 2: '1 1' is not a link"),
        ("999999999 1 1\n", "far beyond"),
        ('[{"1": ["2"]},\n', "line 2: this is not valid JSON"),
        ("[\0{}]", "not valid JSON"),
        ('[{}, {"1": "23"}]', "pair 2 is unreadable"),
        ('[{}, {"0": ["1"]}]', "in pair 2, '-1-0' is not a link"),
    ],
)
def test_a_fault_in_any_link_format_is_named(file, content, message):
    with pytest.raises(InputError, match=message):
        read_links(file(content))


def test_naacl_links_need_not_mention_the_last_pairs(file):
    corpus = read_corpus(file("a ||| x\nb ||| y\n"), None, file("1 1 1\n", "links"))
    assert list(corpus.links) == [[(0, 0)], []]


def test_the_manual_links_of_pud_fit_its_trees(shared):
    from hiero_adj.corpus.parallel import link_reach
    from hiero_adj.syntax import read_trees

    folder = shared / "corpora/pud/aligned-en-fr"
    reach = link_reach(read_links(folder / "alignment.json.xz"))
    assert reach.any(axis=1).sum() > 990
    for side, name in enumerate(["en", "target"]):
        assert (reach[:, side] <= read_trees(folder / f"{name}.conllu.xz").lengths).all()


@pytest.mark.parametrize(
    "content",
    [
        "a b||| ||| x\n\n||| y\n|||| |||\n",
        "a\tb|||\t|||  x\r\n \r\n ||| y\r\n|||| ||| ",
        "a b|||\tx\t\n\t\n\ty\n||||\t\n",
    ],
)
def test_bitexts_read_as_two_texts(file, content):
    source, target = read_bitext(file(content))
    assert (list(source.lines()), list(target.lines())) == (
        ["a b|||", "", "", "||||"],
        ["x", "", "y", ""],
    )


@pytest.mark.parametrize("line", ["a x", "a ||| ||| x"])
def test_a_bitext_line_without_one_separator_is_a_fault(file, line):
    path = file(f"a ||| x\n{line}\n")
    with pytest.raises(InputError, match="line 2: expected one"):
        read_bitext(path)
    assert list(read_bitext(path, faults=Faults())[0]) == [["a"], []]


def test_a_stray_byte_can_be_skipped_with_its_line(file):
    faults = Faults()
    assert len(read_text(file("a\nb\udcff\nc\n"), faults=faults)) == 3
    assert faults.sentences == {1}


def test_an_error_does_not_wait_for_a_silent_pipe(file, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with pytest.raises(InputError, match="not valid UTF-8"):
        read_corpus(file("\udcff a\n"), pipe, file("0-0\n", "links"), jobs=2)
    threading.Thread(target=pipe.write_bytes, args=[b""], daemon=True).start()
