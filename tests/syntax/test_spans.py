import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hiero_adj.corpus import Faults, Text
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.syntax import MarkedSpans, mark_spans, read_annotated_corpus, read_spans, write_spans
from hiero_adj.syntax.trees import Trees, Word
from tests.syntax.notation import conll

POSITION = st.integers(0, 3) | st.integers(0, 16_383)
SPAN = st.builds(
    lambda at, more, mark: (at, at + more + 1, mark), POSITION, POSITION, st.booleans()
)


@given(st.lists(st.lists(SPAN)))
def test_spans_are_sorted_and_distinct_and_survive_their_text_form(sentences):
    spans = MarkedSpans.from_sentences(sentences)
    for written, read in zip(sentences, spans, strict=True):
        extents = sorted({span[:2] for span in written}, key=lambda span: (span[0], -span[1]))
        assert [span[:3] for span in read] == [(*at, (*at, True) in written) for at in extents]
    assert list(MarkedSpans.from_sentences(spans.lines())) == list(spans)


def test_a_spans_file_survives_a_round_trip(tmp_path):
    lines = ["C:0-5 C:0-1 A:1-2", "", "A:10-120"]
    write_spans(MarkedSpans.from_sentences(lines), tmp_path / "spans.gz")
    assert list(read_spans(tmp_path / "spans.gz").lines()) == lines


@pytest.mark.parametrize("span", ["B:0-1", "A:1-1", "A:2-1", "A", "A:0-", "A:0-1x", "A:0-3"])
def test_a_faulty_span_stops_the_reading_or_is_skipped(tmp_path, span):
    (tmp_path / "spans").write_text(f"A:0-1\nC:0-2 {span}\n")
    text = Text.from_sentences(["a b", "a b"])
    with pytest.raises(InputError, match=f"spans, line 2: .*{span}"):
        read_spans(tmp_path / "spans", text)
    assert list(read_spans(tmp_path / "spans", text, faults=Faults()).lines()) == ["A:0-1", ""]


@pytest.fixture
def corpus(tmp_path):
    contents = {
        "source": "big cat\nbig dog\n\nbig cat\n",
        "target": "x y\nx y\nx\nx y\n",
        "align": "0-1 1-0\n0-0\n\n\n",
        "parse": conll(*["Big/JJ/2/amod cat/NN/0/ROOT"] * 3),
        "target_spans": "A:1-2\n\n\n\n",
    }
    for name, content in contents.items():
        (tmp_path / name).write_text(content)
    return {name: tmp_path / name for name in contents}


@pytest.mark.parametrize("jobs", [1, 2, 8])
def test_a_fault_in_any_file_stops_or_skips_the_pair(corpus, caplog, jobs):
    with pytest.raises(InputError, match="parse, line 4: the tree does not match line 2"):
        read_annotated_corpus(**corpus, jobs=jobs)
    read = pickle.loads(pickle.dumps(read_annotated_corpus(**corpus, faults=Faults(), jobs=jobs)))
    assert list(read.corpus.links.lines()) == ["0-1 1-0", "", "", ""]
    assert list(read.spans.lines()) == ["C:0-2 A:0-1", "", "", "C:0-2 A:0-1"]
    assert list(read.target_spans.lines()) == ["A:1-2", "", "", ""]
    assert "skipped 3 of 4 pairs: 1 with an empty side, 1 without links, 1 faulty" in caplog.text


def test_a_scheme_without_a_parse_is_refused(corpus):
    with pytest.raises(SettingsError, match="needs a parse"):
        read_annotated_corpus(**corpus, target_scheme="ud")


def test_the_command_stops_with_status_2_unless_told_to_skip(cli, corpus):
    command = "annotate", corpus["parse"], "--text", corpus["source"]
    assert cli(*command, status=2).stdout == ""
    done = cli(*command, "--skip-faulty")
    assert done.stdout == "C:0-2 A:0-1\n\n\nC:0-2 A:0-1\n"
    assert "skipped 1 for 'parse does not match the text'" in done.stderr


def test_files_with_their_own_labels_are_joined_by_name():
    sentences = [
        [Word("big", 1, "amod", "ADJ", "JJ"), Word("cats", -1, "ROOT", "NOUN", "NNS")],
        [Word("go", -1, "ROOT", "VERB", "VB"), Word("now", 0, "advmod", "ADV", "RB")],
    ]
    parts = [Trees.from_sentences([each]) for each in sentences]
    assert list(Trees.join(parts)) == sentences
    marked = [mark_spans(part, "spacy") for part in parts]
    assert list(MarkedSpans.join(marked)) == [each[0] for each in marked]
