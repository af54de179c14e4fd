"""A filtered or edited grammar gives the whole one's result, or is refused."""

import gzip
import json
import shutil
from pathlib import Path

import pytest

CORPUS = "--source f --target e --align train.align --jobs 1"


@pytest.fixture
def decode(command):
    def run(options, text, status=0):
        Path("input").write_text(text)
        return command(f"decode {options} --lm lm.arpa -i input --jobs 1", status)

    return run


@pytest.mark.parametrize("name", ["g", "some.txt", "g.gz --format moses"])
def test_a_filtered_grammar_translates_its_texts_and_their_parts_only(command, decode, name):
    Path("one").write_text("a b c\n")
    Path("two").write_text("d\nsecret a\n")
    command(f"extract {CORPUS} -o whole")
    command(f"extract {CORPUS} --filter one two -o {name}")
    name = name.split()[0]
    command(f"pack {name} -o packed")
    covered = "secret  a\n\nb c\nd\n"
    for grammar in (name, "packed"):
        assert decode(f"--grammar {grammar}", covered).out == decode("--grammar whole", covered).out
        for other in ("b a", "c d", "a b c d"):
            assert "filtered for other text" in decode(f"--grammar {grammar}", other, 2).err
    assert not any(b"secret" in path.read_bytes() for path in Path().glob(f"{name}*"))


def test_so_does_a_reordering_table(command, decode):
    Path("one").write_text("a b\n")
    command(f"orientations {CORPUS} --filter one -o table")
    options = "--grammar g.txt --distortion-limit 6 --reordering-table table"
    decode(options, "a b\n")
    assert "table: it was filtered for other text" in decode(options, "b a\n", 2).err


def test_a_filtered_table_is_not_interpolated_with_or_without_its_note(command):
    Path("e").write_text("w x y z\nw w\n")
    Path("one").write_text("a\n")
    command(f"extract {CORPUS} --policy phrase -o whole.txt")
    command(f"extract {CORPUS} --policy phrase --filter one -o some.txt")
    shutil.copy("some.txt", "copy.txt")
    command("interpolate whole.txt whole.txt -o both")
    for name in ("some.txt", "copy.txt"):
        assert "is filtered" in command(f"interpolate {name} whole.txt -o both", 2).err


@pytest.mark.parametrize("change", ["edit", "compress"])
def test_a_changed_grammar_neither_loses_nor_keeps_its_span_limit_unasked(command, decode, change):
    text, note = Path("g.txt"), Path("g.txt.info.json")
    note.write_text(json.dumps({"version": 1, "bytes": text.stat().st_size, "long_range": True}))
    assert "span limit 100" in decode("--grammar g.txt", "a").err
    if change == "edit":
        text.write_text("[X] ||| a ||| w ||| EgivenF=-1\n")
    else:
        Path("g.txt.gz").write_bytes(gzip.compress(text.read_bytes()))
        text.unlink()
        text = Path("g.txt.gz")
    assert "g.txt.info.json: its grammar has changed" in decode(f"--grammar {text}", "a", 2).err
    assert "has changed" in command(f"pack {text} -o g", 2).err
    assert "span limit 20" in decode(f"--grammar {text} --max-span 20", "a").err
    note.write_text(json.dumps({"version": 1, "long_range": True}))
    assert "span limit 100" in decode(f"--grammar {text}", "a").err
