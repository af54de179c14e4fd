import subprocess
import sys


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
