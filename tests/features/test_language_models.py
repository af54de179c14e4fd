"""Language models in the decoder: several, over classes, of high order, and queried in place."""

import pickle
import random

import pytest

from hiero_adj.decoding import Decoder, SearchSettings
from hiero_adj.features.language_model import LanguageModelFeature
from hiero_adj.grammar import Gap, Grammar, Rule
from hiero_adj.lm import load_lm
from hiero_adj.support.errors import InputError, SettingsError
from tests.lm.test_kenlm import EXACT, QUANTISED, unpacked
from tests.twins.decoding import derivations, random_rule
from tests.twins.lm import format_arpa, parse_arpa, random_model, spelling, word_scores

UNPRUNED = SearchSettings(pop_limit=10**9, rule_limit=10**9, distortion_limit=0)
SHAPES = ["w", "w", "w", "ww", "w_", "_w", "w_w", "_w_"]
SEEDS = range(8)


@pytest.fixture
def write(tmp_path):
    def write(content):
        path = tmp_path / str(len(list(tmp_path.iterdir())))
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def system(rng, targets="apqrz"):
    """Rules and a sentence. "c" is copied, and is no word of the grammar."""
    rules = [random_rule(rng, "ab", targets, ["X"], SHAPES) for _ in range(9)]
    return rules, rng.choices("aaabbbc", k=4)


def twin(model, order, classes=None):
    def values(output):
        if classes is not None:
            output = [str(classes.get(word, classes.get("<unk>", "?"))) for word in output]
        unknown = sum((spelling(word),) not in model for word in output)
        return sum(word_scores(model, order, output)), unknown

    return values


def assert_finds_every_derivation(rng, rules, words, models, twins):
    """With the scores and the feature values that `twins`, by name, give its output."""
    names = [name + suffix for name in twins for suffix in ("", "_OOV")]
    weights = {name: rng.uniform(-2, 2) for name in ["F", "Glue", *names]}
    decoder = Decoder(Grammar.from_rules(rules), models, weights, settings=UNPRUNED)
    found = decoder.nbest(" ".join(words), 10**7, distinct=False)
    every = derivations(rules, words, decoder.max_span)
    values = {
        " ".join(output): [value for each in twins.values() for value in each(output)]
        for output in {output for output, _ in every}
    }
    expected = [
        sum(weights.get(name, 0) * value for name, value in features.items())
        + sum(weights[name] * v for name, v in zip(names, values[" ".join(output)], strict=True))
        for output, features in every
    ]
    assert found.scores.tolist() == pytest.approx(sorted(expected, reverse=True), abs=1e-3)
    columns = [found.feature_names.index(name) for name in names]
    assert abs(found.features[:, columns] - [values[text] for text in found.texts]).max() < 1e-3
    return decoder


