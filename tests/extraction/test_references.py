import numpy as np
import pytest

from hiero_adj.corpus import read_corpus
from hiero_adj.extraction import POLICIES, extract_grammar
from hiero_adj.grammar import load_grammar
from hiero_adj.support.files import read_lines
from hiero_adj.syntax import read_spans


@pytest.mark.parametrize("policy", [name for name in POLICIES if name not in ("moses", "phrase")])
def test_each_policy_gives_the_reference_rules_and_counts(shared, tmp_path, policy):
    folder = shared / "reference/policies"
    corpus = read_corpus(folder / "corpus.en", folder / "corpus.ja", folder / "corpus.align")
    spans = read_spans(folder / "corpus.spans", corpus.source)
    extract_grammar(corpus, tmp_path / "grammar", policy=policy, spans=spans)
    counts = {
        " ".join(map(str, [*rule.source, "|||", *rule.target])): rule.features["Count"]
        for rule in load_grammar(tmp_path / "grammar")
    }
    rows = (line.rpartition(" ||| ") for line in read_lines(folder / f"{policy}.counts.xz"))
    expected = {rule: float(count) for rule, _, count in rows}
    assert counts.keys() == expected.keys()
    np.testing.assert_allclose([counts[r] for r in expected], list(expected.values()), rtol=1e-4)


def moses_table(path):
    """(source, target, which gap is which) -> four scores and three counts"""
    table = {}
    for line in read_lines(path):
        source, target, scores, links, counts = line.removesuffix(" ||| |||").split(" ||| ")
        symbols = source.split(" ")
        gaps = frozenset(k for k in links.split() if symbols[int(k.split("-")[0])] == "[X][X]")
        assert (source, target, gaps) not in table
        table[source, target, gaps] = [*map(float, scores.split()), *map(float, counts.split())]
    return table


def test_the_moses_policy_gives_the_table_of_moses(shared, tmp_path, cli):
    folder = shared / "reference/moses"
    cli(
        *("extract", "--source", folder / "corpus.en", "--target", folder / "corpus.fr"),
        *("--align", folder / "corpus.align", "--policy", "moses", "--format", "moses"),
        *("-o", tmp_path / "table"),
    )
    table, expected = moses_table(tmp_path / "table"), moses_table(folder / "rule-table.xz")
    assert len(table) == 100_098
    assert table.keys() == expected.keys()
    ours, theirs = np.array([table[rule] for rule in expected]), np.array(list(expected.values()))
    exact, lexical = [0, 2, 4, 5, 6], [1, 3]
    np.testing.assert_allclose(ours[:, exact], theirs[:, exact], rtol=1e-4)
    close = np.isclose(ours[:, lexical], theirs[:, lexical], rtol=1e-3, atol=0)
    assert close.all(axis=1).mean() >= 0.99
