"""Blank lines, odd tokens, huge lines, damaged files and interruptions."""

import random
import signal
import threading

import pytest

from hiero_adj.decoding import Decoder, GuidedLine, SearchSettings, guide
from hiero_adj.grammar import Gap, Grammar, Rule, write_grammar
from hiero_adj.lm import estimate_lm
from hiero_adj.support.errors import InputError
from hiero_adj.syntax import MarkedSpans, Span

ODD = ["|||", "[X,1]", "[", "<s>", "</s>", "<unk>", "NULL", "&amp;", "a\u00a0b", "\u2028", "a\rb"]
BRACKETS = [Rule("X", (Gap(1), Gap(2)), (Gap(2), Gap(1)))]


@pytest.fixture(scope="module")
def decoder(toy):
    return Decoder(**toy)


@pytest.mark.parametrize("line", ["", " \t ", "\r\n"])
def test_a_blank_line_has_a_blank_translation(decoder, line):
    (found,) = decoder.nbest(line, 5, derivations=True)
    assert (found.text, found.derivation) == ("", ())
    assert found.features == {"LanguageModel": decoder.lm.score("")}


def test_spacing_makes_no_difference(decoder):
    assert decoder.translate(" the\tblack  cat \r\n") == decoder.translate("the black cat")


def test_odd_tokens_are_plain_words(tmp_path, decoder):
    line = " ".join(ODD)
    assert decoder.translate(line).text == line
    (tmp_path / "text").write_bytes(f"{line}\nplain\n".encode())
    estimate_lm(tmp_path / "text", tmp_path / "lm.arpa", order=2)
    rules = [Rule("X", (f,), (e,)) for f, e in zip(ODD[::-1], ODD, strict=True)]
    odd = Decoder(Grammar.from_rules(rules), tmp_path / "lm.arpa", {"PassThrough": -1})
    found = odd.translate(" ".join(ODD[::-1]))
    assert (found.text, found.features.get("LanguageModel_OOV")) == (line, None)
    assert found.features["LanguageModel"] == pytest.approx(odd.lm.score(line))


def test_a_huge_line_is_translated_with_short_spans_and_costs_no_other(decoder, caplog):
    wide = decoder.replace(settings=SearchSettings(max_span=100))
    lists = wide.nbest_all(["the black cat sleeps " * 2500, "cat"], 3, derivations=True, jobs=2)
    usual = threading.stack_size(1 << 18)  # too small for a frame for each of 5,000 pieces
    try:
        huge, after = (found[0] for found in lists)
    finally:
        threading.stack_size(usual)
    assert huge.text == " ".join(["le chat noir dort"] * 2500)
    assert (len(huge.links), after.text) == (10_000, "chat")
    assert "10,000 words" in caplog.text


def test_a_line_of_any_length_is_translated(decoder, caplog):
    assert decoder.translate("cat " * 60_000).text == " ".join(["chat"] * 60_000)
    assert "spans of at most 2" in caplog.text


def test_a_grammar_that_matches_in_endless_ways_gets_shorter_spans(decoder, caplog):
    gaps = tuple(Gap(number) for number in range(1, 13))
    grammar = Grammar.from_rules([*BRACKETS, Rule("X", (*gaps, "never"), gaps)])
    endless = Decoder(grammar, decoder.lm, settings=SearchSettings(max_span=32))
    assert len(endless.translate("z " * 32).text) == 63
    assert "cut to 16" in caplog.text


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_stops_a_search_that_would_never_end(decoder, jobs):
    settings = SearchSettings(max_span=100, pop_limit=10**9)
    slow = Decoder(Grammar.from_rules(BRACKETS), decoder.lm, settings=settings)
    line = " ".join(random.Random(0).choices(["le", "chat", "noir", "de", "dort"], k=60))
    main = threading.main_thread().ident
    timer = threading.Timer(0.2, signal.pthread_kill, [main, signal.SIGINT])
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        list(slow.nbest_all([line] * 3, 10**9, jobs=jobs))
    assert slow.translate("le").text == "le"


def test_a_damaged_grammar_is_refused_or_decoded_but_never_crashes(decoder, tmp_path):
    write_grammar(decoder.grammar.header, decoder.grammar.batches(), tmp_path / "whole")
    whole, refused = (tmp_path / "whole").read_bytes(), 0
    for at in range(min(len(whole), 300)):
        (tmp_path / f"{at}").write_bytes(whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :])
        try:
            damaged = Decoder(tmp_path / f"{at}", decoder.lm)
            assert list(damaged.nbest("the black cat 's cat sleeps", 5, derivations=True))
        except InputError:
            refused += 1
    assert refused > 50


def test_marks_that_do_not_fit_the_lines_are_refused(decoder):
    with pytest.raises(InputError, match="same sentences"):
        guide(["cat", "cat"], MarkedSpans.from_sentences(["A:0-1"]))
    with pytest.raises(InputError, match="out of range"):
        decoder.translate(GuidedLine("cat", [Span(0, 2, True)]))
