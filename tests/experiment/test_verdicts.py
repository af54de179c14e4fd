"""What a run tells its report of tuning and of the data."""


def test_an_heir_is_as_tuned_as_its_origin(study, stages):
    untuned = {"policy": "hiero", "tuning": {"runs": 0}}
    systems = {
        "plain": untuned,
        "other": untuned | {"policy": "adj"},
        "once": {"policy": "hiero", "tuning": {"runs": 1}},
        "heir": untuned | {"weights_from": "once"},
        "again": {"policy": "hiero", "weights_from": "once", "tuning": {"runs": 2}},
    }
    found = study.run({"evaluation.diagnosis": False}, systems=systems, cache=stages)
    tested = [name for name, each in found.items() if each["scores"]["BLEU"].get("p")]
    assert tested == ["other"]


def test_the_report_counts_the_data_and_what_the_test_set_shares_with_training(study, sample):
    source, target = ((sample / f"train.{x}").read_text().splitlines() for x in ("en", "ja"))
    files = {"en": [*source[:2], source[2], "zzz"], "ja": [*target[:2], "other", "words"]}
    for ending, lines in (files | {"doc": "aabb"}).items():
        (study.folder / ending).write_text("\n".join(lines) + "\n")
    test = {"source": "en", "target": "ja", "documents": "doc"}
    test = {key: str(study.folder / name) for key, name in test.items()}
    plain = {"plain": {"policy": "hiero", "tuning": {"runs": 0}}}
    report = study.plan({"evaluation.diagnosis": False}, test=test, systems=plain).run()
    (data,) = report.data["test_sets"]
    assert (data["in_training"], data["documents"]) == (2, 2)
    assert data["unknown"] == 100 / len(" ".join(files["en"]).split())
    assert report.data["corpus"]["train"] == {
        "pairs": 150,
        "source_words": len(" ".join(source[:150]).split()),
        "target_words": len(" ".join(target[:150]).split()),
    }
