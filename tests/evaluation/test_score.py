import json
import random

import pytest
from sacrebleu.metrics import BLEU, CHRF, TER
from sacrebleu.metrics.lib_ter import BeamEditDistance

from hiero_adj._kernels.evaluation.edits import BandedDistance
from hiero_adj.evaluation import score
from hiero_adj.evaluation.ter import count_edits
from hiero_adj.support.errors import InputError, SettingsError


def sentences(seed, count=200):
    rng = random.Random(seed)
    return [" ".join(rng.choices(["a", "B", "c,", "d"], k=rng.randint(4, 8))) for _ in range(count)]


def test_scores_and_signatures_are_sacrebleus():
    hypotheses, references = sentences(1), [sentences(2), sentences(3)]
    ours = score(hypotheses, references)
    theirs = {"BLEU": BLEU(tokenize="none"), "TER": TER(case_sensitive=True), "chrF": CHRF()}
    for name, metric in theirs.items():
        assert ours[name].score == pytest.approx(metric.corpus_score(hypotheses, references).score)
        assert ours[name].signature == str(metric.get_signature())


@pytest.mark.parametrize(
    "lengths", [(0, 4), (5, 5), (9, 3), (70, 60), (90, 20), (2, 130), (40, 95)]
)
def test_the_edit_distance_kernel_takes_sacrebleus_path(lengths):
    rng = random.Random(1)
    for _ in range(20):
        hypothesis, reference = (rng.choices("abcdef", k=length) for length in lengths)
        if rng.random() < 0.5:  # the best path then leaves the band
            hypothesis[30:] = reference[: len(hypothesis[30:])]
        assert BandedDistance(reference)(hypothesis) == BeamEditDistance(reference)(hypothesis)


def test_one_kernel_serves_hypotheses_of_any_length_in_turn():
    rng = random.Random(2)
    reference = rng.choices("abcdef", k=120)
    distance = BandedDistance(reference)
    for length in (150, 1, 0, 60, 120, 3):
        hypothesis = rng.choices("abcdef", k=length)
        assert distance(hypothesis) == BeamEditDistance(reference)(hypothesis)


@pytest.mark.parametrize(
    ("lengths", "letters", "cases"),
    [((0, 3), 2, 1), ((3, 0), 2, 1), ((9, 8), 4, 100), ((24, 24), 2, 2), ((70, 12), 20, 2)],
)
def test_edits_are_counted_as_sacrebleu_counts_them(lengths, letters, cases):
    rng = random.Random(3)
    for _ in range(cases):
        words, reference = ([str(rng.randrange(letters)) for _ in range(n)] for n in lengths)
        theirs = TER().sentence_score(" ".join(words), [" ".join(reference)])
        assert count_edits(words, reference) == theirs.num_edits


def test_text_is_retokenised_only_when_asked():
    hypotheses, references = ["one two three four, five."], [["one two three four , five ."]]
    assert score(hypotheses, references)["BLEU"].score < 50
    assert score(hypotheses, references)["TER"].score > 0
    assert score(hypotheses, references, tokenize="13a")["BLEU"].score == pytest.approx(100)
    assert score(hypotheses, references, tokenize="13a")["TER"].score == 0


def test_a_bare_list_of_references_is_refused():
    with pytest.raises(InputError, match=r"pass \[sentences\]"):
        score(["a"], ["a"])


def test_an_unknown_metric_lists_the_known_ones():
    with pytest.raises(SettingsError, match="bleu, ter, chrf"):
        score(["a"], [["a"]], metrics=["rouge"])


def test_command_scores_each_file_against_all_references(cli, tmp_path):
    for name, text in {"r1": "a b c d\n", "r2": "e f g h\n", "h": "e f g h\n"}.items():
        (tmp_path / name).write_text(text)
    done = cli("score", "--ref", "r1", "--ref", "r2", "--json", "h", "r1", cwd=tmp_path)
    rows = json.loads(done.stdout)
    assert [(row["file"], round(row["BLEU"]), row["TER"]) for row in rows] == [
        ("h", 100, 0),
        ("r1", 100, 0),
    ]
    assert "nrefs:2" in rows[0]["signatures"]["BLEU"]


def test_command_names_the_file_with_too_few_lines(cli, tmp_path):
    (tmp_path / "ref").write_text("a\nb\n")
    (tmp_path / "short").write_text("a\n")
    done = cli("score", "--ref", "ref", "short", cwd=tmp_path, status=2)
    assert "short, line 2: it ends after 1 sentence, but ref has 2" in done.stderr
