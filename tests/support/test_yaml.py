import math

import pytest

from hiero_adj import InputError
from hiero_adj.support.files.yaml_files import parse_yaml, place_of, read_yaml_text, spell_yaml

TEXTS = ["no", "on", "010", "08", "1:30", "1:30.5", "2016-01-01", "=", "1e", "_1", "."]
VALUES = {"-0": 0, "007": 7, "20_000": 20_000, "0x1F": 31, "1e-3": 0.001, "-.5": -0.5, "2.": 2.0}
VALUES |= {"-.inf": -math.inf, "True": True, "~": None, "": None, "'7'": "7", "!!float 1": 1.0}


@pytest.mark.parametrize(("text", "value"), [*zip(TEXTS, TEXTS, strict=True), *VALUES.items()])
def test_a_scalar_means_what_it_looks_like(text, value):
    found = parse_yaml(f"key: {text}", "file")["key"]
    assert (found, type(found)) == (value, type(value))


def test_what_is_written_reads_back():
    value = {"texts": [*TEXTS, *VALUES], "values": [*VALUES.values(), 1e-7, 1e20]}
    assert parse_yaml(spell_yaml(value), "file") == value


def test_a_mapping_overrides_what_it_merges_and_keys_know_their_lines():
    text = "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc:\n  <<: [*a, *b]\n  x: 3"
    found = parse_yaml(text, "file")["c"]
    assert found == {"x": 3, "y": 1, "z": 2}
    assert {key: place_of(key)[1] for key in found} == {"x": 5, "y": 1, "z": 2}


def nesting(form, levels):
    lines = (f"k{n + 1}: &a{n + 1} " + form.replace("@", f"*a{n}") for n in range(levels))
    return "\n".join(["k0: &a0 {x: y}", *lines])


@pytest.mark.parametrize("typed", [True, False])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (nesting("[@, @, @]", 40), "aliases expand to over"),
        (nesting("{<<: [@, @, @]}", 25), "aliases expand to over"),
        (f"a: &a {'x' * 5000}\nb: [{'*a, ' * 300}]", "line 2: the aliases expand"),
        (nesting("[@]", 500), "nest deeper than 64"),
        ("[" * 900, "nest deeper than 64"),
        ("a: &a [*a]", "inside its own anchor"),
        ("a: {<<: b}", "<< takes a mapping"),
        ("a: \x01", "not valid YAML"),
        (r'a: "data\0"', "no character of text"),
        (r'"\ud800": a', "no character of text"),
    ],
    ids=[
        "lists",
        "merges",
        "text",
        "chain",
        "brackets",
        "circle",
        "merge",
        "control",
        "nul",
        "half",
    ],
)
def test_a_document_beyond_the_bounds_is_refused(text, message, typed):
    with pytest.raises(InputError, match=message):
        parse_yaml(text, "file", typed=typed)


@pytest.mark.parametrize("text", ["!!int 010", "!!bool maybe", "!!python/name:os.getcwd ''"])
def test_a_tag_gives_no_other_reading(text):
    with pytest.raises(InputError, match="Leave out the ! tag"):
        parse_yaml(text, "file")


def test_yaml_in_another_encoding_is_to_be_saved_as_utf8(tmp_path):
    (tmp_path / "file").write_bytes("a: b\nc: größe".encode("latin-1"))
    with pytest.raises(InputError, match=r"line 2: .* Save it as UTF-8"):
        read_yaml_text(tmp_path / "file")
