"""Several training files, documents, and what a language model may see."""

import pytest

from hiero_adj.support.errors import HieroAdjError, InputError

QUICK = {
    "tune": None,
    "evaluation": {"metrics": ["bleu"], "trials": 20, "samples": 20, "diagnosis": False},
    "defaults": {"lm": {"order": 2}, "search": {"pop_limit": 5}, "tuning": {"runs": 0}},
    "systems": {"adj": {"policy": "adj"}},
}
KEYS = {"source": "en", "target": "ja", "align": "align", "parse": "en.conllu"}


def lines(path):
    return path.read_text().splitlines(keepends=True)


@pytest.fixture
def halves(sample, tmp_path):
    """The first 100 training pairs, as files of 60 and of 40. No file ends in a line feed."""
    train = {}
    for key, suffix in KEYS.items():
        end = "\n\n" if key == "parse" else "\n"
        units = (sample / f"train.{suffix}").read_text().split(end)
        train[key] = [str(tmp_path / f"{name}.{suffix}") for name in "ab"]
        (tmp_path / f"a.{suffix}").write_text(end.join(units[:60]))
        (tmp_path / f"b.{suffix}").write_text(end.join(units[60:100]))
        (tmp_path / f"all.{suffix}").write_text(end.join(units[:100]))
    return train


def test_several_training_files_give_what_their_join_gives(study, halves, tmp_path):
    whole = {key: str(tmp_path / f"all.{suffix}") for key, suffix in KEYS.items()}
    sections = QUICK | {"test": {"from_train": 5}}
    study.run(train=whole, **sections)
    expected = study.results()
    for name in "ab":
        sides = ((tmp_path / f"{name}.{side}").read_text().split("\n") for side in ("en", "ja"))
        (tmp_path / name).write_text("".join(f"{s}\t{t}\n" for s, t in zip(*sides, strict=True)))
    bitexts = {"bitext": [str(tmp_path / name) for name in "ab"], "parse": halves["parse"]}
    for number, train in enumerate([halves, bitexts | {"align": whole["align"]}]):
        study.run(train=train, out=tmp_path / str(number), **sections)
        assert study.results(tmp_path / str(number)) == expected


def test_parts_that_are_out_of_step_are_refused_though_their_sums_agree(study, halves, tmp_path):
    first, second = lines(tmp_path / "a.ja"), lines(tmp_path / "b.ja")
    (tmp_path / "a.ja").write_text("".join(first[:-1]))
    (tmp_path / "b.ja").write_text("".join([first[-1] + "\n", *second]))
    with pytest.raises(InputError) as error:
        study.run(train=halves, **QUICK)
    assert (error.value.path, error.value.line) == (str(tmp_path / "a.ja"), 60)


def test_a_fault_is_named_by_its_own_file_and_line(study, halves, tmp_path, caplog):
    links = lines(tmp_path / "b.align")
    (tmp_path / "b.align").write_text("".join([*links[:2], "0-99\n", *links[3:]]))
    with pytest.raises(InputError) as error:
        study.run(train=halves, **QUICK)
    assert (error.value.path, error.value.line) == (str(tmp_path / "b.align"), 3)
    study.run(train=halves, skip_faulty=True, **QUICK)
    assert "skipped 1 of 100 pairs: 1 faulty" in caplog.text


def test_lists_of_different_lengths_are_refused(study, halves):
    with pytest.raises(HieroAdjError, match="different numbers of files: 2 and 1"):
        study.plan(train=halves | {"target": halves["target"][0]}, **QUICK)
    with pytest.raises(HieroAdjError, match="only train joins"):
        study.plan(test=halves, **QUICK)


def written(study, name):
    return [path.read_text().splitlines() for path in study.out.rglob(name) if path.is_file()]


def test_documents_are_cut_like_the_sentences(study, sample, tmp_path):
    count = len(lines(sample / "test.en"))
    (tmp_path / "docs").write_text("".join(f"d{at // 2}\n" for at in range(count)))
    test = study.base["test"] | {"documents": str(tmp_path / "docs"), "skip": 1, "head": 4}
    study.run(test=test, **QUICK)
    assert written(study, "documents") == [["d0", "d1", "d1", "d2"]]
    (tmp_path / "docs").write_text("d0\nd1\n")
    with pytest.raises(InputError, match="ends after 2 sentences") as error:
        study.run(test=test, **QUICK)
    assert error.value.path == str(tmp_path / "docs")


def test_a_test_set_in_xml_names_its_documents_and_scores_no_suite(study, sample, tmp_path):
    en, ja = (lines(sample / f"test.{side}") for side in ("en", "ja"))

    def version(tag, texts):
        segments = (f'<seg id="{n}">{text}</seg>' for n, text in enumerate(texts, 1))
        return f"<{tag}>{''.join(segments)}</{tag}>"

    (tmp_path / "set.xml").write_text(
        f'<dataset><doc id="a">{version("src", en[:2])}{version("ref", ja[:2])}</doc>'
        f'<doc id="s" testsuite="x">{version("src", en[2:4])}</doc>'
        f'<doc id="b">{version("src", en[4:5])}{version("ref", ja[4:5])}</doc></dataset>'
    )
    study.run(test={"bitext": str(tmp_path / "set.xml")}, **QUICK)
    assert written(study, "documents") == [["a", "a", "b"]]
    assert written(study, "reference.1") == [[line.strip() for line in ja[:2] + ja[4:5]]]


def test_sentences_made_from_one_original_are_one_document(study):
    test = study.base["test"] | {"parse": "test.en.conllu", "align": "test.align"}
    study.run(test=test, adjunct_poor={"threshold": 0.0}, **QUICK)
    [origins] = written(study, "new.origin")
    assert written(study, "documents") == [origins]
    assert len(set(origins)) < len(origins)


@pytest.mark.parametrize("from_train", [True, False])
def test_a_language_models_text_loses_the_held_out_references(
    study, sample, halves, tmp_path, from_train
):
    train = {key: str(tmp_path / f"all.{suffix}") for key, suffix in KEYS.items()}
    text = (tmp_path / "all.ja").read_text() + "\n"
    if not from_train:  # tokenised in another way
        new = [line for line in lines(sample / "test.ja")[:12] if line not in text]
        text += "".join(line.replace(" ", "￭", 1) for line in new)
    (tmp_path / "text").write_text(text)
    lm = {"order": 2, "text": str(tmp_path / "text")}
    systems = {"usual": {"policy": "phrase"}, "named": {"policy": "phrase", "lm": lm}}
    test = {"from_train": 5} if from_train else study.base["test"]
    study.run(train=train, test=test, **QUICK | {"systems": systems})
    results = study.results()
    assert results["named/lm"] == results["usual/lm"]
