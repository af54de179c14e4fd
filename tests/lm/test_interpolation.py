import random

import pytest

from hiero_adj.corpus import Text
from hiero_adj.lm import estimate_lm, interpolate_lms
from tests.twins.lm import conditional, format_arpa, parse_arpa, random_model


def mix(folder, weight):
    interpolate_lms(folder / "first", folder / "second", folder / "mixed", weight=weight)
    return [parse_arpa((folder / name).read_text()) for name in ("first", "second", "mixed")]


def assert_exact_mixture(first, second, mixed, weight):
    def prob(model, ngram):
        known = tuple(word if (word,) in model else "<unk>" for word in ngram)
        return 10 ** conditional(model, known) * (ngram[-1:] in model)

    assert mixed.keys() >= first.keys() | second.keys()
    for ngram, (value, _) in mixed.items():
        expected = weight * prob(first, ngram) + (1 - weight) * prob(second, ngram)
        assert 10**value == pytest.approx(min(expected, 1), rel=1e-4)


@pytest.mark.parametrize(("orders", "weight"), [((3, 3), 0.999), ((2, 4), 0.3), ((3, 1), 0.5)])
def test_a_mixture_is_exact_on_its_ngrams_and_sums_to_one(orders, weight, tmp_path):
    rng = random.Random(0)
    for name, letters, order in zip(("first", "second"), ("abcde", "defg"), orders, strict=True):
        text = Text.from_sentences(rng.choices(letters, k=4) for _ in range(20))
        estimate_lm(text, tmp_path / name, order=order)
    first, second, mixed = mix(tmp_path, weight)
    assert_exact_mixture(first, second, mixed, weight)
    for context in [(), *(ngram for ngram in mixed if len(ngram) < max(orders))]:
        words = [*"abcdefg", "<unk>", "</s>"]
        total = sum(10 ** conditional(mixed, (*context, word)) for word in words)
        assert total == pytest.approx(1, abs=1e-4)


def test_pruned_models_mix_too(tmp_path):
    for seed, name in enumerate(("first", "second")):
        model = random_model(random.Random(seed), 4, list("abcde"[seed:]), 30)
        (tmp_path / name).write_text(format_arpa(model, 4))
    assert_exact_mixture(*mix(tmp_path, 0.6), 0.6)
