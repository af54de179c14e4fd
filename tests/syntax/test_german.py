"""The schemes for German. The trees are model-written, after the parsers' conventions."""

import pytest

from hiero_adj.syntax import mark_spans
from hiero_adj.syntax.trees import Trees
from tests.syntax.notation import adjuncts, words

SPACY = (
    "Peters/NE/3/ag alter/ADJA/3/nk Hund/NN/9/sb ,/$,/3/punct der/PRELS/7/sb nie/ADV/7/mo "
    "bellt/VVFIN/3/rc ,/$,/3/punct wartet/VVFIN/0/ROOT im/APPRART/9/mo Hof/NN/10/nk "
    "der/ART/13/nk Schule/NN/11/ag nicht/PTKNEG/9/ng auf/APPR/9/op Anna/NE/15/nk ,/$,/16/punct "
    "Eva/NE/16/cj und/KON/18/cd Max/NE/19/cj ./$./9/punct"
)
PARZU = (
    "Peters/NE/3/gmod alter/ADJA/3/attr Hund/NN/9/subj ,/$,/0/root der/PRELS/7/subj nie/ADV/7/adv "
    "bellt/VVFIN/3/rel ,/$,/0/root wartet/VVFIN/0/root im/APPRART/9/pp Hof/NN/10/pn "
    "der/ART/13/det Schule/NN/11/gmod nicht/PTKNEG/9/adv auf/APPR/9/objp Anna/NE/15/pn ,/$,/0/root "
    "Eva/NE/16/kon und/KON/18/kon Max/NE/19/cj ./$./0/root"
)
OTHERS = ["nie", "im Hof der Schule", "der Schule", ", Eva und Max", "und Max"]


@pytest.mark.parametrize("case", [str.lower, str.upper])
@pytest.mark.parametrize(("tree", "scheme"), [(SPACY, "tiger"), (PARZU, "parzu")])
def test_both_parsers_are_detected_and_give_the_same_adjuncts(tree, scheme, case, caplog):
    sentence = [word._replace(label=case(word.label)) for word in words(tree)]
    spans = mark_spans(Trees.from_sentences([sentence]))
    found = [" ".join(w.form for w in sentence[s.start : s.end]) for s in spans[0] if s.is_adjunct]
    assert spans.scheme == scheme
    assert found == ["alter", ", der nie bellt ,", *OTHERS]
    assert not caplog.records


def test_the_treebanks_flat_prepositional_phrases():
    tree = (
        "schläft/VVFIN/0/-- in/APPR/1/MO der/ART/2/NK großen/ADJA/2/NK Stadt/NN/2/NK "
        "seit/APPR/1/MO 1990/CARD/6/NK"
    )
    assert adjuncts(tree, None) == ["in der großen Stadt", "großen", "seit 1990"]


@pytest.mark.parametrize(
    ("tree", "expected"),
    [
        ("„/$(/0/root ja/ADV/3/adv gut/ADJD/0/root !/$./0/root “/$(/0/root", "0-5 0-1 1-2 3-4 4-5"),
        ("ja/ITJ/0/root ,/$,/0/root gut/ADJD/0/root", "0-2 1-2 2-3"),
        ("-/$(/0/root ./$./0/root", "0-1 1-2"),
    ],
)
def test_stray_punctuation_joins_a_neighbours_tree(tree, expected):
    (spans,) = mark_spans(Trees.from_sentences([words(tree)]), "parzu")
    assert " ".join(f"{span.start}-{span.end}" for span in spans) == expected
