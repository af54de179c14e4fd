import re
import subprocess
import sys
from pathlib import Path

from hiero_adj.cli import _main


def test_help_loads_no_heavy_library():
    program = (
        "import sys; from hiero_adj.cli import main; main([]);"
        "print(sorted({'numpy', 'rich', 'yaml', 'pydantic', 'sacrebleu'} & set(sys.modules)))"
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
