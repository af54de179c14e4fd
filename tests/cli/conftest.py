import logging
import shlex
from types import SimpleNamespace

import pytest

from hiero_adj.cli import main

FILES = {
    "f": "a b c d\nb a\n",
    "e": "w x y z\nx w\n",
    "train.align": "0-0 1-1 2-2 3-3\n0-0 1-1\n",
    "spans": "A:1-3\nA:0-1\n",
    "empty": "",
    "g.txt": "[X] ||| a ||| w ||| EgivenF=-1\n[X] ||| b ||| x ||| EgivenF=-1\n",
    "lm.arpa": "\\data\\\nngram 1=4\n\n\\1-grams:\n-1\t<unk>\n0\t<s>\n-1\t</s>\n-1\tw\n\n\\end\\\n",
}


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command line in this process, among a few tiny files."""
    for name, content in FILES.items():
        (tmp_path / name).write_text(content)
    monkeypatch.chdir(tmp_path)
    logger = logging.getLogger("hiero_adj")
    handlers, level = logger.handlers, logger.level

    def run(line, status=0):
        try:
            found = main(shlex.split(line))
        except SystemExit as stop:
            found = stop.code
        out, err = capsys.readouterr()
        assert found == status, err
        return SimpleNamespace(out=out, err=err)

    yield run
    logger.handlers = handlers
    logger.setLevel(level)
