from dataclasses import replace

import pytest
from hypothesis import given

from hiero_adj import InputError
from hiero_adj.analysis import (
    AlignedSides,
    GoldPairs,
    Side,
    compare_with_gold,
    measure_synchrony,
)
from hiero_adj.analysis.gold import match_spans
from hiero_adj.analysis.projection import Alignment
from hiero_adj.corpus import Links
from hiero_adj.syntax import Span, mark_spans
from hiero_adj.syntax.trees import Trees
from tests.analysis.builders import bracketed, links_between, marked, marked_side, tree
from tests.twins import analysis as twin

FORTH, BACK = "source_to_target", "target_to_source"
# Figure 3.4, rebuilt from what section 3.3 says of it.
FIGURE = (
    "{ it } has made { the work } [ considerably ] [ easier ] .",
    "{ cette attitude } a [ grandement ] facilité { le travail } .",
    "0-0 1-2 3-5 4-6 5-3 6-4 7-7",
)


def counted(result, *prefix):
    size = len(prefix)
    return {k[-1]: e.count for k, e in result.figures.items() if k[:size] == prefix and e.count}


@pytest.mark.parametrize(
    "gold", [None, GoldPairs([[((0, 1), (0, 2)), ((3, 5), (5, 7)), ((5, 6), (3, 4))]])]
)
def test_figure_3_4(gold):
    result = measure_synchrony(marked(FIGURE), gold_pairs=gold)
    assert counted(result, "two_sided", FORTH, "complement") == {"tight": 1, "loose": 1}
    assert counted(result, "two_sided", FORTH, "adjunct") == {"tight": 1}
    assert counted(result, "one_sided", FORTH, "adjunct", "other") == {"tight": 1}
    assert counted(result, "one_sided", BACK, "complement", "all") == {"tight": 1, "loose": 1}
    assert counted(result, "counterparts", FORTH, "adjunct") == {"synchronous": 1, "none": 1}


def test_role_switches_and_double_negation_are_not_synchronous():
    """Examples 18 and 23."""
    corpus = marked(
        ("this is a [ necessary ] operation", "cette opération est { nécessaire }", "3-3 4-1"),
        ("I see [ no ] threats", "je [ ne ] vois [ aucune ] menace", "0-0 1-2 2-1 2-3 3-4"),
    )
    gold = GoldPairs([[((3, 4), (3, 4))], [((2, 3), (1, 2)), ((2, 3), (3, 4))]])
    for pairs in (None, gold):
        result = measure_synchrony(corpus, gold_pairs=pairs)
        assert counted(result, "one_sided", FORTH, "adjunct", "other") == {"tight": 1, "fail": 1}
        assert counted(result, "counterparts", FORTH, "adjunct") == {"switch": 1}


def test_gold_pairs_can_contradict_the_links():
    corpus = marked(("[ a ] [ b ] c", "[ x ] [ y ] z", "0-1 2-2"))
    result = measure_synchrony(corpus, gold_pairs=GoldPairs([[((0, 1), (0, 1)), ((1, 2), (1, 2))]]))
    assert counted(result, "two_sided", FORTH, "adjunct") == {"trg-fail": 1, "src-fail": 1}
    with pytest.raises(InputError, match="line 1: 0-3 is not a marked span of the target"):
        measure_synchrony(corpus, gold_pairs=GoldPairs([[((0, 1), (0, 3))]]))


@given(links_between(5, 5))
def test_agreement_is_extractability(links):
    alignment, pairs = Alignment.of(links, 5, 5), twin.phrase_pairs(links, 5, 5)
    spans = [(a, b) for a in range(5) for b in range(a + 1, 6)]

    def tight(span, side):
        return {span[0], span[1] - 1} <= {link[side] for link in links}

    for source in spans:
        extracted = any(source == pair[0] for pair in pairs)
        failure = "fail" if any(i in range(*source) for i, _ in links) else "null"
        expected = ("tight" if tight(source, 0) else "loose") if extracted else failure
        [here] = alignment.project([Span(*source, True)])
        assert here.agreement == expected
        for target in spans:
            expected = "trg-fail" if extracted else "src-fail"
            if (source, target) in pairs:
                expected = "tight" if tight(source, 0) and tight(target, 1) else "loose"
            [there] = alignment.reversed().project([Span(*target, True)])
            assert here.agreement_with(there) == expected


