import pytest

from hiero_adj.grammar import load_grammar

CORPUS = ("extract", "--source", "f", "--target", "e", "--align", "a")


@pytest.fixture
def folder(tmp_path):
    files = {"f": "a b c", "e": "x y z", "a": "0-0 1-1 2-2", "s": "A:1-3", "t1": "a b", "t2": "c"}
    for name, line in files.items():
        (tmp_path / name).write_text(line + "\n")
    return tmp_path


def test_extract_takes_limits_and_several_policies_and_filters(folder, cli):
    options = ("--policy", "adj", "--policy", "hiero | adj", "--filter", "t1", "--filter", "t2")
    more = ("--spans", "s", "--max-gaps", "0", "--memory", "1G", "-o", "{policy}.txt.gz")
    done = cli(*CORPUS, *options, *more, cwd=folder)
    assert ["".join(rule.source) for rule in load_grammar(folder / "adj.txt.gz")] == ["a", "b", "c"]
    assert len(load_grammar(folder / "hiero-or-adj.txt.gz")) == 4
    assert "5 phrase pairs, 3 rules (0.0% long-range, 0.0% crossing)" in done.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--policy", "adj", "-o", "g"), "--parse or --spans"),
        (("--policy", "hiero", "moses", "-o", "g"), "one output of its own"),
        (("-o", "t1/g"), "not a writable folder"),
        (("--filter", "adj", "--spans", "s", "--policy", "adj", "-o", "{policy}"), "an input"),
    ],
)
def test_extract_refuses_before_it_reads_the_corpus(folder, cli, options, message):
    (folder / "adj").touch()
    (folder / "a").write_text("not links\n")
    assert message in cli(*CORPUS, *options, cwd=folder, status=2).stderr


def test_cluster_writes_a_table_that_extract_reads(folder, cli):
    labelled = (*CORPUS, "--spans", "s", "--labels", "source", "--factor", "--adjunct-features")
    cli(*labelled, "-o", "fine", cwd=folder)
    cli("cluster", "fine", "--size", "2", "-o", "table", cwd=folder)
    cli(*labelled, "--clusters", "table", "-o", "coarse", cwd=folder)
    grammar = load_grammar(folder / "coarse")
    assert list(grammar.labels) == ["K1", "K2"]
    assert {"Crossing", "RuleGivenLhs"} <= set(grammar.feature_names)
