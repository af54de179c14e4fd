import yaml

from hiero_adj.decoding.settings import MBR_SIZE
from hiero_adj.experiment import Experiment

UNTUNED = {"defaults.tuning.runs": 0}


def test_a_span_limit_that_follows_from_the_policy_is_shown_and_warned_of(study, stages):
    settings = study.plan(UNTUNED, cache=stages).run().data["settings"]
    assert settings["differing"] == {
        "policy": {"hiero": "hiero", "adj": "adj"},
        "search.max_span": {"hiero": 10, "adj": 100},
    }
    assert "search.max_span (100 against 10)" in settings["warnings"][0]


def test_what_a_config_states_brings_no_warning(study, stages):
    stated = UNTUNED | {"systems.hiero.search.max_span": 10, "systems.adj.search.max_span": 20}
    settings = study.plan(stated, cache=stages).run().data["settings"]
    assert "search.max_span" in settings["differing"] and not settings["warnings"]


def test_a_policys_own_limits_are_in_the_report_the_resolved_config_and_the_key(study, stages):
    systems = {"hiero": {"policy": "hiero"}, "moses": {"policy": "moses"}}
    settings = study.plan(UNTUNED, cache=stages, systems=systems).run().data["settings"]
    assert "extraction.loose (true against false)" in settings["warnings"][0]
    resolved = study.out / "config.resolved.yaml"
    limits = yaml.safe_load(resolved.read_text())["systems"]["hiero"]["extraction"]
    assert (limits["max_phrase_length"], limits["max_gaps"], limits["loose"]) == (10, 2, False)
    assert all(step.cached for step in Experiment(resolved, study.out, cache=stages).steps())


def test_an_option_that_brings_another_optimiser_and_start_is_warned_of(study, stages):
    overrides = {"defaults.search.max_span": 10, "systems.adj.tuning.step": 0.003}
    settings = study.plan(overrides, cache=stages).run().data["settings"]
    assert settings["differing"]["tuning.optimiser"] == {"hiero": "risk", "adj": "mira"}
    assert "weights (built-in against flat)" in settings["warnings"][0]


def test_a_detected_scheme_is_shown_by_its_name(study, stages):
    plain = {
        "defaults.search.max_span": 10,
        "systems.b": {"policy": "adj", "scheme": "spacy-plain"},
    }
    settings = study.plan(UNTUNED | plain, cache=stages).run().data["settings"]
    assert settings["differing"]["scheme"] == {"adj": "spacy", "b": "spacy-plain"}
    assert not settings["warnings"]


def test_a_key_that_is_just_true_is_compared_by_its_default_settings(study, stages):
    def differing(class_lm, mbr):
        systems = {
            "a": {"policy": "hiero", "class_lm": True, "mbr": True},
            "b": {"policy": "hiero", "class_lm": class_lm, "mbr": mbr},
        }
        report = study.plan(UNTUNED, cache=stages, systems=systems).run()
        return report.data["settings"]["differing"], report.text()

    assert differing({"order": 6}, MBR_SIZE)[0] == {}
    found, text = differing({"order": 3}, True)
    assert list(found) == ["class_lm"] and "order: 6" in text and "order: 3" in text


def test_a_section_that_one_system_has_is_true_only_if_the_other_has_false(study, stages):
    own = {"policy": "hiero", "class_lm": True, "weights": {"Glue": -2}}
    report = study.plan(UNTUNED, cache=stages, systems={"a": {"policy": "hiero"}, "b": own}).run()
    rows = [line.split() for line in report.text().splitlines()]
    assert ["weights", "built-in", "given"] in rows and ["class_lm", "false", "true"] in rows
