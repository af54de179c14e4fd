"""The quick form of `python -m tests.fuzzing`, and the faults that the long form has found."""

import zlib

import pytest

from hiero_adj.grammar import load_grammar
from hiero_adj.lm import load_lm
from hiero_adj.support.errors import InputError
from tests.fuzzing.readers import SYSTEM, readers, sealed, unsealed, with_checksums
from tests.fuzzing.trials import accepts, trial


@pytest.mark.parametrize("name", readers())
def test_a_damaged_file_gives_a_result_or_a_clear_error(name, tmp_path):
    reader = readers()[name]
    assert all(accepts(reader, data, tmp_path) for data in reader.sound)
    assert {trial(name, number, tmp_path) for number in range(60)} == {True, False}


@pytest.mark.parametrize(
    ("field", "value", "sign"),
    [
        ("labels", [7], "directory makes no sense"),
        ("labels", ["\ud800"], "directory makes no sense"),
        ("metadata", [], "directory makes no sense"),
        ("n_rules", 2**32, "directory makes no sense"),
        ("n_rules", 1, "rules, not 1"),
    ],
)
def test_a_packed_grammar_with_a_false_directory_is_refused(tmp_path, field, value, sign):
    body, directory = unsealed((SYSTEM / "grammar").read_bytes())
    (tmp_path / "grammar").write_bytes(sealed(body, directory | {field: value}))
    with pytest.raises(InputError, match=sign):
        list(load_grammar(tmp_path / "grammar"))


def test_a_packed_grammar_whose_words_are_not_utf8_is_refused(tmp_path):
    body, directory = unsealed((SYSTEM / "grammar").read_bytes())
    body = body.replace("猫".encode(), b"\xff\xff\xff")
    (tmp_path / "grammar").write_bytes(sealed(body, with_checksums(directory, body)))
    with pytest.raises(InputError, match="a vocabulary makes no sense"):
        list(load_grammar(tmp_path / "grammar"))


def test_a_message_abridges_a_huge_token_and_keeps_its_place_and_remedy():
    message = str(InputError(f"{'x' * 10**5} is wrong", path="file", line=3, remedy="Mend it."))
    assert message.startswith("file, line 3: xxx") and message.endswith("x is wrong. Mend it.")
    assert len(message) < 1100


def test_a_packed_language_model_of_an_absurd_order_is_refused(tmp_path):
    data = (SYSTEM / "lm").read_bytes()
    header = data[:20] + b"\xff" * 4 + data[24:60]
    (tmp_path / "lm").write_bytes(header + zlib.crc32(header).to_bytes(4, "little") + data[64:])
    with pytest.raises(InputError, match="the order is 4294967295"):
        load_lm(tmp_path / "lm")
