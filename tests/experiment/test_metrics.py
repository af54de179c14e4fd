import logging
import sys

import pytest
from sacrebleu import BLEU

from hiero_adj.support.errors import HieroAdjError

ONE = {"hiero": {"policy": "hiero", "tuning": {"runs": 0}}}
OWN = """\
from hiero_adj.evaluation import SentenceMetric

class Seven(SentenceMetric):
    def score(self, hypothesis, reference):
        return 7
"""


def test_a_config_names_metrics_and_scores_again_when_a_script_changes(study, tmp_path, caplog):
    caplog.set_level(logging.INFO, "hiero_adj")
    (tmp_path / "own.py").write_text(OWN)
    scorer = {"name": "outside", "command": [sys.executable, f"{tmp_path}/s.py", "{source}"]}
    metrics = {"evaluation.metrics": ["ribes", f"{tmp_path}/own.py:Seven", scorer]}
    for number in (3, 40):
        (tmp_path / "s.py").write_text(f"import sys\nfor _ in open(sys.argv[1]): print({number})")
        scores = study.run(metrics, systems=ONE)["hiero"]["scores"]
        assert (scores["Seven"]["mean"], scores["outside"]["mean"]) == (7, number)
    assert 0 < scores["RIBES"]["mean"] <= 100
    assert study.ran() == ["score hiero on test"]
    assert f"scorer outside is the command: {sys.executable}" in caplog.text


@pytest.mark.parametrize(
    ("metric", "message"),
    [("rouge", "no metric is called"), ({"name": "x", "command": "./gone"}, "not executable")],
)
def test_a_faulty_metric_is_refused_before_any_work(study, metric, message):
    with pytest.raises(HieroAdjError, match=message):
        study.plan({"evaluation.metrics": [metric]})


def test_a_test_set_can_be_columns_of_one_table(study, sample, stages, tmp_path):
    sides = [
        (sample / f"test.{language}").read_text().splitlines()[:5] for language in ("en", "ja")
    ]
    rows = (f"{n}\t{en}\t{ja}\n" for n, (en, ja) in enumerate(zip(*sides, strict=True)))
    (tmp_path / "t.tsv").write_text("id\ten\tja\n" + "".join(rows))
    tests = {
        "sides": {"source": f"{tmp_path}/t.tsv#en", "target": f"{tmp_path}/t.tsv#ja"},
        "pairs": {"bitext": f"{tmp_path}/t.tsv#en,ja"},
    }
    report = study.plan({"test.head": 5}, cache=stages, systems=ONE, tests=tests).run(jobs=1)
    scores = [
        each["systems"]["hiero"]["scores"]["BLEU"]["mean"] for each in report.data["test_sets"]
    ]
    assert scores == [scores[0]] * 3 and scores[0] > 0


def test_with_prepare_the_report_gives_sacrebleu_on_detokenised_text(study, sample, tmp_path):
    for name in ("test.en", "test.ja"):
        lines = (sample / name).read_text().splitlines()[:8]
        raw = [line.capitalize().replace(" .", ".") for line in lines]
        (tmp_path / name).write_text("\n".join(raw), encoding="utf-16")
    test = {"source": f"{tmp_path}/test.en", "target": f"{tmp_path}/test.ja", "skip": 2}
    prepare = {"source_language": "en", "target_language": "en"}
    (found,) = study.plan(prepare=prepare, test=test, systems=ONE).run(jobs=1).data["test_sets"]
    output = (study.out / "systems/hiero/test.1.final.txt").read_text().splitlines()
    bleu = BLEU()
    expected = bleu.corpus_score(output, [raw[2:]]).score
    assert found["systems"]["hiero"]["scores"]["sacreBLEU"]["mean"] == pytest.approx(expected)
    assert found["metrics"]["sacreBLEU"]["signature"] == str(bleu.get_signature())
    assert expected > 0
