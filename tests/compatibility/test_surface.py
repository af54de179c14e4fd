import pytest

from tests.compatibility.surface import RECORD, breaks, current, parse


@pytest.fixture(scope="module")
def surfaces():
    return parse(RECORD.read_text()), current()


def test_all_that_is_recorded_still_works(surfaces):
    assert list(breaks(*surfaces)) == []


def test_all_that_is_public_is_recorded(surfaces):
    recorded, now = surfaces
    new = {
        name: words
        for name, words in now.items()
        if name not in recorded or set(words) - set(recorded[name])
    }
    assert not new, "To promise these for good, run: python -m tests.compatibility.surface"


@pytest.mark.parametrize(
    ("before", "after", "broken"),
    [
        ("f: a", "g: a", "f is gone"),
        ("f: a, b", "f: b, a", "f no longer starts with a, b"),
        ("f: a, [b]", "f: a, *, [b]", "f no longer starts with a, b"),
        ("f: a, [b]", "f: a, [c], [b]", "f no longer starts with a, b"),
        ("f: *, [a]", "f: *, [b]", "f has lost a"),
        ("f: [a]", "f: a", "f now requires a"),
        ("f: a", "f: a, *, b", "f now requires b"),
        ("f: *, [--a x|y]", "f: *, [--a x]", "f --a took 'x|y', and takes 'x'"),
        ("f: *, [--a _...]", "f: *, [--a _]", "f --a took '_...', and takes '_'"),
        ("f: *, [--a]", "f: *, [--a _]", "f --a took '', and takes '_'"),
        ("f: a, *, [b], [c]", "f: [a], [d], *, [c], [b], [e]", None),
        ("f: *, --a x|y, [--b x]", "f: *, [--a x|y|z], [--b _...]", None),
    ],
)
def test_a_change_is_refused_only_if_it_could_break_a_program(before, after, broken):
    assert list(breaks(parse(before), parse(after))) == ([broken] if broken else [])


def test_the_import_that_the_first_manual_showed_still_works(tmp_path):
    from hiero_adj.corpus.files import read_lines

    (tmp_path / "text").write_text("a b\nc\n")
    assert list(read_lines(tmp_path / "text")) == ["a b", "c"]