@pytest.mark.parametrize(
    ("parse", "gold", "matched"),
    [
        # Example 34.
        ("firms , [ wherever they are based ] .", "firms [ , wherever they are based ] .", True),
        ("firms , [ wherever they are based . ]", "firms [ , wherever they are based ] .", True),
        ("sat [ on mats ] [ today ]", "sat [ on mats today ]", True),
        ("sat [ on mats [ today ] ]", "sat [ on mats ] today", True),
        ("a [ big ] cat", "a [ big cat ]", False),
        ("[ a , ] b", "a [ , b ]", False),
    ],
)
def test_a_relaxed_match_overlooks_punctuation_and_adjuncts(parse, gold, matched):
    (words, parse), gold = bracketed(parse), bracketed(gold)[1]
    assert not match_spans(parse, gold, words, relaxed=False)
    assert match_spans(parse, gold, words, relaxed=True) == ({parse[0]: gold[0]} if matched else {})


def test_of_several_relaxed_matches_the_one_with_the_same_head_wins():
    adjuncts = [Span(at, at + 1, True) for at in (0, 1, 3)]
    closer, shorter = Span(0, 3, True), Span(2, 4, False)
    for head, expected in [(2, shorter), (None, closer)]:
        whole = Span(0, 4, False, head)
        assert match_spans([whole, *adjuncts], [closer, shorter], relaxed=True)[whole] == expected


def test_unlabelled_recall_is_shared_by_both_roles():
    side = marked_side(["[ a ] [ b ] [ c ] { d } e f"], gold=["[ a ] { b } c { d } [ e ] [ f ]"])
    strict = compare_with_gold(side).to_dict()["gold"]["source"]["strict"]
    assert strict["adjunct"]["unlabelled"] == pytest.approx(
        {"precision": 200 / 3, "recall": 60, "f1": 1200 / 19}
    )
    assert list(strict["adjunct"]["labelled"].values()) == pytest.approx([100 / 3] * 3)
    assert strict["complement"]["unlabelled"] == {"precision": 100, "recall": 60, "f1": 75}
    assert strict["complement"]["labelled"]["recall"] == 50


def test_each_adjunct_falls_in_one_case_of_the_table_by_category():
    corpus = marked(
        ("I do [ not ] go", "je { ne } vais { pas }", "0-0 2-1 2-3 3-2"),
        ("[ a ] b", "x y", "0-0 1-1"),
        ("[ a b ] c", "x { y z }", "0-0 1-1 2-2"),
        ("[ a ] b", "{ y }", "1-0"),
        # Figure 1 of Arnoult and Sima'an (2012).
        (
            "rules [ governing [ existing ] vehicles ] [ too ]",
            "[ aussi ] des règles [ pour les véhicules [ existants ] ]",
            "0-2 1-3 2-6 3-5 4-0",
        ),
        ("[ a b ] c", "{ x { y } z }", "0-0 1-1 2-2"),
    )
    result = measure_synchrony(corpus)
    assert counted(result, "categories", FORTH, "A") == {
        "r": 8,
        "nc/A": 1,
        "f?": 1,
        "nc/P": 1,
        "f0": 1,
        "c/P": 4,
        "UB": 5,
        "LB": 5,
        "adjuncts": 3,
    }
    assert result["categories", FORTH, "A", "r"].value == pytest.approx(8 / 6)
    assert counted(result, "projections", FORTH, "A") == {"A": 3, "word C": 1}


def test_categories_are_named_by_label_and_bare_words_by_tag():
    sides = []
    for sentence in (
        "his/3/PRON/nmod:poss sterling/3/ADJ/amod work/0/NOUN/root",
        "qualité/0/NOUN/root du/3/ADP/case travail/1/NOUN/nmod",
    ):
        trees = Trees.from_sentences([tree(sentence)])
        sides.append(Side(trees=trees, spans=mark_spans(trees, "ud")))
    result = measure_synchrony(AlignedSides(*sides, Links.from_sentences(["1-0 2-2"])))
    assert counted(result, "projections", FORTH, "amod") == {"NOUN": 1}


def test_scores_prefer_pairs_with_more_synchronous_adjuncts():
    corpus = marked(
        ("[ a ] b", "x [ y ]", "0-0 1-1"),
        ("[ a ] b", "[ x ] y", "0-0 1-1"),
        ("a b", "x y", "0-0 1-1"),
        ("[ a ] [ b ]", "[ x ] [ y ]", "0-0 1-1"),
        ("[ a ] b", "[ x ] y", "0-0 1-1"),
    )
    scores = measure_synchrony(replace(corpus, skipped=frozenset([4]))).scores
    assert scores.scores.tolist() == pytest.approx([0.75 / 3, 2.75 / 3, 0.75, 4.75 / 5, 0])
    assert scores.best(2).tolist() == [1, 3]


def test_one_marked_side_is_judged_by_the_links_alone():
    corpus = marked(("[ a ] [ b c ] [ d ] e", "w x y", "0-0 1-1 4-2"))
    result = measure_synchrony(replace(corpus, target=Side()))
    assert counted(result, "one_sided", FORTH) == {"tight": 1, "loose": 1, "null": 1}
    assert "two_sided" not in result.to_dict()
    assert result.scores.synchronous.tolist() == [1]
