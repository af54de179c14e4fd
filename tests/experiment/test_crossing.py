"""The key `crossing`, from a config to new text."""

import pytest

from hiero_adj.decoding.weights import read_weights
from hiero_adj.experiment import Translator
from hiero_adj.support.errors import HieroAdjError

PARSES = {"tune.parse": "tune.en.conllu", "test.parse": "test.en.conllu"}


def test_each_kind_of_mark_has_a_tuned_weight_and_the_commands_repeat_the_run(study, sample, cli):
    soft = {"policy": "hiero", "crossing": ["constituents", "adjuncts"], "tuning": {"runs": 1}}
    longer = {"test.head": None, "tune.head": 30, "defaults.tuning.iterations": 3}
    study.run(PARSES | longer | {"evaluation.diagnosis": False}, systems={"soft": soft})
    folder = study.out / "systems/soft"
    weights = read_weights(folder / "weights.1")
    assert weights["InputCrossing"] == 0 and "ComplementCrossing" not in weights
    assert -0.3 not in (weights["AdjunctCrossing"], weights["ConstituentCrossing"])

    flags = ["--grammar", folder / "grammar", "--lm", folder / "lm", "--pop-limit", 10]
    flags += ["--weights", folder / "weights.1", "--unguided"]
    flags += ["--crossing", "adjuncts", "--crossing", "constituents"]
    text = ["-i", sample / "test.en", "-j", 1]
    for system in flags, ["--from", study.out]:
        done = cli("decode", *system, *text, "--parse", sample / "test.en.conllu")
        assert done.stdout == (folder / "test.1.txt").read_text()
        assert "--parse" in cli("decode", *system, *text, status=2).stderr
    translator = Translator(study.out)
    for _ in range(2):
        with pytest.raises(HieroAdjError, match="needs marks for AdjunctCrossing"):
            translator.translate("the cat")


@pytest.mark.parametrize(
    ("keys", "parses", "cause"),
    [
        ({"crossing": "adjuncts"}, {}, "Give tune.parse"),
        ({"crossing": "adjunct"}, PARSES, "adjuncts"),
        ({"crossing": True}, PARSES, "one or more of"),
        ({"crossing": "adjuncts", "preorder": True}, PARSES, "cannot follow preordering"),
    ],
)
def test_crossing_without_marks_is_refused_before_any_work(study, keys, parses, cause):
    with pytest.raises(HieroAdjError, match=cause):
        study.plan(parses, systems={"soft": {"policy": "hiero"} | keys})
