from hypothesis import given, settings
from hypothesis import strategies as st

from hiero_adj.analysis import AnalysisSettings, alter_trees, measure_divergence
from tests.analysis.builders import heads, links_between, parsed
from tests.twins import analysis as twin

STAGES = ("baseline", "remove", "merge", "swap")
WAYS = ("source_to_target", "target_to_source")


def counts(corpus):
    result = measure_divergence(corpus, settings=AnalysisSettings(samples=0))
    return [[(result[way, s].count, result[way, s].total) for way in WAYS] for s in STAGES]


def shape(trees):
    return " ".join(f"{word.form}/{word.head + 1}" for word in trees[0])


def test_promotion_is_undone_by_a_swap():
    """Figure 5."""
    corpus = parsed(
        (
            "John/3 usually/3/ADV goes/0/VERB home/3",
            "Juan/2 suele/0 ir/2 a/3 casa/4",
            "0-0 1-1 2-2 3-4",
        )
    )
    assert counts(corpus) == [[(0, 3), (0, 4)], [(1, 3)] * 2, [(1, 3)] * 2, [(2, 3)] * 2]
    assert shape(alter_trees(corpus).source) == "John/3 usually/0 goes/2 home/3"
    assert measure_divergence(corpus)["patterns", "swap", "source", "ADV", "VERB"].value == 100


def test_demotion_is_undone_by_a_swap():
    """Section 3.4. The former head keeps its other dependents."""
    corpus = parsed(("I/2 like/0 eating/2", "Ich/2 esse/0 gern/2", "0-0 1-2 2-1"))
    assert counts(corpus) == [[(0, 2)] * 2] * 3 + [[(1, 2)] * 2]
    assert shape(alter_trees(corpus).source) == "I/2 like/3 eating/0"


def test_structural_divergence_is_undone_by_a_removal():
    """Figure 6."""
    corpus = parsed(
        ("John/2 entered/0 the/4 house/2", "Juan/2 entró/0 en/2/ADP la/5 casa/3", "0-0 1-1 2-3 3-4")
    )
    assert counts(corpus) == [[(2, 3), (2, 4)]] + [[(3, 3)] * 2] * 3
    assert measure_divergence(corpus)["patterns", "remove", "target", "ADP"].count == 1


def test_conflation_is_undone_by_merging():
    """Figure 7."""
    corpus = parsed(
        (
            "Mohan/2 caused/0/VBD Mina/6 to/6/TO be/6/VB given/2/VBN a/8/DT book/6 through/6/IN "
            "Arif/9 yesterday/2",
            "mohana/9 ne/1/PSP kala/9 Arif/9 se/4/PSP mInA/9 ko/6/PSP kiwAba/9 xilavAyI/0",
            "0-0 1-8 2-5 4-8 5-8 7-7 9-3 10-2",
        )
    )
    assert counts(corpus) == [[(4, 10), (4, 8)], [(5, 7), (5, 5)], [(5, 5)] * 2, [(5, 5)] * 2]
    altered = alter_trees(corpus)
    assert shape(altered.source) == "Mohan/2 caused+be+given/0 Mina/2 book/2 Arif/2 yesterday/2"
    assert list(altered.links.lines()) == ["0-0 1-5 2-3 3-4 4-2 5-1"]
    patterns = measure_divergence(corpus).to_dict()["patterns"]
    assert patterns["merge"] == {"source": {"VB": {"VBN": 50}, "VBN": {"VBD": 50}}}
    assert patterns["remove"]["target"] == {"PSP": 100}


def test_the_children_of_a_removed_root_have_no_edge():
    corpus = parsed(("a/2 is/0 b/2", "x/2 y/0", "0-0 2-1"))
    assert counts(corpus)[1] == [(0, 0), (0, 1)]
    assert [(word.head, word.label) for word in alter_trees(corpus).source[0]] == [(-1, "root")] * 2


def test_a_merged_word_hands_its_links_to_its_parent():
    corpus = parsed(("a/0 b/1 c/2", "x/0 y/0 z/2", "0-0 1-0 1-1 2-2"))
    assert counts(corpus)[2] == [(1, 1), (1, 1)]


def corpus_of(source, target, links):
    sides = (" ".join(f"w/{head + 1}" for head in side) for side in (source, target))
    return parsed((*sides, links))


@settings(max_examples=300)
@given(heads(), heads(), st.data())
def test_any_links_in_any_order_give_the_papers_counts_and_a_tree(source, target, data):
    links = data.draw(links_between(len(source), len(target)))
    corpus = corpus_of(source, target, data.draw(st.permutations(links)))
    found = counts(corpus)
    assert found == twin.divergence(source, target, links)
    if links:
        # Building the altered trees refuses a cycle.
        altered = alter_trees(corpus)
        again = corpus_of(*([w.head for w in side[0]] for side in altered[:2]), altered.links[0])
        assert counts(again)[0] == found[-1]


@given(heads(), heads(), st.permutations(range(7)))
def test_no_operation_loses_a_match_under_one_to_one_links(source, target, order):
    links = [(i, j) for i, j in enumerate(order) if i < len(source) and j < len(target)]
    matched = [stage[0][0] for stage in counts(corpus_of(source, target, links))]
    assert matched == sorted(matched)
