"""The thesis' tables that need types of phrases, or gold pairs. Its examples' trees are rebuilt."""

from dataclasses import replace

import pytest

from hiero_adj.analysis import (
    AlignedSides,
    GoldPairs,
    Side,
    compare_with_gold,
    measure_synchrony,
    read_side,
)
from hiero_adj.corpus import Links
from hiero_adj.syntax import MarkedSpans, mark_spans, read_trees
from hiero_adj.syntax.trees import Trees
from tests.analysis.builders import marked, marked_side, tree
from tests.analysis.test_synchrony import BACK, FORTH, counted

NECESSARY = (  # Example 18
    "this/5/PRON/nsubj is/5/AUX/cop a/5/DET/det necessary/5/ADJ/amod operation/0/NOUN/root",
    "cette/2/DET/det opération/4/NOUN/nsubj est/4/AUX/cop nécessaire/0/ADJ/root",
    "0-0 1-2 3-3 4-1",
)
EXAMPLE = (  # Example 27
    "give/0/VERB/root just/5/ADV/advmod one/5/DET/det simple/5/ADJ/amod example/1/NOUN/obj",
    "prenons/0/VERB/root un/3/DET/det exemple/1/NOUN/obj simple/3/ADJ/amod",
    "0-0 2-1 3-3 4-2",
)
UNION = "trade/2/NOUN/compound union/0/NOUN/root", "syndicat/0/NOUN/root", "0-0 1-0"  # Example 29
COMMITTEE = (  # Example 22
    "Parliament/3/PROPN/nmod:poss 's/1/PART/case committee/0/NOUN/root",
    "commission/0/NOUN/root du/3/ADP/case Parlement/1/PROPN/nmod",
    "0-2 1-1 2-0",
)


def ud_side(sentences, spans=None):
    trees = Trees.from_sentences(map(tree, sentences))
    marks = mark_spans(trees, "ud") if spans is None else MarkedSpans.from_sentences(spans)
    return Side(trees=trees, spans=marks)


def typed(*pairs, spans=(None, None)):
    source, target, links = zip(*pairs, strict=True)
    return AlignedSides(*map(ud_side, (source, target), spans), Links.from_sentences(links))


def counts(result, *prefix):
    found = {k[len(prefix) :]: e for k, e in result.figures.items() if k[: len(prefix)] == prefix}
    return {key: (each.count, each.total) for key, each in found.items() if each.total}


def test_table_3_2_tells_the_four_kinds_of_alignment():
    """Examples 18, 23 and 27."""
    corpus = marked(
        ("this is a [ necessary ] operation", "cette opération est { nécessaire }", "3-3 4-1"),
        ("I see [ no ] threats", "je [ ne ] vois [ aucune ] menace", "0-0 1-2 2-1 2-3 3-4"),
        ("give [ just ] one [ simple ] example", "prenons un exemple [ simple ]", "0-0 3-3 4-2"),
    )
    gold = [[((3, 4), (3, 4))], [((2, 3), (1, 2)), ((2, 3), (3, 4))], [((3, 4), (3, 4))]]
    for pairs in (GoldPairs(gold), None):
        result = measure_synchrony(corpus, gold_pairs=pairs)
        forth = {"synchronous": 1, "switch": 1, "n-m": 1, "unaligned": 1}
        assert counted(result, "alignment", FORTH, "adjunct") == forth
        assert counted(result, "alignment", BACK, "adjunct") == {"synchronous": 1, "n-m": 2}
        assert counted(result, "alignment", BACK, "complement") == {"switch": 1}


def test_table_3_3_names_unaligned_adjuncts_by_type_and_governor():
    result = measure_synchrony(typed(EXAMPLE, UNION, UNION))
    assert counts(result, "unaligned", FORTH, "adjunct") == {
        ("np^np",): (2, 3),
        ("adv^np",): (1, 3),
    }


def test_table_3_4_splits_paired_spans_by_likeness_of_type_and_of_governor():
    spans = ["A:3-4", "A:1-2 A:3-4", "C:0-2"], ["C:3-4", "A:3-4", "A:1-3"]
    # The thesis makes the copula the head, and the predicate its argument.
    french = "cette/2/DET/det opération/3/NOUN/nsubj est/0/AUX/root nécessaire/3/ADJ/xcomp"
    necessary = NECESSARY[0], french, NECESSARY[2]
    result = measure_synchrony(typed(necessary, EXAMPLE, COMMITTEE, spans=spans))
    assert counts(result, "similarity", FORTH) == {
        ("adjunct", "same", "same"): (1, 1),  # simple
        ("adjunct", "different", "same"): (0, 1),  # necessary, under a noun and under a verb
        ("complement", "same", "different"): (0, 1),  # a genitive and a prepositional phrase
    }


