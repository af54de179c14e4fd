"""The papers' examples. Their figures' links and trees are reconstructed from the text."""

from hiero_adj.extraction import ExtractionSettings, Extractor, GrammarRequest
from hiero_adj.grammar import load_grammar
from tests.extraction.cases import as_corpus, extract, sentence, written

# Arnoult (2021), Figure 4.1.
WORKERS = sentence(
    "those workers who have made the switch to the solar power industry have shown that",
    "dat hebben de medewerkers bewezen die zijn overgestapt naar de zonne-energiesector",
    "0-2 1-3 2-5 3-6 4-7 5-7 6-7 7-8 8-9 9-10 10-10 11-10 12-1 13-4 14-0",
    "C:0-15 C:0-12 C:0-1 A:2-12 C:2-3 C:4-12 C:5-7 C:5-6 A:7-12 C:8-12 C:8-9 A:9-10 A:10-11 "
    "C:13-15 C:14-15",
)
TABLE_4_2 = [
    "X -> X1 that | dat X1",
    "X -> those workers A1 have shown | hebben de medewerkers bewezen A1",
    "A -> X1 made the switch A2 | X1 overgestapt A2",
    "X -> who have | die zijn",
    "A -> to the solar power industry | naar de zonne-energiesector",
]
TABLE_4_7 = {
    "X -> those workers have shown | hebben de medewerkers bewezen",
    "X -> those X1 have shown | hebben de X1 bewezen",
    "X -> those workers have X1 | hebben de medewerkers X1",
    "X -> X1 have X2 | hebben X1 X2",
}

# Arnoult and Sima'an (2015), Figure 1. The paper notes that "de par le monde" is misparsed.
ARMS = sentence(
    "enfin , les armes alimentent les conflits de par le monde .",
    "finally , arms fuel conflicts all over the world .",
    "0-0 1-1 2-2 3-2 4-3 5-4 6-4 7-5 8-6 9-7 10-8 11-9",
    "C:0-12 A:0-1 A:1-2 C:2-4 C:2-3 C:5-11 C:5-6 C:7-11 C:8-11 C:9-11 C:9-10 A:11-12",
    "C:0-10 A:0-1 A:1-2 C:2-3 C:4-5 A:5-9 A:5-6 C:7-9 C:7-8 A:9-10",
)
TABLE_2 = {
    "AA -> enfin , | finally ,",
    "CC -> les armes | arms",
    "CA -> de par le monde | all over the world",
    "CIAI -> de par | all over",
    "CIP -> les conflits de par | conflicts all over",
    "CICI -> alimentent | fuel",
    "CICI -> monde | world",
    "CSCS -> le monde . | the world .",
    "PP -> monde . | world .",
}


def rules(tmp_path, pair, policy, **settings):
    found, _ = extract(tmp_path, [pair], policy=policy, settings=ExtractionSettings(**settings))
    return written(found)


def test_adjunct_constraints_give_the_derivation_of_table_4_2(tmp_path):
    assert set(TABLE_4_2) <= rules(tmp_path, WORKERS, "adj-groups", labels="adjunct-sized")


def test_hiero_misses_the_long_range_rules_of_table_4_2(tmp_path):
    found = rules(tmp_path, WORKERS, "hiero", labels="adjunct-sized")
    assert [rule in found for rule in TABLE_4_2] == [False, False, True, True, True]


def test_factoring_adds_the_rules_of_table_4_7(tmp_path):
    factored = rules(tmp_path, WORKERS, "adj-groups", factor=True)
    assert factored - rules(tmp_path, WORKERS, "adj-groups") >= TABLE_4_7


def test_bilingual_labels_are_those_of_table_2(tmp_path):
    assert rules(tmp_path, ARMS, "hiero", labels="bilingual") >= TABLE_2


def test_a_sequence_is_labelled_by_its_size_or_carries_it_as_a_feature(tmp_path):
    pair = sentence("a b c d", "w x y z", marks="A:0-1 A:1-2 A:2-3")
    sized = rules(tmp_path, pair, "adj", labels="adjunct-sized")
    assert {"A -> a | w", "A2 -> b c | x y", "A3 -> a b c | w x y", "X -> c d | y z"} <= sized
    found, _ = extract(tmp_path, [pair], settings=ExtractionSettings(labels="adjunct"))
    feature = found[("a", "b", "c"), ("w", "x", "y"), ("A",)].features["GroupSize"]
    assert round(feature, 4) == 0.1353  # e^(1-3)


def test_crossing_counts_groups_under_the_policy_that_forbids_crossing_them(tmp_path):
    """4.3.3. "b c" cuts no adjunct, but takes half of the group "a b"."""
    corpus, marks = as_corpus([sentence("a b c", "x y z", marks="A:0-1 A:1-2")])
    settings = ExtractionSettings(adjunct_features=True)
    policies = "hiero-or-adj", "adj-groups", "hiero | no-crossing(groups)"
    requests = [
        GrammarRequest(tmp_path / str(number), policy=policy, settings=settings)
        for number, policy in enumerate(policies)
    ]
    Extractor(corpus, **marks).extract_all(requests)
    crossing = [
        {
            " ".join(rule.source): rule.features["Crossing"]
            for rule in load_grammar(request.output)
            if rule.features.get("Lexical") and rule.features.get("Crossing")
        }
        for request in requests
    ]
    assert crossing == [{}, {"b c": 1}, {"b c": 1}]
