import json

import pytest

from hiero_adj.syntax import check_corpus, read_annotated_corpus
from tests.syntax.notation import conll

TREE = "a/JJ/2/amod b/NN/0/ROOT"


@pytest.fixture
def corpus(tmp_path):
    def write(**contents):
        for name, content in contents.items():
            (tmp_path / name).write_bytes(content.encode(errors="surrogateescape"))
        return {name: tmp_path / name for name in contents}

    return write


def summary(report):
    return {(each.severity, each.kind): (each.count, each.lines) for each in report.findings}


def test_every_kind_of_fault_is_counted_with_its_lines(corpus):
    files = corpus(
        source="a b\n" * 6,
        target="x\n\udcff\n\n<s> x\u00a0y\n" + "x " * 201 + "\nx\nx\n",
        align="0-0\n0-0\n\n5-0\n0-0 zero\n7-7\n0-0\n",
        parse=conll(TREE, TREE.replace("b/", "c/"), TREE, TREE, TREE, TREE).replace(
            "0\tROOT", "1\tROOT", 1
        ),
    )
    report = check_corpus(**files)
    assert report.pairs == 6
    assert summary(report) == {
        ("fault", "different numbers of sentences"): (1, (7,)),
        ("fault", "bad encoding"): (1, (2,)),
        ("fault", "unreadable link"): (1, (5,)),
        ("fault", "link out of range"): (2, (4, 6)),
        ("fault", "cycle"): (1, (1,)),
        ("fault", "parse does not match the text"): (1, (4,)),
        ("note", "empty line"): (1, (3,)),
        ("note", "more than 200 tokens"): (1, (5,)),
        ("note", "one side over 9 times as long as the other"): (1, (5,)),
        ("note", "Unicode space inside a token"): (1, (4,)),
        ("note", "invisible or replacement character"): (1, (2,)),
        ("note", "token that other toolkits reserve"): (1, (4,)),
        ("note", "no links"): (1, (5,)),
    }


@pytest.mark.parametrize(("reverse", "from_one"), [(0, 0), (1, 0), (0, 1), (1, 1)])
def test_reversed_links_and_links_from_1_are_spotted_and_can_be_read(
    shared, corpus, reverse, from_one
):
    folder = shared / "reference/moses"
    texts = folder / "corpus.en", folder / "corpus.fr"
    links = read_annotated_corpus(*texts, folder / "corpus.align").corpus.links
    changed = links.reversed() if reverse else links
    lines = (" ".join(f"{i + from_one}-{j + from_one}" for i, j in pair) for pair in changed)
    align = corpus(align="\n".join(lines))["align"]
    advice = " ".join(fault.remedy for fault in check_corpus(*texts, align).faults)
    assert ("--reverse-links" in advice, "--links-from-one" in advice) == (reverse, from_one)
    mended = read_annotated_corpus(*texts, align, reverse_links=reverse, links_from_one=from_one)
    assert list(mended.corpus.links) == list(links)


def test_links_from_1_are_spotted_even_when_all_are_in_range(corpus):
    files = corpus(source="a b .\n" * 20, target="x y .\n" * 20, align="1-1 2-2\n" * 20)
    assert list(summary(check_corpus(**files))) == [("fault", "links in another convention")]


def test_the_command_gives_status_2_for_faults_only(cli, corpus):
    files = corpus(bitext="a b ||| x\n\n", align="0-1\n\n")
    assert "note: " in cli("check", "--bitext", files["bitext"]).stdout
    done = cli("check", "--bitext", files["bitext"], "--align", files["align"], "--json", status=2)
    assert "link out of range" in [each["kind"] for each in json.loads(done.stdout)["findings"]]
