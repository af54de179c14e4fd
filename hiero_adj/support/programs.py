"""A user's Python file, with the modules of their own that it imports and the data beside it.

Those are part of what it computes, so each is listed, and admitted before it is used. The modules
are read from their source on each run, and kept apart from any others of the same names.
"""

from __future__ import annotations

import ast
import builtins
import functools
import os
import runpy
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import Context, ContextVar, copy_context
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import resolve_name
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from hiero_adj.support.errors import InputError
from hiero_adj.support.trust import admit

COPY = ".code"
"""Ends the name of a folder that holds a copy of a program. Its modules come before any others."""

_PACKAGE = Path(__file__).parents[1]
_active: ContextVar[Program | None] = ContextVar("program", default=None)
_importing = threading.RLock()


class Program:
    """``files`` has all but ``path`` itself, each by the name that it needs beside a copy."""

    def __init__(self, path: Path) -> None:
        self.path, self._folder = path, Path(os.path.abspath(path)).parent
        self.files: dict[str, Path] = {}
        self.builtins = vars(builtins) | {"__import__": self._import}
        self._search, self._roots = list(sys.path), {self._folder}
        chosen = [
            str(self._folder),
            *filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep)),
        ]
        self._installed = {*map(os.path.abspath, sys.path)} - {*map(os.path.abspath, chosen)}
        self._modules: dict[str, ModuleType | None] = {}
        self._has_run = False
        self._follow_imports()

    def run(self) -> dict[str, Any]:
        """The names that the file defines."""
        for path in (self.path, *self.files.values()):
            admit(path)
        with self._activated():
            names = runpy.run_path(str(self.path), {"__builtins__": self.builtins})
        self._follow_imports()  # it may have added to sys.path, for imports within its functions
        for path in self.files.values():
            admit(path)
        self._has_run = True
        return names

    def find_spec(self, name: str, places: Sequence[str] | None) -> ModuleSpec | None:
        """A module that is about to be imported, if it is one of the user's own."""
        listed = set(self.files)
        spec = self._own(name, places)
        if spec and spec.origin:
            if self._has_run and listed != set(self.files):
                remedy = f"Import it at the top of {self.path}."
                raise InputError("this module is found too late", path=spec.origin, remedy=remedy)
            if not self._has_run:
                _aside().run(admit, Path(spec.origin))
            if isinstance(spec.loader, SourceFileLoader):
                spec.loader = _FromSource(name, spec.origin)
        return spec

    def note_reading(self, file: str) -> None:
        path = Path(os.path.abspath(file))
        if self._has_run or path == self._folder / self.path.name or _is_library(path):
            return
        for name in (path.relative_to(root) for root in self._roots if root in path.parents):
            if path.is_file() and not any(part.startswith(".") for part in name.parts):
                _aside().run(admit, path)
                self.files[str(name)] = path

    def _own(self, name: str, places: Sequence[str] | None) -> ModuleSpec | None:
        top, *inner = name.split(".")
        if top in (_PACKAGE.name, *sys.builtin_module_names) or (
            inner and top not in self._modules
        ):
            return None
        spec = PathFinder.find_spec(name, places or self._search)
        beside = None if inner else PathFinder.find_spec(name, [str(self._folder)])
        if spec is None or (beside and beside.origin and self._folder.suffix == COPY):
            spec = beside
        if spec is None:
            return None
        place, *_ = map(Path, spec.submodule_search_locations or [str(spec.origin)])
        place = Path(os.path.abspath(place))
        if not inner:
            installed = str(place.parent) in self._installed or _holds_packages(place.parent)
            if installed and spec is not beside:
                return None
            self._roots.add(place.parent)
        self._modules.setdefault(name, None)
        if spec.origin:
            origin = Path(os.path.abspath(spec.origin))
            self.files[str(Path(*str(spec.parent).split("."), origin.name))] = origin
        return spec

    def _follow_imports(self) -> None:
        """List what the import statements name, whether or not they have been reached."""
        waiting = {self.path: ""}
        followed: set[Path] = set()
        while waiting.keys() - followed:
            path = min(waiting.keys() - followed)
            followed.add(path)
            for parts in _imported(path, waiting[path]):
                places: list[str] = []
                for end in range(1, len(parts) + 1):
                    spec = None
                    with suppress(KeyError):  # a folder without __init__.py, within a package
                        spec = self._own(".".join(parts[:end]), places)
                    if spec and spec.origin:
                        waiting[Path(spec.origin)] = spec.parent or ""
                    places = list(spec.submodule_search_locations or ()) if spec else []
                    if not places:
                        break

    def _import(self, name: str, *rest: Any, **named: Any) -> ModuleType:
        top = name.partition(".")[0]
        is_relative = rest[3] if len(rest) > 3 else named.get("level")
        if top in sys.modules and top not in self._modules and not is_relative:
            return __import__(name, *rest, **named)
        with self._activated():
            return __import__(name, *rest, **named)

    @contextmanager
    def _activated(self) -> Iterator[None]:
        if _active.get() is self:
            yield
            return
        with _importing:
            _listen()
            token, outer, sys.path = _active.set(self), sys.path, self._search
            hidden = {name: sys.modules.pop(name) for name in self._modules if name in sys.modules}
            sys.modules.update({name: each for name, each in self._modules.items() if each})
            try:
                yield
            finally:
                self._modules = {name: sys.modules.pop(name, None) for name in self._modules}
                sys.modules.update(hidden)
                self._search, sys.path = sys.path, outer
                added = (each for each in self._search if each not in outer)
                outer += [each for each in added if _holds_packages(Path(each))]
                _active.reset(token)


class _FromSource(SourceFileLoader):
    """Cached bytecode is neither read nor written: nothing vouches for it."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)

    def exec_module(self, module: ModuleType) -> None:
        if program := _active.get():
            vars(module)["__builtins__"] = program.builtins
        super().exec_module(module)


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> Any:
        program = _active.get()
        return program and program.find_spec(name, path)


@functools.cache
def _listen() -> None:
    """Both stay, and are idle unless a program is active."""

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        program = _active.get() if event == "open" else None
        if program and not isinstance(arguments[0], int) and not arguments[2] & os.O_ACCMODE:
            program.note_reading(os.fsdecode(arguments[0]))

    sys.addaudithook(hook)
    sys.meta_path.insert(sys.meta_path.index(PathFinder), _Finder())


def _aside() -> Context:
    """For work of our own while a program is active."""
    context = copy_context()
    context.run(_active.set, None)
    return context


def _holds_packages(folder: Path) -> bool:
    """Such as one that `pip install --target` has filled."""
    return _is_library(folder) or any(folder.glob("*.dist-info"))


def _is_library(path: Path) -> bool:
    homes = {_PACKAGE, Path(os.__file__).parent}
    return bool({"site-packages", "dist-packages"} & {*path.parts} or homes & {path, *path.parents})


def _imported(path: Path, package: str) -> Iterator[list[str]]:
    """The parts of each dotted name that a file imports. Its faults show when it is run."""
    with suppress(SyntaxError, ValueError, ImportError):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (each.name.split(".") for each in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{module}.{each.name}".split(".") for each in node.names)
