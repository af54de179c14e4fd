"""Forests from the real search, and what `decode` makes of them."""

import json
import re
from pathlib import Path

import pytest
from pytest import approx

from hiero_adj.decoding import Decoder, Forest
from tests.twins import forests as twin

LINES = ["the black cat sleeps", "", "Tom 's cat"]


@pytest.fixture
def decode(cli, toy):
    options = [word for name, path in toy.items() for word in (f"--{name}", path)]
    text = "".join(f"{line}\n" for line in LINES)
    return lambda *more, **how: cli("decode", *options, *more, stdin=text, **how)


def read(path):
    return [Forest.from_dict(json.loads(line)) for line in path.read_text().splitlines()]


@pytest.mark.parametrize("line", LINES)
def test_the_values_of_edges_add_up_to_the_scores_of_the_search(toy, line):
    decoder = Decoder(**toy)
    forest = decoder.forest(line)
    assert forest.reweighted(decoder.weights).best_scores == approx(forest.best_scores)
    scores = sorted((d.score for d in twin.derivations(forest)[-1]), reverse=True)
    assert decoder.nbest(line, 10**6, distinct=False).scores == approx(scores)


def test_written_forests_hold_the_lists_that_are_printed(decode, tmp_path):
    files = ("--forests", tmp_path / "forests", "--links", tmp_path / "links")
    printed = decode("--nbest", 5, *files).stdout
    assert printed == decode("--nbest", 5).stdout
    lists = [forest.nbest(5, derivations=True) for forest in read(tmp_path / "forests")]
    assert printed.splitlines() == [line for i, some in enumerate(lists) for line in some.lines(i)]
    links = [line for some in lists for line in some.link_lines()]
    assert (tmp_path / "links").read_text().splitlines() == links
    assert links[0] == "0-0 1-2 2-1 3-3"


def test_written_forests_can_be_pruned(decode, tmp_path):
    printed = decode("--forests", tmp_path / "small", "--forest-edges", 10).stdout
    decode("--forests", tmp_path / "whole")
    small, whole = read(tmp_path / "small"), read(tmp_path / "whole")
    assert max(len(f.heads) for f in small) <= 10 < max(len(f.heads) for f in whole)
    assert [forest.nbest(1).texts[0] for forest in small] == printed.splitlines()


def test_mbr_prints_the_choices_of_least_risk_with_their_links(decode, toy, tmp_path):
    lists = list(Decoder(**toy).nbest_all(LINES, 200, derivations=True))
    printed = decode("--mbr", "--nbest", 4, "--links", tmp_path / "links").stdout
    assert printed != decode("--nbest", 4).stdout
    assert printed.splitlines() == [s for i, some in enumerate(lists) for s in some.mbr(4).lines(i)]
    links = [line for some in lists for line in some.mbr(4).link_lines()]
    assert (tmp_path / "links").read_text().splitlines() == links
    assert decode("--mbr").stdout.splitlines() == [some.mbr().texts[0] for some in lists]
    assert decode("--mbr", 1).stdout == decode().stdout


def test_options_that_do_not_go_together_are_refused(decode, tmp_path):
    assert "needs --forests" in decode("--forest-edges", 9, status=2).stderr
    both = ("--forests", tmp_path / "forests", "--scheduler", tmp_path / "scheduler.json")
    assert "--forests" in decode(*both, status=2).stderr
    assert not (tmp_path / "forests").exists()


def test_the_example_in_the_manual_runs(toy, capsys):
    page = (Path(__file__).parents[2] / "docs/forests.md").read_text()
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {"decoder": Decoder(**toy)})
    assert capsys.readouterr().out.splitlines()[2] == "le matou dort"
