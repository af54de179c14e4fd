import ast
import graphlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# A subpackage, and its kernels, may import only those before it.
LAYERS = [
    "support",
    *("corpus", "syntax", "alignment", "preparation", "grammar", "extraction", "lm", "features"),
    *("decoding", "evaluation", "tuning", "report", "analysis", "augmentation", "preordering"),
    *("system", "experiment", "cli"),
]
IMPORT = re.compile(r"^ *(?:from|c?import) hiero_adj\.(?:_kernels\.)?(\w+)", re.M)
# The kernel that scans lines for `corpus` also checks their UTF-8 for `support.files`.
ALLOWED = "from hiero_adj._kernels.corpus.lines import inspect_block\n"
# These would get past IMPORT.
INDIRECT = re.compile(r"^ *from (?:\.|hiero_adj import )", re.M)


def sources(layer):
    folders = (ROOT / place / layer for place in ("hiero_adj", "hiero_adj/_kernels", "extensions"))
    endings = (".py", ".pyi", ".pyx", ".pxd", ".pxi")
    return [path for folder in folders for path in folder.rglob("*") if path.suffix in endings]


def wrong_imports(paths, forbidden):
    assert paths
    texts = {path.relative_to(ROOT): path.read_text(encoding="utf-8") for path in paths}
    assert [path for path, text in texts.items() if INDIRECT.search(text)] == []
    texts = {path: text.replace(ALLOWED, "") for path, text in texts.items()}
    found = ((path, name) for path, text in texts.items() for name in IMPORT.findall(text))
    return [f"{path} imports {name}" for path, name in found if name in forbidden]


def test_every_subpackage_has_a_place_in_the_order():
    packages = {path.parent.name for path in ROOT.glob("hiero_adj/*/__init__.py")}
    assert packages == {*LAYERS, "_kernels"}


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_a_subpackage_imports_only_those_before_it(layer):
    assert wrong_imports(sources(layer), LAYERS[LAYERS.index(layer) + 1 :]) == []


def test_the_engine_of_experiments_knows_nothing_of_translation():
    paths = list(ROOT.glob("hiero_adj/experiment/engine/*.py"))
    assert wrong_imports(paths, set(LAYERS) - {"experiment", "support"}) == []
    text = "".join(path.read_text(encoding="utf-8") for path in paths)
    assert set(re.findall(r"hiero_adj\.experiment\b\.?(\w*)", text)) == {"engine"}


def test_no_module_lies_loose_at_the_root():
    assert list(ROOT.glob("hiero_adj/[a-z]*.py")) == []


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside a function, or only for type checking, count too."""
    paths = (path.relative_to(ROOT) for path in ROOT.glob("hiero_adj/**/*.py"))
    modules = {".".join(p.with_suffix("").parts).removesuffix(".__init__"): p for p in paths}

    def imported(path):
        for node in ast.walk(ast.parse((ROOT / path).read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                yield from (name if name in modules else node.module for name in names)

    graph = {name: set(imported(path)) & set(modules) for name, path in modules.items()}
    assert "hiero_adj.system.record" in graph["hiero_adj.system.storing"]
    graphlib.TopologicalSorter(graph).prepare()  # its CycleError lists the circle
