import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hiero_adj import SettingsError
from hiero_adj.analysis import AlignedSides, Side, measure_pairing, pair_adjuncts
from hiero_adj.corpus import Links
from hiero_adj.syntax import Span, mark_spans
from hiero_adj.syntax.trees import Trees
from tests.analysis.builders import bracketed, links_between, marked, nested_spans, tree
from tests.twins import analysis as twin

# The paper's Figure 2, rebuilt from what sections 2.1 and 2.2 say of it.
FRENCH = "[ A [ B ] C [ D ] E [ F ] ]"
ENGLISH = "[ a [ b ] [ c [ d ] ] ] [ e f ]"
DIAGONAL = [(i, i) for i in range(6)]
F2, F3, F4, F5 = bracketed(FRENCH)[1]
E2, E3, E4, E5, E6 = bracketed(ENGLISH)[1]


def outcomes(source, target, links):
    found = pair_adjuncts(bracketed(source)[1], bracketed(target)[1], links)
    return {each.span: (each.type, each.partners) for each in found}


def test_table_1_from_french():
    assert outcomes(FRENCH, ENGLISH, DIAGONAL) == {
        F2: ("eq-nm", (E2, E6)),
        F3: ("eq-11", (E3,)),
        F4: ("eq-11", (E5,)),
        F5: ("we-11", (E6,)),
    }


def test_table_1_from_english():
    assert outcomes(ENGLISH, FRENCH, DIAGONAL) == {
        E2: ("eq-nm", (F2,)),
        E3: ("eq-11", (F3,)),
        E4: ("div", ()),
        E5: ("eq-11", (F4,)),
        E6: ("eq-nm", (F2,)),
    }


# The words and the types are the paper's. Its links are not printed; these follow its comments.
TABLE_3 = [
    ("null", "it is [ indeed ] a great honour", "vous me faites un grand honneur", "3-3 4-4 5-5"),
    ("null", "the [ polling ] booths", "les isoloirs", "0-0 2-1"),
    ("div", "the [ voting ] stations", "les isoloirs", "0-0 1-1 2-1"),
    ("div", "to be entrusted [ with this task ]", "en me confiant cette tâche", "2-2 4-3 5-4"),
    (
        "we-nm",
        "reforms to the [ Canadian ] military",
        "réformes des forces [ armées ] [ canadiennes ]",
        "0-0 2-1 3-3 3-4 4-2 4-3",
    ),
    (
        "we-nm",
        "an [ even greater ] country",
        "un pays [ encore ] [ plus ] magnifique",
        "0-0 1-2 2-3 2-4 3-1",
    ),
    (
        "we-nm",
        "[ in safe communities ]",
        "[ en sécurité ] [ dans nos communautés ] .",
        "0-2 1-1 2-4 2-5",
    ),
    ("we-11", "jobs [ across the land ]", "emplois [ de tout le pays ]", "0-0 0-1 1-2 2-3 3-4"),
    ("we-11", "[ strong ] opinions", "des opinions [ bien arrêtées ]", "0-2 1-1 1-3"),
    (
        "eq-nm",
        "a [ proud ] moment [ for Canada ]",
        "un moment [ heureux pour le Canada ]",
        "0-0 1-2 2-1 3-3 4-5",
    ),
    (
        "eq-nm",
        "we have used the [ wrong ] process",
        "nous [ ne ] suivons [ pas ] le [ bon ] processus",
        "0-0 2-2 3-4 4-1 4-3 4-5 5-6",
    ),
    (
        "eq-nm",
        "our [ common ] space and our [ common ] means",
        "un espace et des moyens [ communs ]",
        "1-5 2-1 3-2 5-5 6-4",
    ),
    (
        "eq-nm",
        "the [ personal ] [ protected ] files",
        "les dossiers [ confidentiels et protégés ]",
        "0-0 1-2 2-4 3-1",
    ),
    (
        "eq-11",
        "the names [ just announced ]",
        "les noms [ que je viens de mentionner ]",
        "0-0 1-1 2-4 3-6",
    ),
    (
        "eq-11",
        "one in three [ Canadian ] jobs",
        "[ au Canada ] , un emploi sur trois",
        "0-3 1-5 2-6 3-1 4-4",
    ),
]


