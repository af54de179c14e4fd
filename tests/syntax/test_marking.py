import itertools
import random

import pytest

from hiero_adj.corpus import read_text
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import read_lines
from hiero_adj.syntax import (
    Word,
    annotate,
    function_words,
    load_scheme,
    mark_spans,
    read_trees,
    scheme_names,
)
from hiero_adj.syntax.trees import Trees
from tests.syntax.notation import adjuncts, words
from tests.twins.marking import marked, nested, projectivised


def random_heads(rng, size):
    order = rng.sample(range(size), size)
    heads = [-1] * size
    for rank, word in enumerate(order[1:], 1):
        near = min(order[:rank], key=lambda other: abs(other - word))
        heads[word] = rng.choice([near] * 6 + [rng.choice(order[:rank])] * 3 + [-1])
    return heads


def random_trees(seed, labels, tags, forms=("a",), count=400):
    rng = random.Random(seed)
    return [
        [
            Word(rng.choice(forms), head, rng.choice(labels), "_", rng.choice(tags))
            for head in random_heads(rng, rng.randint(0, 14))
        ]
        for _ in range(count)
    ]


def twin_spans(tree, nest):
    heads = projectivised([word.head for word in tree])
    if nest:
        heads = nested(
            heads, lambda at: tree[at].label == "conj", lambda at: tree[at].label == "cc"
        )
    return marked(
        heads,
        lambda at, leaf: tree[at].label in ("amod", "conj") and not (leaf and tree[at].tag == "DT"),
    )


@pytest.mark.parametrize(("scheme", "nest"), [("spacy-plain", False), ("spacy", True)])
def test_the_kernel_equals_its_twin(scheme, nest):
    trees = random_trees(1, ["amod", "conj", "conj", "cc", "dobj"], ["NN", "DT"])
    for tree, spans in zip(trees, mark_spans(Trees.from_sentences(trees), scheme), strict=True):
        assert [span[:3] for span in spans] == twin_spans(tree, nest)


@pytest.mark.parametrize("name", [name for name in scheme_names() if name not in ("penn", "ccg")])
def test_every_scheme_gives_one_span_a_word_and_none_cross(name):
    some = {"conj", "cc", "punct", "amod", "NMOD", "P", "mod", "cd", "cj", "mo", "kon", "adv"}
    labels = sorted(load_scheme(name).labels & some)
    trees = random_trees(2, labels, ["NN", "CC", "VB", "POS"], ["a", "b", ",", "(", ")"], count=200)
    for tree, spans in zip(trees, mark_spans(Trees.from_sentences(trees), name), strict=True):
        assert sorted(span.head for span in spans) == list(range(len(tree)))
        for span in spans:
            inside = [other for other in spans if span.start <= other.start < span.end >= other.end]
            assert {other.head for other in inside} == set(range(span.start, span.end))
        for first, second in itertools.combinations(spans, 2):
            assert second.end <= first.end or first.end <= second.start


def test_the_plain_scheme_gives_the_reference_spans(shared, tmp_path):
    lines = read_lines(shared / "corpora/kyoto-en-ja/train.en.conllu.xz")
    trees = "\n".join(itertools.islice(lines, 4000)).split("\n\n")
    (tmp_path / "parse").write_text("\n\n".join(trees[:60]))
    reference = shared / "reference/policies"
    spans = annotate(tmp_path / "parse", read_text(reference / "corpus.en"), scheme="spacy-plain")
    assert list(spans.lines()) == list(read_lines(reference / "corpus.spans"))


def test_streaming_gives_what_whole_trees_give(shared):
    path = shared / "corpora/pud/fr.conllu.xz"
    assert list(annotate(path, jobs=2)) == list(mark_spans(read_trees(path)))


@pytest.mark.parametrize(
    ("scheme", "tree"),
    [
        ("spacy", "a/NN/0/ROOT ,/,/1/punct b/NN/1/conj and/CC/3/cc c/NN/3/conj"),
        ("ud", "a/NOUN/0/root ,/PUNCT/3/punct b/NOUN/1/conj and/CCONJ/5/cc c/NOUN/1/conj"),
        ("ud", "a/NOUN/0/root ,/PUNCT/1/punct b/NOUN/1/conj and/CONJ/1/cc c/NOUN/1/conj"),
        ("turbo", "a/NN/5/NMOD ,/,/5/P b/NN/5/NMOD and/CC/5/NMOD c/NN/0/ROOT"),
        ("turbo", "a/VB/0/ROOT ,/,/1/P b/VB/1/VMOD and/CC/1/VMOD c/VB/1/DEP"),
    ],
)
def test_every_tail_of_a_list_is_an_adjunct(scheme, tree):
    assert [span for span in adjuncts(tree, scheme) if " " in span] == [", b and c", "and c"]


