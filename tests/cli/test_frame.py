import argparse
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from hiero_adj.cli import _main


@pytest.mark.parametrize("words", [["--help"], ["extract", "--help"]])
def test_help_loads_no_heavy_library(words):
    program = (
        "import atexit, sys; heavy = {'numpy', 'rich', 'yaml', 'pydantic', 'sacrebleu'};"
        "atexit.register(lambda: print(sorted(heavy & set(sys.modules))));"
        f"from hiero_adj.cli import main; main({words})"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "extract" in done.stdout
    assert done.stdout.endswith("[]\n")


def test_a_missing_file_is_named_without_a_traceback(cli, tmp_path):
    done = cli("score", "--ref", "nowhere.txt", "nowhere.txt", cwd=tmp_path, status=2)
    assert "nowhere.txt" in done.stderr
    assert done.stdout == ""


def test_help_lists_every_command_once_under_its_job_with_the_main_path_first(cli):
    listed = re.findall(r"^  ([a-z]+) +[A-Z]", cli("--help").stdout, re.M)
    assert listed == [name for names in _main.COMMANDS.values() for name in names]
    assert listed[:2] == ["demo", "run"]
    assert set(listed) == {path.stem for path in Path(_main.__file__).parent.glob("[a-z]*.py")}


def flags():
    for parser in _main.command_parsers():
        for action in parser._actions:
            if action.option_strings and action.nargs != 0:
                yield parser, action


def test_every_flag_of_every_command_keeps_both_values_or_refuses(capsys):
    outcomes = set()
    for parser, action in flags():
        namespace, flag = argparse.Namespace(**{action.dest: None}), action.option_strings[-1]
        action(parser, namespace, ["first"], flag)
        try:
            action(parser, namespace, ["second"], flag)
        except SystemExit:
            assert f"{flag} is repeated" in capsys.readouterr().err
            outcomes.add("refused")
        else:
            assert re.search("first.*second", repr(getattr(namespace, action.dest))), flag
            outcomes.add("gathered")
    assert outcomes == {"refused", "gathered"}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("extract --loose --no-loose", "--no-loose contradicts --loose"),
        ("lm -o one --output two", "-o/--output is repeated"),
        ("run f -o out --set seed=1 --set seed=2", "--set gives seed a second value"),
    ],
)
def test_contradicting_flags_are_refused(command, line, message):
    assert message in command(line, status=2).err


def test_a_flag_may_be_repeated_with_the_same_value(command):
    command("pack g.txt -o packed -o packed -q -q")


@pytest.mark.parametrize(
    ("line", "unbuffered", "message"),
    [
        ("ulimit -f 1; $H symmetrise many many > out", "1", "File too large"),
        ("ulimit -f 1; $H extract --help > out", "1", "File too large"),
        ("$H symmetrise train.align train.align > /dev/full", "", "standard output: No space"),
        ("$H --version >&-", "", "standard output: Bad file"),
        ("$H symmetrise many many >> many", "", "standard output would replace an input"),
    ],
)
def test_output_that_cannot_be_written_whole_is_an_error(command, line, unbuffered, message):
    Path("many").write_text("0-0 1-1\n" * 500)
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"}
    line = line.replace("$H", f"'{sys.executable}' -m hiero_adj")
    done = subprocess.run(line, shell=True, env=environment, capture_output=True, text=True)
    assert done.returncode == 2
    (only_line,) = done.stderr.splitlines()
    assert message in only_line
