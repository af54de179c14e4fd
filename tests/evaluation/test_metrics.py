"""The metrics beyond sacrebleu's, and those of users. The sentences are model-written."""

import json
import shlex
import sys

import pytest

from hiero_adj.evaluation import CommandMetric, Metric, score
from hiero_adj.support.errors import InputError, SettingsError

# RIBES from NTT's RIBES.py 1.03; METEOR from NLTK 3.10 with Snowball's English stemmer and no
# synonyms; CER from jiwer 4.0. All are times 100.
OUTSIDE = [
    (
        "the ferry leaves the harbour at dawn",
        "at dawn the ferry leaves the harbour",
        52.381,
        98.8338,
        44.4444,
    ),
    (
        "he read the book because he liked the cover",
        "he liked the cover because he read the book",
        27.7778,
        64.8834,
        37.2093,
    ),
    ("the boats sailed home", "the boat sails home today", 82.0135, 80.9949, 36.0),
    ("rain", "rain", 100.0, 50.0, 0.0),
    ("a a b a", "a b a a", 33.3333, 50.0, 28.5714),
    ("snow fell", "rain fell", 0.0, 25.0, 44.4444),
]

OWN = """\
from hiero_adj.evaluation import SentenceMetric

class Gap(SentenceMetric):
    higher_is_better = False

    def score(self, hypothesis, reference):
        return abs(len(hypothesis) - len(reference)) / len(hypothesis)
"""
SHARED_WORDS = """\
import sys
for n, (a, b) in enumerate(zip(open(sys.argv[1]), open(sys.argv[2]))):
    print("sent", n, "score is", len(set(a.split()) & set(b.split())))
print("total score 9.9")
"""


def value(metric, hypotheses, *references, **options):
    (found,) = score(hypotheses, references, metrics=[metric], **options).values()
    return found.score


def python(code, *arguments):
    return [sys.executable, "-Sc", code, *arguments]


@pytest.mark.parametrize("row", OUTSIDE)
def test_sentences_score_as_in_outside_implementations(row):
    found = score([row[0]], [[row[1]]], metrics=["ribes", "meteor", "cer"])
    assert [found[name].score for name in ("RIBES", "METEOR", "CER")] == pytest.approx(
        row[2:], abs=1e-4
    )


def test_cer_sums_over_lines_and_the_others_average():
    hypotheses, references, ribes, *_ = zip(*OUTSIDE, strict=True)
    assert value("cer", hypotheses, references) == pytest.approx(37.903226)  # jiwer's
    assert value("ribes", hypotheses, references) == pytest.approx(sum(ribes) / 6, abs=1e-4)
    assert value("accuracy", hypotheses, references) == pytest.approx(100 / 6)


@pytest.mark.parametrize(
    ("metric", "empty", "best"),
    [("ribes", 0, 100), ("meteor", 0, 93.75), ("accuracy", 0, 100), ("cer", 100, 0)],
)
def test_the_best_reference_counts_and_an_empty_line_scores_worst(metric, empty, best):
    assert value(metric, ["A b"], ["c d"], ["a b"], lowercase=True) == pytest.approx(best)
    assert value(metric, [""], ["c d"], [""]) == empty


def test_meteor_stems_in_the_language_that_is_named():
    texts = ["chevaux"], ["cheval"]
    assert value("meteor:french", *texts) == 50
    assert value("meteor:none", *texts) == value("meteor", *texts) == 0
    with pytest.raises(SettingsError, match="meteor:none"):
        value("meteor:japanese", *texts)


@pytest.mark.parametrize("metric", ["bleu", "ter", "chrf", "ribes", "meteor", "accuracy", "cer"])
def test_a_blank_line_is_no_reference(metric):
    first, output = ["we walk home today", "the ferry leaves the port at dawn"], ["we walk", "the"]
    both = Metric(metric, [first, ["today we walk", " "]])
    assert (
        both.statistics(output)[1].tolist()
        == Metric(metric, [first]).statistics(output)[1].tolist()
    )
    assert "nrefs:var" in both.signature


