import bz2
import gzip
import lzma
import os
import threading
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hiero_adj._kernels.corpus.lines import inspect_block
from hiero_adj.corpus.text import tokens
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.files import atomic_output, compression, read_lines, reading, write_lines

LINES = ["BZh9 été 京都", "", "a\u00a0b c\u2028d e\rf \x0c \x85"]
CLEAN = "".join(line + "\n" for line in LINES)
VARIANTS = {
    "clean": CLEAN.encode(),
    "no final newline": CLEAN[:-1].encode(),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "joined files": b"".join(f"{line}\n".encode("utf-8-sig") for line in LINES),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "gz": gzip.compress(CLEAN[:3].encode()) + gzip.compress(CLEAN[3:].encode()),
    "xz": lzma.compress(CLEAN.encode("utf-16")),
    "bz2": bz2.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("block_bytes", [11, 16, 1 << 20])
@pytest.mark.parametrize("variant", VARIANTS)
def test_every_variant_reads_as_the_clean_file(tmp_path, monkeypatch, variant, block_bytes):
    monkeypatch.setattr(compression, "_BLOCK_BYTES", block_bytes)
    (tmp_path / "misnamed.gz").write_bytes(VARIANTS[variant])
    assert list(read_lines(tmp_path / "misnamed.gz")) == LINES


@pytest.mark.parametrize("codec", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("lines", [LINES, ["plain"], ["あい", "う"]])
def test_utf16_without_a_mark_is_refused_until_it_is_named(tmp_path, codec, lines):
    (path := tmp_path / "text").write_bytes("\n".join(lines).encode(codec))
    with pytest.raises(InputError, match=r"line 1: .*--encoding utf-16-le"):
        list(read_lines(path))
    with pytest.raises(InputError, match=r"not valid utf-16 .*BOM"):
        list(read_lines(path, encoding="utf-16"))
    assert list(read_lines(path, encoding=codec)) == lines


def test_damage_in_marked_text_is_placed_on_its_line(tmp_path):
    (path := tmp_path / "text").write_bytes("a\nb\n\ud800c\n".encode("utf-16", "surrogatepass"))
    with pytest.raises(InputError, match="line 3: the text is not valid"):
        list(read_lines(path))


@pytest.mark.parametrize("variant", ["clean", "gz", "xz", "utf-16"])
def test_a_pipe_reads_as_a_file(tmp_path, variant):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[VARIANTS[variant]], daemon=True).start()
    assert list(read_lines(pipe)) == LINES


def test_a_line_is_passed_on_before_the_next_is_written():
    reading, writing = os.pipe()
    os.write(writing, b"a\n")
    assert next(read_lines(f"/dev/fd/{reading}")) == "a"
    os.close(writing)
    os.close(reading)


def test_a_sample_reaches_past_blank_lines_without_copying_them_for_each_block():
    blank = [b"\n" * 256] * 40_000
    started = time.process_time()
    sample, blocks = reading.peek([*blank, b"a\n", b"b\n"])
    assert time.process_time() - started < 5
    assert sample.lstrip() == b"a\n"
    assert list(blocks) == [sample, b"b\n"]


def test_a_legacy_encoding_names_the_line_and_the_option(tmp_path):
    (path := tmp_path / "text").write_bytes("a\nb\n京都\n".encode("shift_jis"))
    with pytest.raises(InputError, match=r"text, line 3: .*--encoding"):
        list(read_lines(path))
    with pytest.raises(InputError, match=r"text, line 3: .*not valid ascii"):
        list(read_lines(path, encoding="ascii"))
    with pytest.raises(SettingsError, match="unknown encoding"):
        list(read_lines(path, encoding="hex"))
    assert list(read_lines(path, encoding="shift_jis")) == ["a", "b", "京都"]


@given(st.lists(st.binary(max_size=4) | st.text().map(str.encode) | st.just(b"plain text\n" * 3)))
def test_the_utf8_check_agrees_with_python(parts):
    block = b"".join(parts)
    try:
        block.decode()
        invalid = -1
    except UnicodeDecodeError as error:
        invalid = error.start
    assert inspect_block(block)[:2] == (block.count(b"\n"), invalid)


@pytest.mark.parametrize("suffix", ["gz", "xz", "bz2", "zst"])
def test_compressed_output_reads_back_and_is_refused_when_cut(tmp_path, suffix):
    lines = [f"line {number}" for number in range(3000)]
    write_lines(lines, path := tmp_path / f"text.{suffix}")
    packed = path.read_bytes()
    assert len(packed) < sum(map(len, lines))
    assert list(read_lines(path)) == lines
    write_lines(lines, path)
    assert path.read_bytes() == packed
    path.write_bytes(packed[:-9])
    with pytest.raises(InputError, match="cut short or damaged"):
        list(read_lines(path))


def test_a_file_whose_lines_end_in_cr_is_not_taken_for_one_line(tmp_path):
    (tmp_path / "text").write_bytes(b"a\rb\r")
    with pytest.raises(InputError, match="CR alone"):
        list(read_lines(tmp_path / "text"))


def test_a_line_over_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(compression, "_BLOCK_BYTES", 4)
    monkeypatch.setattr(reading, "MAX_LINE_BYTES", 10)
    (tmp_path / "text").write_text("a" * 10 + "\n" + "b" * 11 + "\n")
    with pytest.raises(InputError, match="line 2: the line is longer"):
        list(read_lines(tmp_path / "text"))


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "output").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_output(path) as output:
        output.write(b"new")
        raise KeyboardInterrupt
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("output", "old")]


def test_only_spaces_and_tabs_separate_tokens():
    assert tokens(" a\u00a0b\t\tc\u3000d  e\rf\u2028 ") == ["a\u00a0b", "c\u3000d", "e\rf\u2028"]
