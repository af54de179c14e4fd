"""The report's measures of why a system scores as it does, on grammars that can be read."""

import pytest

from hiero_adj.decoding.diagnosis import RuleUse, adjunct_gaps
from hiero_adj.report import views
from hiero_adj.syntax import MarkedSpans

WORDS = """\
[X] ||| a ||| A ||| EgivenF=0
[X] ||| a ||| Z ||| EgivenF=-9
[X] ||| b ||| B ||| EgivenF=0
[X] ||| c ||| C ||| EgivenF=0
[X] ||| d d d d d d d d d d ||| D ||| EgivenF=0
"""
SWAP = "[X] ||| b [X,1] ||| [X,1] B ||| EgivenF=9\n"
# Source, reference, marks.
TEST = [
    ("a c c c", "Z C C C", "A:1-2"),  # within reach, but not the best
    ("b c", "C B", "C:1-2"),  # needs the swap, over a complement
    ("b" + " d" * 10, "D B", "A:1-11"),  # needs it over eleven words, and an adjunct
    ("c", "Y", ""),  # out of reach
]


@pytest.fixture
def run(study, stages):
    files = dict(zip(("source", "target", "spans"), zip(*TEST, strict=True), strict=True))
    files |= {"words": [WORDS], "swap": [WORDS + SWAP], "second": ["Q", "Q", "Q", "C"]}
    for name, lines in files.items():
        (study.folder / name).write_text("\n".join(lines) + "\n")
    path = {name: str(study.folder / name) for name in files}
    del study.base["tune"]
    study.base |= {
        "test": {key: path[key] for key in ("source", "target", "spans")},
        "defaults": {"tuning": {"runs": 0}, "search": {"max_span": 20}, "weights": {"EgivenF": 9}},
        "systems": {name: {"grammar": path[name]} for name in ("words", "swap")},
    }
    return lambda overrides=None: study.plan(overrides, cache=stages).run()


def diagnoses(report):
    return {name: s["diagnosis"] for name, s in report.data["test_sets"][0]["systems"].items()}


def test_each_measure_is_given_over_all_sentences_and_by_length(run):
    report = run()
    words, swap = diagnoses(report).values()
    assert words["derivable"] == {"all": 25, "by_length": pytest.approx([100 / 3, 0])}
    assert swap["derivable"] == {"all": 75, "by_length": pytest.approx([200 / 3, 100])}
    # Its rules are 4 + 2 + 1 in the short sentences, and 2 in the long one.
    assert swap["long_rules"] == {"all": pytest.approx(100 / 9), "by_length": [0, 50]}
    assert swap["new_rules"]["by_length"] == pytest.approx([100 / 7, 50])
    assert swap["adjunct_gaps"] == {"all": 50, "by_length": [0, 100]}
    assert words["adjunct_gaps"]["all"] is None and "new_rules" not in words
    # The oracle has all but the word Y: 8 of 9 words, and every longer n-gram.
    assert swap["oracle_bleu"]["all"] == pytest.approx(100 * (8 / 9) ** 0.25)
    assert all("oracle BLEU" in form and "75.0" in form for form in (report.text(), report.latex()))
    tables = dict(views.sections(report.data))["Diagnosis"]
    assert tables[1].rows[1] == ["swap", pytest.approx(200 / 3), 100]


def test_the_span_limit_holds_and_any_reference_counts(run, study):
    references = [str(study.folder / name) for name in ("target", "second")]
    found = diagnoses(run({"defaults.search.max_span": 10, "test.target": references}))
    assert found["swap"]["derivable"]["by_length"] == [100, 0]


def test_the_diagnosis_can_be_left_out_and_changes_no_translation(run, study):
    run()
    with_it = study.results()
    assert "Diagnosis" not in run({"evaluation.diagnosis": False}).text()
    assert study.results() == with_it


def test_a_gap_is_an_adjunct_gap_if_adjuncts_fill_it_exactly():
    (marks,) = MarkedSpans.from_sentences(["C:0-6 A:1-3 A:2-3 A:3-5 C:5-6"])
    gaps = [(1, 3), (1, 5), (2, 5), (1, 4), (3, 6), (0, 6)]
    assert adjunct_gaps([RuleUse(0, 7, gaps, (), ())], marks) == [True] * 3 + [False] * 3


def test_a_system_without_adjuncts_borrows_a_scheme_that_could_not_be_detected(
    study, sample, stages
):
    for name in ("train", "test"):
        lines = [
            line.split("\t") for line in (sample / f"{name}.en.conllu").read_text().splitlines()
        ]
        renamed = ["\t".join([*f[:7], f"my-{f[7]}", *f[8:]] if f[7:] else f) for f in lines]
        (study.folder / name).write_text("\n".join(renamed) + "\n")
        study.base[name]["parse"] = str(study.folder / name)
    (study.folder / "mine.yaml").write_text("adjuncts: {label: [my-amod, my-prep]}")
    own = {"defaults.tuning.runs": 0, "systems.adj.scheme": str(study.folder / "mine.yaml")}
    found = diagnoses(study.plan(own | {"defaults.search.pop_limit": 200}, cache=stages).run())
    assert found["hiero"]["adjunct_gaps"]["all"] > 0 < found["adj"]["adjunct_gaps"]["all"]