@pytest.mark.parametrize("seed", SEEDS)
def test_two_models_have_a_weight_each(seed, write):
    rng = random.Random(seed)
    first, second = random_model(rng, 4, list("apqr"), 100), random_model(rng, 2, list("cpz"), 9)
    paths = [write(format_arpa(first, 4)), write(format_arpa(second, 2))]
    twins = {"LanguageModel": twin(first, 4), "LanguageModel2": twin(second, 2)}
    assert_finds_every_derivation(rng, *system(rng), paths, twins)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_model_given_twice_at_half_the_weight_scores_as_once(seed, write):
    rng = random.Random(seed)
    model = load_lm(write(format_arpa(random_model(rng, 4, list("apqr"), 100), 4)))
    rules, words = system(rng)
    halves = {"LanguageModel": 1, "LanguageModel_OOV": -0.5}
    halves |= {name.replace("Model", "Model2"): weight for name, weight in halves.items()}
    once, twice = (
        Decoder(Grammar.from_rules(rules), lm, {"F": 1, **weights}, settings=UNPRUNED).nbest(
            " ".join(words), 10**7
        )
        for lm, weights in [
            (model, {"LanguageModel": 2, "LanguageModel_OOV": -1}),
            ([model, model], halves),
        ]
    )
    expected = dict(zip(once.texts, once.scores, strict=True))
    assert dict(zip(twice.texts, twice.scores, strict=True)) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_class_model_scores_the_classes_of_words(seed, write):
    rng = random.Random(seed)
    # "r" has a class that the model lacks, and "z" has none.
    classes = {"a": 1, "p": 1, "q": 2, "c": 3, "r": 4} | ({"<unk>": 2} if seed & 1 else {})
    given = write("".join(f"{w}\t{c}\n\n" for w, c in classes.items())) if seed & 2 else classes
    of_words, of_classes = (random_model(rng, 3, list(v), 40) for v in ("apqr", "123"))
    models = [
        write(format_arpa(of_words, 3)),
        LanguageModelFeature(write(format_arpa(of_classes, 3)), classes=given, name="Classes"),
    ]
    twins = {"LanguageModel": twin(of_words, 3), "Classes": twin(of_classes, 3, classes)}
    assert_finds_every_derivation(rng, *system(rng), models, twins)
    assert models[1].score(list("azcr")) == pytest.approx(twins["Classes"](list("azcr")), abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_a_model_of_order_ten_reaches_across_rules(seed, write):
    rng = random.Random(seed)
    rules = [Rule("X", ("a",), tuple(rng.choices("pq", k=k)), {"F": -k}, ()) for k in (1, 3, 4)]
    rules.append(Rule("X", ("a", Gap(1, "X")), (Gap(1, "X"), "p", "q"), {"F": 0}, ()))
    model = random_model(rng, 10, list("pq"), 3000)
    decoder = assert_finds_every_derivation(
        rng, rules, list("aaaa"), write(format_arpa(model, 10)), {"LanguageModel": twin(model, 10)}
    )
    texts = decoder.nbest("a a a a", 1000).texts
    assert max(s.ngram_length for text in texts for s in decoder.lm.word_scores(text)) == 10


@pytest.mark.parametrize("kind", [*EXACT, *QUANTISED])
@pytest.mark.parametrize("with_classes", [False, True])
def test_every_kind_of_binary_decodes_in_place_as_when_converted(kind, with_classes, write):
    pytest.importorskip("kenlm")
    rng = random.Random(kind)
    path = write(unpacked(kind))
    known = [g[0] for g in parse_arpa(unpacked("arpa").decode()) if len(g) == 1 and "<" not in g[0]]
    classes = {word: rng.choice(known) for word in "acpqr"} if with_classes else None
    converted = LanguageModelFeature(path, classes=classes)
    in_place = LanguageModelFeature(path, classes=classes, in_place=True)
    for _ in range(3):
        rules, words = system(rng, "apqrz" if with_classes else [*known, "?"])
        twins = {"LanguageModel": converted.score}
        decoder = assert_finds_every_derivation(rng, rules, words, in_place, twins)
    assert decoder.lm.score(known) == pytest.approx(converted.model.score(known), abs=1e-4)
    queries = decoder.counters["kenlm_queries"]
    decoder.translate(" ".join(words))
    assert decoder.counters["kenlm_queries"] == queries > 0


@pytest.mark.parametrize("name", ["fr3000.probing.bin", "fr3000.trie.bin"])
def test_real_binaries_decode_in_place_on_threads_with_the_same_scores(name, shared):
    pytest.importorskip("kenlm")
    path = shared / "reference/lm" / name
    lines = (shared / "corpora/multi30k-en-fr/test.fr").read_text().split("\n")[:40]
    swap = Rule("X", (Gap(1, "X"), Gap(2, "X")), (Gap(2, "X"), Gap(1, "X")), {"F": -1}, ())
    converted, model = load_lm(path), load_lm(path, in_place=True)
    weights = {"F": 0.1, "LanguageModel": 1}
    decoder = Decoder(
        Grammar.from_rules([swap]), model, weights, settings=SearchSettings(pop_limit=20)
    )
    lists = list(decoder.nbest_all(lines, 5, jobs=2))
    for found in lists:
        values = found.features[:, found.feature_names.index("LanguageModel")]
        assert values.tolist() == pytest.approx(list(map(converted.score, found.texts)), abs=1e-4)
    alone = decoder.replace().nbest(lines[-1], 5)
    assert (alone.texts, alone.scores.tolist()) == (lists[-1].texts, lists[-1].scores.tolist())


@pytest.mark.parametrize("in_place", [False, True])
def test_emptying_the_caches_changes_no_result(in_place, write, monkeypatch):
    pytest.importorskip("kenlm")
    rng = random.Random(0)
    model = load_lm(write(unpacked("trie")), in_place=in_place)
    grammar = Grammar.from_rules(system(rng, "abcd")[0])
    lines = [" ".join(rng.choices("aabbcde", k=8)) for _ in range(5)]

    def decode():
        decoder = Decoder(grammar, model, {"LanguageModel": 1})
        lists = [(each.texts, each.scores.tolist()) for each in decoder.nbest_all(lines, 20)]
        return lists, decoder.counters["junctions_computed"]

    expected, work = decode()
    monkeypatch.setattr("hiero_adj.decoding.decoder._CACHE_BYTES", 0)
    found, more_work = decode()
    assert found == expected and more_work > work


@pytest.fixture
def unigrams(write):
    model = {(word,): (-1, 0) for word in ["<unk>", "<s>", "</s>", "1", "2"]}
    return write(format_arpa(model, 1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a 1\nb\n", "line 2: expected a word and its class, but found 1 field"),
        ("0110 a 17\n", "line 1: .* found 3 fields"),
        ("a 1\na 1\na 2\n", "line 3: 'a' has the class '2' here, and '1'"),
        ("\n", "lists no words"),
        ("1 a\n2 b\n", "knows none of the map's classes, such as 'a'"),
    ],
)
def test_a_faulty_class_file_is_refused(text, message, unigrams, write):
    with pytest.raises(InputError, match=message):
        LanguageModelFeature(unigrams, classes=write(text)).score(["a"])


def test_a_class_must_be_text_or_a_whole_number(unigrams):
    with pytest.raises(SettingsError, match=r"'a': 1\.5"):
        LanguageModelFeature(unigrams, classes={"a": 1.5}).score(["a"])


def test_classes_that_the_model_mostly_lacks_get_a_warning(unigrams, caplog):
    LanguageModelFeature(unigrams, classes={"a": 1, "b": 7, "c": 8}).score(["a"])
    assert "knows only 1 of the 3 classes" in caplog.text


def test_a_feature_pickles_as_its_paths(unigrams, write):
    feature = LanguageModelFeature(unigrams, classes=write("a 1\n"))
    renamed = feature.named("Classes")
    assert renamed.model is feature.model
    assert feature.names == ("LanguageModel", "LanguageModel_OOV")
    again = pickle.loads(pickle.dumps(renamed))
    assert again.names == ("Classes", "Classes_OOV")
    assert again.score(["a", "b"]) == (-3, 1)


def test_decode_lists_each_model(cli, unigrams, write):
    model = {(word,): (-2, 0) for word in ["<unk>", "<s>", "</s>", "x", "y"]}
    words = write(format_arpa(model, 1))
    done = cli(
        *("decode", "--grammar", write("[X] ||| a ||| x y ||| F=0\n"), "--nbest", 1),
        *("--lm", words, "--lm", unigrams, "--class-lm", unigrams, write("x 1\n")),
        *("--weights", write("LanguageModel 1\nLanguageModel3 0.5\nPassThrough -50\n")),
        stdin="a\n",
    )
    _, text, listed, score = done.stdout.split(" ||| ")
    values = {name: float(v) for name, v in (pair.split("=") for pair in listed.split())}
    assert text == "x y" and float(score) == -7.5
    assert [values[f"LanguageModel{n}"] for n in ("", 2, 3)] == [-6, -3, -3]
    assert [values[f"LanguageModel{n}_OOV"] for n in (2, 3)] == [2, 1]