def test_spans_are_broken_down_by_their_type_and_their_governor_s():
    result = measure_synchrony(typed(EXAMPLE, COMMITTEE))
    found = counts(result, "types", BACK, "adjunct")
    assert found["type", "pp", "share"] == found["type", "adj", "share"] == (1, 2)
    assert found["governor", "np", "share"] == (2, 2)
    found = counts(result, "types", FORTH, "adjunct")
    assert found["type", "adv", "synchronous"] == (0, 1)
    assert found["type", "adj", "synchronous"] == found["type", "adj", "tight"] == (1, 1)
    alone = measure_synchrony(replace(typed(EXAMPLE), target=Side()))
    assert counts(alone, "types", FORTH, "adjunct")["governor", "np", "null"] == (1, 2)


def test_types_are_the_same_in_universal_dependencies_and_in_penn_trees(tmp_path):
    (tmp_path / "trees").write_text(
        "(S (NP (PRP we)) (VP (VBP work) (PP (IN for) (NP (JJ young) (NNS people)))))\n"
    )
    words = "we/2/PRON/nsubj work/0/VERB/root for/5/ADP/case young/5/ADJ/amod people/2/NOUN/obl"
    (spans,) = MarkedSpans.from_sentences(["C:0-1 A:2-5 A:3-4"])
    for side in (Side(trees=read_trees(tmp_path / "trees")), ud_side([words])):
        types = list(map(side.phrases(0).category, spans))
        assert types == [("prn", "vp"), ("pp", "vp"), ("adj", "np")]


def test_brackets_without_head_rules_give_no_types(tmp_path):
    (tmp_path / "trees").write_text("(SENT (VN (CLS il) (V dort)) (AdP (ADV bien)))\n")
    (tmp_path / "spans").write_text("A:2-3\n")
    side = read_side(parse=tmp_path / "trees", spans=tmp_path / "spans")
    result = measure_synchrony(AlignedSides(side, Side(), Links.from_sentences(["2-0"])))
    assert counted(result, "one_sided", FORTH) == {"tight": 1}
    assert "types" not in result.to_dict()


def test_table_3_8_leaves_out_function_words_and_their_complements():
    """Example 17, in spaCy's labels. Only "on young people" is an argument."""
    words = (
        "the/2/DT/det staff/3/NN/nsubj work/0/VBP/ROOT on/3/IN/prep young/6/JJ/amod "
        "people/4/NNS/pobj"
    )
    side = ud_side([words], ["C:0-2 C:0-1 C:3-6 C:4-6 A:4-5"])
    gold = MarkedSpans.from_sentences(["C:0-2 C:3-6 A:4-5"])
    result = compare_with_gold(replace(side, gold=gold)).to_dict()["gold"]["source"]
    assert result["relaxed"]["complement"]["labelled"]["precision"] == 50
    assert list(result["non-func"]["complement"]["labelled"].values()) == [100] * 3


def judged(*cases):
    """A case is a parsed source, its gold, a parsed target, its gold, and the gold pairs."""
    source, source_gold, target, target_gold, pairs = zip(*cases, strict=True)
    sides = marked_side(source, source_gold), marked_side(target, target_gold)
    links = Links.from_sentences(["0-0 1-1 2-2"] * len(cases))
    return measure_synchrony(AlignedSides(*sides, links), gold_pairs=GoldPairs(pairs))


A, C, NONE, FIRST = "[ a ] b c", "{ a } b c", "a b c", [((0, 1), (0, 1))]


def test_table_3_9_follows_a_parsed_span_to_its_gold_span_and_on_to_its_partner():
    result = judged(
        (A, A, A, A, FIRST),
        (A, A, "a [ b ] c", "[ a b ] c", [((0, 1), (0, 2))]),  # equal but for an adjunct
        (A, A, NONE, "[ a b ] c", [((0, 1), (0, 2))]),  # the links miss the partner
        (A, A, A, C, FIRST),  # a switch of role
        (A, C, A, C, FIRST),  # a pair of arguments
        (A, A, A, A, []),
        (A, NONE, A, NONE, []),
    )
    assert counts(result, "projected", FORTH, "adjunct") == {
        ("src_u",): (6, 7),
        ("pair_u",): (4, 7),
        ("src_l",): (5, 7),
        ("pair_l",): (2, 7),
        ("pair_l|src_u",): (2, 6),
    }


@pytest.mark.parametrize(
    ("cells", "bits", "confirmed", "pair_l"),
    [((257, 45, 100, 83), 0.079, 85, 73.6), ((280, 45, 101, 160), 0.183, 86, 65.0)],
)
def test_the_counts_of_table_3_10_give_its_figures_and_those_of_table_3_9(
    cells, bits, confirmed, pair_l
):
    cases = [(A, A, parsed, A, pairs) for parsed in (A, C) for pairs in (FIRST, [])]
    result = judged(*(case for case, times in zip(cases, cells, strict=True) for _ in range(times)))
    assert tuple(counted(result, "information", FORTH, "adjunct").values())[:4] == cells
    assert round(result["information", FORTH, "adjunct", "bits"].value, 3) == bits
    assert round(result["information", FORTH, "adjunct", "gold|parsed"].value) == confirmed
    assert round(result["projected", FORTH, "adjunct", "pair_l"].value, 1) == pair_l
    assert f" {bits} ±" in result.text()
