from pathlib import Path
from xml.etree import ElementTree

import pytest

from hiero_adj.corpus import Links, ParallelCorpus, Text
from hiero_adj.report import explain_pair

EXAMPLE = Path(__file__).parents[2] / "docs/example"
PAIR = "explain pair --source pair.en --target pair.ja --align pair.align --spans pair.spans"


def rows(table):
    return {line.split()[0]: line for line in table.split("\n")[3:] if line}


def test_each_refused_span_names_its_constraint(cli):
    found = rows(cli(*PAIR.split(), cwd=EXAMPLE).stdout)
    assert found["1-14"].split()[-4:] == ["refused:", "max-length", "yes,", "long-range"]
    assert found["5-7"].split()[-3:] == ["yes", "refused:", "no-crossing(adjuncts)"]
    assert found["8-10"].split()[-2:] == ["yes", "yes"]


def test_the_readmes_picture_is_what_the_command_draws(cli, tmp_path):
    done = cli(*PAIR.split(), "--contested", "-o", tmp_path / "pair.svg", cwd=EXAMPLE)
    assert "8-10" not in rows(done.stdout)
    assert (tmp_path / "pair.svg").read_text() == (EXAMPLE / "pair.svg").read_text()


def test_a_line_beyond_the_corpus_is_refused(cli):
    assert "no line 2" in cli(*PAIR.split(), "--line", 2, cwd=EXAMPLE, status=2).stderr


@pytest.mark.parametrize(("word", "shown"), [("</svg>&", "</svg>&"), ("a\x01", r"a\x01")])
def test_any_word_stays_text_in_the_picture(word, shown):
    text = Text.from_sentences([[word]])
    corpus = ParallelCorpus(text, text, Links.from_sentences(["0-0"]))
    picture = ElementTree.fromstring(explain_pair(corpus, 0, policies=["hiero"]).svg)
    assert list(picture.itertext()).count(shown) == 2


def test_a_derivation_marks_the_rules_that_cover_long_spans(cli, tmp_path):
    (tmp_path / "grammar").write_text(
        "[X] ||| a [X,1] ||| [X,1] A ||| EgivenF=0 ||| 0-1\n"
        "[X] ||| b c ||| B ||| EgivenF=0 ||| 0-0 1-0\n"
    )
    (tmp_path / "text").write_text("B A\n")
    cli("lm", "--text", "text", "--order", 2, "-o", "lm.arpa", cwd=tmp_path)
    command = "explain translation --grammar grammar --lm lm.arpa --max-phrase-length 2 -o t.html"
    printed = cli(*command.split(), "a b c", cwd=tmp_path).stdout
    assert printed.startswith("B A\n")
    assert rows(printed)["0-3"].endswith("long-range: covers 3 words")
    assert rows(printed)["1-3"].endswith("X: b c → B")
    assert (tmp_path / "t.html").read_text().count('<g class="long">') == 1
