"""Files that look right, and would give a wrong result or a misleading message."""

from pathlib import Path

import pytest

MODELS = "--grammar g.txt --lm lm.arpa"


def write(**files):
    for name, content in files.items():
        Path(name).write_text(content)


def a3(*pairs):
    return "".join(f"# Sentence pair ({n})\n{t}\nNULL ({{ }}) {s}\n" for n, t, s in pairs)


@pytest.fixture
def giza(command):
    """Both of GIZA++'s runs. All links are in range either way round."""
    write(
        forward=a3(
            (2, "x w", "b ({ 1 }) a ({ })"), (1, "w x y z", "a ({ 2 }) b ({ 3 }) c ({ 1 })")
        ),
        back=a3((1, "A b c d", "w ({ 3 }) x ({ 1 }) y ({ 2 })"), (2, "b a", "x ({ 1 }) w ({ })")),
        right="0-1 1-2 2-0\n0-0\n",
        crossed="1-0 2-1 0-2\n0-0\n",
    )


@pytest.mark.parametrize("files", ["forward back", "forward back --swap", "forward forward --swap"])
def test_symmetrise_takes_the_direction_of_giza_from_its_words(command, giza, files):
    done = command(f"symmetrise {files} --method intersection")
    assert done.out == "0-1 1-2 2-0\n0-0\n"
    assert ("are swapped" in done.err) == (files != "forward back --swap")


@pytest.mark.parametrize("files", ["right crossed", "right right --swap", "right back"])
def test_symmetrise_refuses_links_that_agree_better_reversed(command, giza, files):
    write(right="0-1 1-2 2-0\n0-1 1-2 2-0\n", crossed="1-0 2-1 0-2\n1-0 2-1 0-2\n")
    write(back=a3(*((n, "a b c", "w ({ 3 }) x ({ 1 }) y ({ 2 })") for n in (1, 2))))
    done = command(f"symmetrise {files}", 2)
    assert "share 0 links, but 6 if one is reversed" in done.err and not done.out
    assert not command("symmetrise right crossed --swap").err


@pytest.mark.parametrize(
    "line",
    [
        "extract --source f --target e -o - --align",
        "analyze synchrony --source f --target e --source-spans spans --align",
        "preorder gold --source f --target e --align",
    ],
)
def test_a_corpus_takes_the_direction_of_giza_from_its_words(command, giza, line):
    expected = command(f"{line} right").out
    assert command(f"{line} crossed").out != expected
    assert command(f"{line} back").out == command(f"{line} forward").out == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("w x y z\nx w\n\n", "long, line 3: it has 3 lines, with a blank line at its end, but"),
        ("w x y z\n\n \n\n", "long, line 3: it has 4 lines, with 2 blank lines at its end, but"),
        ("\nw x y z\nx w\n", "long, line 1: it has 3 lines, with a blank line and no other, but"),
    ],
)
@pytest.mark.parametrize(
    "line",
    [
        "extract --source f --target long --align train.align -o g",
        "prepare --source long --target e --languages en fr -o out --held-out "
        "--source-tokeniser none --target-tokeniser none",
        "score --ref long e",
        "score --ref e long",
        f"tune {MODELS} --source f --ref long",
        "decode --grammar g.txt -i f --force long",
    ],
)
def test_a_blank_line_too_many_is_named(command, line, content, message):
    write(long=content)
    assert message in command(line, status=2).err


def test_a_blank_line_too_many_is_named_in_links_and_spans(command):
    write(long="\n\n\n")
    for options in ["--align long", "--align train.align --spans long"]:
        done = command(f"extract --source f --target e {options} -o g", status=2)
        assert "long, line 3: it has 3 lines, with a blank line at its end" in done.err


@pytest.mark.parametrize(
    ("links", "spans"), [("0-0 32999?1", "A:0-1"), ("1-32767", "A:0-1"), ("0-0", "A:1-33000")]
)
def test_positions_beyond_the_limit_are_blamed_on_the_sentence(command, links, spans):
    write(long="a b\n" + "w " * 33_000, links=f"0-0\n{links}\n", spans=f"\n{spans}\n")
    line = "extract --source long --target long --align links --spans spans -o g"
    assert "line 2: the" in (error := command(line, status=2).err) and "is too long" in error
    assert "skipped 1 for 'sentence too long'" in command(f"{line} --skip-faulty").err


@pytest.mark.parametrize(
    "line",
    [
        "check --source src --target ref",
        "prepare --source src --target ref --languages en fr -o out --held-out "
        "--source-tokeniser none --target-tokeniser none",
        f"tune {MODELS} --source src --ref ref",
        "decode --grammar g.txt -i src --force ref",
    ],
)
def test_test_sets_in_different_orders_are_not_paired_by_line(command, line):
    one, two = (f'<doc docid="{name}"><seg id="1">a</seg></doc>\n' for name in "12")
    write(src=f'<srcset a="">{one}{two}</srcset>', ref=f'<refset a="">{two}{one}</refset>')
    done = command(line, status=2)
    assert "from segment 1 on, it is in another order than src" in done.out + done.err


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ("iARPA\n\n", "line 1: this is IRSTLM's iARPA format"),
        ("\nqARPA 1 256\n", "line 2: this is IRSTLM's qARPA format"),
        ("blmt 1 4\n", "an IRSTLM binary"),
        ("SRILM_BINARY_NGRAM_002\n", "an SRILM binary"),
    ],
)
def test_formats_that_resemble_arpa_are_refused(command, start, message):
    write(model=start + Path("lm.arpa").read_text())
    for line in ["lm --evaluate model --text e", "interpolate --lm model model --weight 0.5 -o o"]:
        assert message in command(line, status=2).err