def test_a_fault_in_a_metric_file_is_reported_by_its_line(tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    assert value(f"{tmp_path}/own.py:Gap", ["ab"], ["abcde"], ["abc"]) == 0.5
    with pytest.raises(InputError, match=r"own.py, line 7: the metric failed with ZeroDivision"):
        value(f"{tmp_path}/own.py:Gap", [""], ["a"])
    with pytest.raises(InputError, match="no metric called 'Gaps'"):
        value(f"{tmp_path}/own.py:Gaps", ["a"], ["a"])


@pytest.mark.parametrize("name", ["BLEU", "tau", "file", "a/b", ""])
def test_a_name_that_results_already_use_is_refused(name):
    with pytest.raises(SettingsError, match="cannot be called"):
        value(CommandMetric(name, "true"), ["a"], ["a"])


def test_two_metrics_may_not_share_a_name():
    with pytest.raises(SettingsError, match="two metrics are called METEOR"):
        score(["a"], [["a"]], metrics=["meteor", "meteor:french"])


def test_a_command_runs_for_each_reference_and_its_total_is_left_out():
    metric = CommandMetric("shared", python(SHARED_WORDS, "{hypotheses}", "{reference}"))
    rows = Metric(metric, [["a", "c d", ""], ["a b", "", ""]]).statistics(["a b", "c", "e"])
    assert rows.tolist() == [[2, 1], [1, 1], [0, 0]]


def test_a_command_can_read_standard_input_and_the_source():
    code = "import sys; print(len(input()) / len(open(sys.argv[1][2:]).read()))"
    metric = CommandMetric("ratio", python(code, "s={source}"))
    assert value(metric, ["$(a)"], ["x"], sources=["1234567"]) == 0.5
    with pytest.raises(SettingsError, match="needs the source"):
        value(metric, ["a"], ["a"])


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("./no-such-scorer", "missing or not executable"),
        ("cat {hypotheses} | wc", "not run by a shell"),
        ("cat {hyp}", r"unknown placeholder \{hyp\}"),
        ("cat 'a", "cannot be read"),
        (python("raise SystemExit('no model')"), "status 1, saying: no model"),
        (python("print(1)"), "printed 1 scores for 2 sentences"),
        (python("print(1); print(2); print(3)"), "printed 3 scores for 2 sentences"),
        (python("print(1); print('nan')"), "nan for sentence 2"),
    ],
)
def test_a_faulty_command_is_explained(command, message):
    with pytest.raises((InputError, SettingsError), match=message):
        value(CommandMetric("mine", command), ["a", "b"], ["a", "b"])


def test_compare_tests_own_metrics_for_significance(cli, tmp_path):
    for name, line in {"ref": "a b c", "poor": "a", "good": "a b c"}.items():
        (tmp_path / name).write_text(f"{line}\n" * 20)
    (tmp_path / "own.py").write_text(OWN)
    command = shlex.join(python(SHARED_WORDS, "{hypotheses}", "{reference}"))
    systems = ["--system", "poor", "poor", "--system", "good", "good", "--trials", 200, "-o", "out"]
    metrics = ["--metrics", "own.py:Gap", "--scorer", "shared", command]
    cli("compare", "--source", "ref", "--ref", "ref", *systems, *metrics, cwd=tmp_path)
    report = json.loads((tmp_path / "out/report.json").read_text())
    scores = report["test_sets"][0]["systems"]["good"]["scores"]
    for name, difference in {"Gap": -4, "shared": 2}.items():
        assert (scores[name]["difference"], scores[name]["better"]) == (difference, True)
        assert scores[name]["p"] < 0.05


def test_a_password_in_a_scorers_command_stays_out_of_its_signature():
    metric = CommandMetric("remote", ["scorer", "https://me:hunter2@example.org/score"])
    signature = Metric(metric, [["a"]]).signature
    assert "example.org" in signature and "hunter2" not in signature