@pytest.mark.parametrize(("kind", "english", "french", "links"), TABLE_3)
def test_the_examples_of_table_3(kind, english, french, links):
    assert measure_pairing(marked((english, french, links)))["source_to_target", kind].value == 100


def test_the_harmonic_mean_is_taken_for_each_type():
    result = measure_pairing(marked((FRENCH, ENGLISH, DIAGONAL))).to_dict()
    none = {"null": 0, "div": 0, "we-nm": 0, "we-11": 0}
    assert result["source_to_target"] == none | {"we-11": 25, "eq-nm": 25, "eq-11": 50}
    assert result["target_to_source"] == none | {"div": 20, "eq-nm": 40, "eq-11": 40}
    assert result["harmonic_mean"] == pytest.approx(none | {"eq-nm": 2000 / 65, "eq-11": 4000 / 90})
    assert result["classes"]["source_to_target"]["equivalent"] == 75


def test_complements_take_no_part():
    assert outcomes("{ a } [ b ]", "[ x ] { y }", [(0, 0), (1, 1)]) == {
        Span(1, 2, True): ("div", ())
    }


def test_crossing_spans_are_paired_too():
    spans = [Span(0, 2, True), Span(1, 4, True)]
    found = pair_adjuncts(spans, spans, DIAGONAL[:4])
    assert [(each.type, len(each.partners)) for each in found] == [("eq-11", 1), ("we-nm", 2)]


@pytest.mark.parametrize(
    ("drop", "kind"), [(None, "we-nm"), ("both", "we-11"), ("either", "eq-11")]
)
def test_dropping_function_word_links(drop, kind):
    sides = []
    for sentence in (
        "sat/0/VERB/root on/4/ADP/case the/4/DET/det mat/1/NOUN/obl",
        "assis/0/VERB/root sur/3/ADP/case tapis/1/NOUN/obl le/5/DET/det soir/1/NOUN/obl",
    ):
        trees = Trees.from_sentences([tree(sentence)])
        sides.append(Side(trees=trees, spans=mark_spans(trees, "ud")))
    corpus = AlignedSides(*sides, Links.from_sentences(["0-0 1-0 1-1 2-3 3-2"]))
    assert measure_pairing(corpus, drop_function_links=drop)["source_to_target", kind].value == 100


def test_function_words_need_trees():
    with pytest.raises(SettingsError, match="parses of both sides"):
        measure_pairing(marked(("[ a ]", "[ b ]", "0-0")), drop_function_links="both")


@settings(max_examples=300)
@given(nested_spans(7), nested_spans(7), links_between(7, 7))
def test_pairing_equals_a_search_through_all_sequences(source, target, links):
    found = pair_adjuncts(*([Span(*s, True) for s in side] for side in (source, target)), links)
    ours = {each.span[:2]: (each.type, tuple(s[:2] for s in each.partners)) for each in found}
    assert ours == twin.pairing(source, target, links)


@given(st.data())
def test_a_copy_of_a_sentence_has_only_equivalent_adjuncts(data):
    spans = [Span(*span, True) for span in data.draw(nested_spans(7))]
    # An adjunct made up wholly of others yields to them, as the shorter.
    headed = [
        span
        for span in spans
        if twin.words([span[:2]])
        - twin.words(
            s[:2] for s in spans if s != span and span.start <= s.start and s.end <= span.end
        )
    ]
    found = pair_adjuncts(spans, spans, [(i, i) for i in range(7)])
    assert [each.span for each in found if each.type == "eq-11"] == sorted(
        headed, key=lambda span: (span.start, -span.end)
    )
