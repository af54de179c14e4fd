import json

import pytest

TEXT = "the black cat sleeps\n\nTom 's cat\n"


@pytest.fixture
def decode(cli, toy):
    def run(*more, stdin=TEXT, **how):
        flags = {f"--{name}": path for name, path in toy.items()}
        if "--weights" in more:
            del flags["--weights"]
        options = [word for pair in flags.items() for word in pair]
        return cli("decode", *options, *more, stdin=stdin, **how)

    return run


def test_prints_one_line_for_each_line_of_input(decode):
    done = decode()
    assert done.stdout == "le chat noir dort\n\nle chat de Tom\n"
    assert "span limit 10" in done.stderr


def test_nbest_of_one_has_the_nbest_format(decode):
    assert decode("--nbest", 1, stdin="cat\n").stdout == (
        "0 ||| chat ||| EgivenF=-0.25 LanguageModel=-2.5 WordPenalty=-0.4342945 ||| -2.75\n"
    )


def test_output_is_the_same_for_any_jobs(decode):
    one, four = (decode("--nbest", 9, "--jobs", jobs, stdin=TEXT * 200).stdout for jobs in (1, 4))
    assert one == four
    assert one.split("\n")[-2].startswith("599 ||| ")


def test_links_and_derivations_keep_step_with_the_output(decode, tmp_path):
    files = ("--links", tmp_path / "links", "--derivations", tmp_path / "trees")
    printed = decode("--nbest", 2, "--all-derivations", *files).stdout.splitlines()
    links = (tmp_path / "links").read_text().splitlines()
    trees = [json.loads(line) for line in (tmp_path / "trees").read_text().splitlines()]
    assert len(printed) == len(links) == len(trees) == 5
    assert (links[0], links[2]) == ("0-0 1-2 2-1 3-3", "")
    assert [piece["target"] for piece in trees[0]] == [["le", "chat", 1], ["dort"]]


def test_bad_input_exits_with_status_2(decode, toy, tmp_path):
    assert "line 2" in decode(stdin=b"cat\ncaf\xe9\n", status=2).stderr
    assert "input" in decode("--links", toy["weights"], status=2).stderr
    assert "absent" in decode("--weights", tmp_path / "absent", status=2).stderr


def test_inverted_glue_reorders_phrases_within_the_limit(decode, tmp_path):
    (tmp_path / "w").write_text("LanguageModel 1\nEgivenF 1\nInversion -0.1\nPassThrough -9\n")
    found = decode(
        "--weights", tmp_path / "w", "--nbest", 1, "--distortion-limit", stdin="black cat"
    )
    assert "||| chat noir |||" in found.stdout
    assert "Glue=1 Inversion=2 |||" in found.stdout


def test_marks_of_the_input_guide_the_search(decode, tmp_path):
    (tmp_path / "spans").write_text("A:2-4\n\n\n")
    guided = ("--spans", tmp_path / "spans", "--policy", "adj", "--nbest", 1)
    assert decode(*guided).stdout.count("InputCrossing=1") == 1
    assert "spans" in decode(*guided, stdin="cat\n", status=2).stderr
