import random

import numpy as np
import pytest

from hiero_adj.alignment import AlignmentSettings, align_corpus, model
from hiero_adj.alignment.aligning import align
from hiero_adj.corpus import Text, read_links, read_text
from hiero_adj.support import spilling
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import write_lines
from tests.twins.aligner import posteriors


def corpus(seed, pairs, words=150, longest=14):
    """Word n is translated by word n, a few are spelt alike, and the order is roughly kept."""
    rng = random.Random(seed)
    weights = [1 / n for n in range(1, words + 1)]
    sources, targets = [], []
    for _ in range(pairs):
        numbers = rng.choices(range(words), weights, k=rng.randint(1, longest))
        sources.append([f"e{n}" for n in numbers])
        order = sorted(range(len(numbers)), key=lambda at: at + rng.gauss(0, 1.5))
        numbers = [numbers[at] for at in order if rng.random() < 0.9] or [0]
        targets.append([f"{'ef'[n % 9 < 8]}{n}" for n in numbers])
    return sources, targets


def aligned(sources, targets, *settings):
    return list(align(Text.from_sentences(sources), Text.from_sentences(targets), *settings))


@pytest.mark.parametrize("seed", range(3))
def test_the_kernel_equals_its_twin(seed):
    texts = corpus(seed, 80, longest=8 + 6 * seed)
    expected = posteriors(*texts)
    for threshold in (0.05, 0.4, 0.9):
        found = aligned(*texts, AlignmentSettings(link_threshold=threshold))
        for links, means in zip(found, expected, strict=True):
            sure, possible = (
                set(map(tuple, np.argwhere(means > threshold + slack).tolist()))
                for slack in (1e-3, -1e-3)
            )
            assert sure <= set(links) <= possible


def test_the_bytes_depend_on_neither_jobs_nor_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(model, "_LINKS_IN_A_CALL", 3000)
    monkeypatch.setattr(spilling, "_FEWEST_BYTES", 64)
    paths = tmp_path / "e", tmp_path / "f"
    for sentences, path in zip(corpus(0, 1000), paths, strict=True):
        write_lines(map(" ".join, sentences), path)
    align_corpus(*paths, tmp_path / "plain")
    align_corpus(*paths, tmp_path / "spilled", jobs=3, memory=1)
    assert (tmp_path / "plain").read_bytes() == (tmp_path / "spilled").read_bytes()
    assert list(read_links(tmp_path / "plain")) == list(align(*map(read_text, paths)))


def test_empty_and_overlong_pairs_keep_their_lines_and_change_nothing(caplog):
    sources, targets = corpus(0, 100)
    found = aligned([[], ["new"], ["e1"] * 2001, *sources], [["f1"], [], ["f1"], *targets])
    assert found == [[], [], [], *aligned(sources, targets)]
    assert "no links for 1 pairs of over 2,000 tokens, the first at line 3" in caplog.text


def test_a_pair_of_a_thousand_words_is_linked():
    sources, targets = corpus(0, 2000)
    long = [[word for sentence in side[:140] for word in sentence] for side in (sources, targets)]
    links = aligned([long[0], *sources], [long[1], *targets])[0]
    right = sum(long[0][i][1:] == long[1][j][1:] for i, j in links)
    assert len(long[0]) > 1000 and right > 0.95 * len(links) > 0.6 * len(long[1])


@pytest.mark.parametrize("texts", [([], []), (["", "a"], ["x", ""]), (["a"], ["x", "y"])])
def test_texts_without_pairs_are_refused(texts):
    with pytest.raises(InputError):
        aligned(*texts)


def test_a_rare_word_is_known_by_its_first_letters_without_case_or_accents():
    sources, targets = corpus(0, 200)
    sources += [["walked"], ["walker"], ["sleeps"], ["sleepy"], ["Walkers", "sleeping"]]
    targets += [["marcha"], ["marcheur"], ["dormit"], ["dormir"], ["dormîmes", "Marchons"]]
    assert aligned(sources, targets)[-1] == [(0, 1), (1, 0)]


def test_the_error_rate_on_hansards_stays_low(shared):
    folder = shared / "corpora/hansards-gold"
    ours, sure, possible = (
        {(line, link) for line, links in enumerate(each) for link in links}
        for each in (
            align(read_text(folder / "test.en"), read_text(folder / "test.fr")),
            read_links(folder / "test.sure"),
            read_links(folder / "test.all"),
        )
    )
    error = 1 - (len(ours & sure) + len(ours & possible)) / (len(ours) + len(sure))
    assert error < 0.13


def test_the_command_reads_a_bitext_from_a_pipe(cli):
    done = cli("align", "--bitext", "-", stdin="a ||| x\nb ||| y\n" * 5 + "a b ||| y x\n")
    assert done.stdout == "0-0\n" * 10 + "0-1 1-0\n"
