import re
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def demo(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    return folder, cli("demo", "--out", folder).stdout


def test_demo_scores_both_grammars_and_says_what_its_sample_is(demo):
    _, output = demo
    bleu = dict(map(reversed, re.findall(r"^ *([\d.]+) .* (\w+)\.out$", output, re.MULTILINE)))
    assert set(bleu) == {"hiero", "adj"}
    assert all(float(value) > 40 for value in bleu.values())
    assert "not quality" in output


def test_the_api_pages_example_runs(demo):
    page = (Path(__file__).parents[2] / "docs/api.md").read_text()
    example = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    printed = subprocess.check_output([sys.executable, "-c", example], cwd=demo[0])
    assert float(printed) > 40
