import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hiero_adj._kernels.corpus.lines import scan_text
from hiero_adj.corpus import Faults, Links, Text, Vocabulary, read_corpus, read_text
from hiero_adj.corpus.text import tokens
from hiero_adj.support.errors import InputError

POSITION = st.integers(0, 3) | st.integers(0, 32_766)


@given(st.lists(st.text("a\0é", max_size=14) | st.text(), max_size=200))
def test_a_vocabulary_numbers_words_as_a_dict_would(words):
    ids = {}
    vocabulary = Vocabulary()
    assert [vocabulary.add(word) for word in words] == [ids.setdefault(w, len(ids)) for w in words]
    for copy in (vocabulary.copy(), pickle.loads(pickle.dumps(vocabulary))):
        assert list(copy) == list(ids)
        assert [copy.get(word + "a") for word in words] == [ids.get(w + "a", -1) for w in words]
    assert Vocabulary(words[::-1]).ids_in(vocabulary).tolist() == [
        ids[word] for word in dict.fromkeys(words[::-1])
    ]


def test_words_that_differ_in_one_byte_get_different_ids():
    words = ["a" * at + "b" + "a" * rest for at in range(40) for rest in range(40)]
    assert list(Vocabulary(words)) == words


@given(st.lists(st.text("ab \t\r\0\u00a0\u2028\x0b|<", max_size=20)))
def test_the_scanner_splits_as_tokens_does(lines):
    vocabulary = Vocabulary()
    words, lengths = scan_text("".join(line + "\n" for line in lines).encode(), vocabulary)
    expected = [tokens(line) for line in lines]
    assert lengths.tolist() == [len(line) for line in expected]
    assert [vocabulary[at] for at in words] == [w for s in expected for w in s]


def test_special_looking_tokens_are_plain_words(tmp_path):
    line = "||| [X,1] [ <s> <unk> NULL &amp; a\u00a0b \u2028"
    (tmp_path / "text").write_text(line.replace(" ", " \t") + "\n\n")
    assert list(read_text(tmp_path / "text").lines()) == [line, ""]


@given(st.lists(st.lists(st.tuples(POSITION, POSITION))))
def test_links_are_sorted_and_distinct(sentences):
    links = Links.from_sentences(sentences)
    assert list(links) == [sorted(set(each)) for each in sentences]
    assert list(links.reversed()) == [sorted({(j, i) for i, j in each}) for each in sentences]
    assert list(Links.from_sentences(links.lines())) == list(links)


def test_possible_links_are_read_in_each_notation():
    links = Links.from_sentences(["0-0 1?1 2p2 3-3-P 4-4-S 5?5 5-5", "0?0"])
    assert list(links.lines()) == ["0-0 1?1 2?2 3?3 4-4 5-5", "0?0"]
    assert list(links.only_sure().lines()) == ["0-0 4-4 5-5", ""]


@given(st.lists(st.lists(st.sampled_from("abc"))), st.data())
def test_slices_act_as_those_of_a_list(sentences, data):
    cut = data.draw(st.slices(len(sentences)))
    assert list(Text.from_sentences(sentences)[cut]) == sentences[cut]


@pytest.fixture
def files(tmp_path):
    def write(source="a b\na b c\n", target="x\nx y\n", align="0-0\n2-1\n"):
        for name, content in {"source": source, "target": target, "align": align}.items():
            (tmp_path / name).write_text(content)
        return tmp_path / "source", tmp_path / "target", tmp_path / "align"

    return write


@pytest.mark.parametrize("jobs", [1, 3])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"target": "x\n"}, "target, line 2: it ends after 1 sentence, but .*source has 2"),
        ({"align": "0-0\n0-0\n0-0\n"}, "source, line 3: it ends .*align has 3"),
        ({"align": "0-0\n0-2 3-0\n"}, "align, line 2: the link 0-2 is out of range.*3 source"),
        ({"align": "0-1\n1-2\n"}, "line 1: .*reversed"),
        ({"align": "2-1\n3-2\n"}, "line 1: .*count from 1"),
        *(
            ({"align": f"0-0\n{bad}\n"}, "line 2: .* is not a link")
            for bad in ["1-", "-1-0", "0-0x"]
        ),
        ({"align": "0-0\n4294967296-0\n"}, "line 2: .* is not a link"),
        ({"source": "a\n" + "a " * 32_768}, "source, line 2: .*limit of 32,767"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(files, change, message, jobs):
    with pytest.raises(InputError, match=message):
        read_corpus(*files(**change), jobs=jobs)


def test_faulty_pairs_can_be_skipped_and_counted(files):
    faults = Faults()
    corpus = read_corpus(*files("a\n" * 4, "x\n" * 4, "0-0 0-1\n0-0\n0-0 ?\n1-0\n"), faults=faults)
    assert list(corpus.links) == [[], [(0, 0)], [], []]
    assert [(kind.kind, kind.count) for kind in faults.kinds] == [
        ("link out of range", 2),
        ("unreadable link", 1),
    ]


def test_pairs_with_an_empty_side_or_no_links_are_skipped(files):
    corpus = read_corpus(*files("a\n\na\na\n", "x\nx\n \nx\n", "0-0\n0-0\n\n\n"))
    assert (len(corpus), corpus.skipped, corpus[1:].skipped) == (4, 3, 3)


@pytest.mark.parametrize(
    ("links", "advice"),
    [(["1-1 2-1"] * 20, "--links-from-one"), (["0-0 1-2"] * 20 + ["0-1"], "--reverse-links")],
)
def test_links_in_another_convention_are_never_skipped_or_used(tmp_path, links, advice):
    files = {"f": ["a b c"] * len(links), "e": ["x y"] * len(links), "links": links}
    for name, lines in files.items():
        (tmp_path / name).write_text("\n".join(lines))
    with pytest.raises(InputError, match=advice):
        read_corpus(*(tmp_path / name for name in files), faults=Faults())