def test_a_head_final_list_keeps_its_role():
    tree = "the/DT/2/NMOD cat/NN/4/NMOD and/CC/4/NMOD dog/NN/5/SUB ran/VBD/0/ROOT"
    (spans,) = mark_spans(Trees.from_sentences([words(tree)]), "turbo")
    assert (0, 4, False, 1, "SUB") in spans
    assert adjuncts(tree, "turbo") == ["and dog", "and"]
    assert adjuncts(tree, "turbo-flat") == ["the cat"]


PARENTHESIS = "x/NN/0/ROOT -LRB-/-LRB-/1/{0} y/NN/1/{1} -RRB-/-RRB-/1/{0}"
GENITIVE = "Jo/NNP/3/NMOD 's/POS/3/NMOD cat/NN/0/ROOT"
NOUN = "two/CD/3/NMOD big/JJ/3/NMOD cups/NNS/0/ROOT of/IN/3/NMOD tea/NN/4/PMOD ././3/P"
ADVERB = "ran/VBD/0/ROOT very/RB/3/AMOD fast/RB/1/ADV just/RB/5/PMOD to/TO/1/OPRD"
FRENCH = "tasse/NC/0/root pleine/ADJ/1/mod de/P/1/dep thé/NC/3/obj qui/PROREL/1/mod ./PONCT/1/ponct"


@pytest.mark.parametrize(
    ("scheme", "tree", "expected"),
    [
        ("spacy", PARENTHESIS.format("punct", "appos"), ["-LRB- y -RRB-"]),
        ("spacy-plain", PARENTHESIS.format("punct", "appos"), ["y"]),
        ("turbo-parentheticals", PARENTHESIS.format("DEP", "NMOD"), ["-LRB- y -RRB-"]),
        ("turbo", GENITIVE, []),
        ("turbo-flat", GENITIVE, ["Jo"]),
        ("turbo", NOUN, ["two", "big", "of tea"]),
        ("pennconverter", NOUN, ["big", "of tea"]),
        ("pennconverter-2014", NOUN, ["big"]),
        ("pennconverter-2015", NOUN, ["two", "big", "of tea", "."]),
        ("pennconverter", ADVERB, ["very fast", "very"]),
        ("pennconverter-2014", ADVERB, ["very fast", "just"]),
        ("pennconverter-2015", ADVERB, ["very fast", "just"]),
        ("candito", FRENCH, ["pleine", "de thé"]),
        ("candito-2014", FRENCH, ["pleine"]),
        ("candito-2015", FRENCH, ["pleine", "qui", "."]),
        ("ud", "a/NOUN/3/nmod:poss b/NOUN/3/obl:tmod c/VERB/0/root d/NOUN/3/obl:arg", ["b"]),
    ],
)
def test_each_variant_follows_its_paper(scheme, tree, expected):
    assert adjuncts(tree, scheme) == expected


def test_french_cardinals_are_told_by_their_features():
    tree = [Word("trois", 1, "mod", "A", "ADJ", "n=p|s=card"), Word("chats", -1, "root", "N")]
    trees = Trees.from_sentences([tree])
    assert mark_spans(trees, "candito").is_adjunct.any()
    assert not mark_spans(trees, "candito-2014").is_adjunct.any()


def test_function_words_are_those_of_the_scheme():
    found = function_words(Trees.from_sentences([words(NOUN)]), "pennconverter-2014")
    assert found.tolist() == [False, False, False, True, False, True]


def test_the_deepest_tree_is_marked():
    chain = [Word("a", head, "amod") for head in range(-1, 32_766)]
    spans = mark_spans(Trees.from_sentences([chain]))
    assert spans.starts.tolist() == list(range(32_767))
    assert set(spans.ends.tolist()) == {32_767}


def test_a_hopelessly_tangled_tree_is_refused():
    size = 3000
    order = random.Random(3).sample(range(size), size)
    heads = dict(zip(order, [-1, *order], strict=False))
    trees = Trees.from_sentences([[Word("a", heads[at], "amod") for at in range(size)]])
    with pytest.raises(InputError, match="too many crossing arcs"):
        mark_spans(trees)
