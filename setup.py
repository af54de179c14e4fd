"""Builds ``extensions/AREA/NAME.pyx`` into ``hiero_adj._kernels.AREA.NAME``.

HIERO_ADJ_BUILD    release (the default), debug (bounds checks and symbols) or asan
HIERO_ADJ_KERNELS  build only these and ``common``, e.g. ``lm,decoding/search``
"""

import os
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

SOURCES = Path("extensions")
# Cython's support code is compiled once, here, rather than into every kernel.
RUNTIME = "hiero_adj._kernels._runtime"
SANITIZE = ["-fsanitize=address,undefined"]
FLAGS = {
    "release": ["-O3", "-g0"],
    "debug": ["-O1", "-g", "-UNDEBUG", "-D_GLIBCXX_ASSERTIONS"],
    "asan": ["-O1", "-g", "-UNDEBUG", "-fno-omit-frame-pointer", *SANITIZE],
}
MODE = os.environ.get("HIERO_ADJ_BUILD", "release")
if MODE not in FLAGS:
    raise SystemExit(f"HIERO_ADJ_BUILD must be one of {', '.join(FLAGS)}, not {MODE!r}")


def extension(name: str, sources: list[Path]) -> Extension:
    return Extension(
        name,
        [str(source) for source in sources],
        language="c++",
        include_dirs=[str(SOURCES), *(str(source.parent) for source in sources)],
        # Without fused multiply-adds, scores are the same bits on every processor.
        extra_compile_args=["-std=c++17", "-ffp-contract=off", *FLAGS[MODE]],
        extra_link_args=SANITIZE if MODE == "asan" else [],
    )


def kernels() -> list[Extension]:
    wanted = ("common", *os.environ.get("HIERO_ADJ_KERNELS", "").split(","))
    found = [extension(RUNTIME, [])]
    for path in sorted(SOURCES.rglob("*.pyx")):
        name = path.relative_to(SOURCES).with_suffix("")
        if name.as_posix().startswith(wanted):
            found.append(extension(".".join(("hiero_adj", "_kernels", *name.parts)), [path]))
    return found


class BuildKernels(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()
        self.build_temp = f"{self.build_temp}-{MODE}"
        if self.inplace and not self.editable_mode:
            self.build_lib = f"{self.build_lib}-{MODE}"

    def build_extensions(self) -> None:
        from Cython.Build import cythonize

        # Cython finds a .pxd by its dotted name, so it must see extensions/ under the package path.
        root = Path("build", f"cython-{MODE}")
        mounted = root / "hiero_adj" / "_kernels"
        if not mounted.is_symlink():
            mounted.parent.mkdir(parents=True, exist_ok=True)
            mounted.symlink_to(os.path.relpath(SOURCES, mounted.parent))
        checked = MODE != "release"
        (root / "cpp" / "hiero_adj" / "_kernels").mkdir(parents=True, exist_ok=True)
        for kernel in self.extensions:
            kernel.sources = [str(mounted / Path(s).relative_to(SOURCES)) for s in kernel.sources]
        runtime = Extension(RUNTIME, [f"{RUNTIME.replace('.', '/')}.cpp"])
        translated = cythonize(
            [runtime if kernel.name == RUNTIME else kernel for kernel in self.extensions],
            build_dir=str(root / "cpp"),
            include_path=[str(root), str(mounted)],
            shared_utility_qualified_name=RUNTIME,
            nthreads=min(self.parallel, len(self.extensions) // 8),
            compiler_directives={
                "language_level": 3,
                "boundscheck": checked,
                "initializedcheck": checked,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
            },
        )
        sources = {module.name: module.sources for module in translated}
        for kernel in self.extensions:
            kernel.sources = sources[kernel.name]
            kernel.depends = [str(h) for d in kernel.include_dirs for h in Path(d).glob("*.h")]
        super().build_extensions()


class BuildPackage(build_py):
    """Installs each ``.pxd`` beside its kernel, where a user's own Cython can cimport it."""

    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            kernels = Path(self.build_lib, "hiero_adj", "_kernels")
            for path in SOURCES.rglob("*.pxd"):
                self.copy_file(str(path), str(kernels / path.relative_to(SOURCES)))


# Translating in parallel may import this file again, in other processes.
if __name__ == "__main__":
    setup(ext_modules=kernels(), cmdclass={"build_ext": BuildKernels, "build_py": BuildPackage})
