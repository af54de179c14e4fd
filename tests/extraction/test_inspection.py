import pytest

from hiero_adj.extraction import POLICIES, ExtractionSettings, judge_pairs, span_table
from tests.extraction.cases import as_corpus, random_corpus, sentence
from tests.twins import extraction as twin
from tests.twins.marks import Marks, admits, crosses


@pytest.mark.parametrize("policy", POLICIES)
def test_pairs_and_spans_are_judged_as_by_the_twin(policy):
    sentences, settings = random_corpus(3, pairs=6), ExtractionSettings(max_phrase_length=3)
    corpus, marked = as_corpus(sentences)
    limits = settings.limits(POLICIES[policy].defaults)
    for number, (source, target, links, spans, _) in enumerate(sentences):
        marks = Marks(spans)
        judged = judge_pairs(
            corpus, number, policy=policy, spans=marked["spans"], settings=settings
        )
        pairs = twin.phrase_pairs(source, target, links, limits)
        expected = {(f, e): admits(policy, f, marks, 3) for f, e in pairs}
        assert {(pair.source, pair.target): pair.admitted for pair in judged} == expected
        table = span_table(source, spans, policy=policy, max_phrase_length=3)
        for span in twin.spans(len(source)):
            assert table.admitted[span] == admits(policy, span, marks, 3)
            assert table.crossing[span] == crosses(span, marks.adjuncts)


def test_a_refused_span_names_only_the_constraints_that_matter():
    corpus, marked = as_corpus([sentence("a b c d e", "v w x y z", marks="A:2-5 C:0-2")])

    def reasons(policy, span):
        options = {"spans": marked["spans"], "settings": ExtractionSettings(max_phrase_length=2)}
        judged = judge_pairs(corpus, 0, policy=policy, **options)
        return next(pair.refused_by for pair in judged if pair.source == span)

    assert reasons("adj", (1, 3)) == ("no-crossing(adjuncts)",)
    assert reasons("hiero-or-adj", (1, 3)) == ()
    assert reasons("hiero-or-adj & no-crossing(complements)", (1, 3)) == (
        "no-crossing(complements)",
    )
    assert reasons("hiero-or-adj", (0, 3)) == (
        "max-length",
        "no-crossing(adjuncts)",
        "max-effective-length(adjuncts)",
    )


def test_an_empty_sentence_has_an_empty_table():
    assert span_table([], []).admitted.tolist() == [[False]]
