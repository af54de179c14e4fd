"""How the kernels' files may depend on each other, and what of them is installed."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
EXTENSIONS = ROOT / "extensions"
INCLUDE = re.compile(r"""^ *include +["'](.+)["']""", re.M)


def test_no_file_is_included_from_another_area():
    includes = [
        (path, name)
        for path in EXTENSIONS.glob("*/*.p[xy][dix]")
        for name in INCLUDE.findall(path.read_text(encoding="utf-8"))
    ]
    assert includes
    assert [
        (p, name) for p, name in includes if "/" in name or not p.with_name(name).exists()
    ] == []


def test_a_users_feature_can_cimport_from_the_installed_package(tmp_path):
    def python(*arguments, cwd):
        subprocess.run([sys.executable, *arguments], cwd=cwd, check=True)

    project, site = tmp_path / "project", tmp_path / "site"
    for folder in ("extensions", "hiero_adj"):
        shutil.copytree(ROOT / folder, project / folder, ignore=shutil.ignore_patterns("*.so"))
    for name in ("setup.py", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, project)
    python("setup.py", "--quiet", "build_py", "--build-lib", site, cwd=project)
    (tmp_path / "mine.pyx").write_text(
        "from hiero_adj._kernels.common.index cimport Index\n"
        "from hiero_adj._kernels.features.edge cimport EdgeScorer\n"
        "cdef class Mine(EdgeScorer):\n"
        "    cdef Index seen\n"
    )
    python("-m", "cython", "--cplus", "-I", site, "mine.pyx", cwd=tmp_path)
    assert "EdgeScorer" in (tmp_path / "mine.cpp").read_text()
