import pytest

from hiero_adj.evaluation import measure
from hiero_adj.report import Run, SystemResult, TestSet, build_report


@pytest.mark.parametrize(
    ("name", "script"),
    [("système", None), ("階層", "CJK"), ("базовая", "CYRILLIC"), ("نظام", "ARABIC")],
)
def test_the_file_says_what_compiles_the_script_of_a_name(name, script):
    run = Run(["a b"], measure(["a b"], [["a b"]], metrics=[]))
    systems = [SystemResult("base", [run]), SystemResult(name, [run])]
    text = build_report([TestSet("test", ["x"], [["a b"]], systems)], trials=5, samples=5).latex()
    comment = "".join(line for line in text.splitlines() if line.startswith("%"))
    assert name in text and "booktabs" in comment
    assert ("XeLaTeX" in comment) == bool(script)
    assert (script or "fontenc") in comment
