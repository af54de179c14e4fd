"""Policies in users' Python files. An error in one is reported by its line, like any bad input."""

from __future__ import annotations

import runpy
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hiero_adj.errors import HieroAdjError, InputError
from hiero_adj.extraction.policies import Named, Policy, Predicate, Verdict
from hiero_adj.extraction.spans import SourceSpans


def load_policy_file(path: Path, name: str) -> Policy:
    """Run the file, and take the policy, policy class or function of this name from it."""
    if not path.is_file():
        raise InputError("there is no such file", path=path)
    with _blaming(path):
        found = runpy.run_path(str(path)).get(name)
        if isinstance(found, type) and issubclass(found, Policy):
            found = found()
    if not isinstance(found, Policy):
        if not callable(found):
            raise InputError(f"it defines no policy or function called {name!r}", path=path)
        found = Predicate(found)
    return _FromFile(str(found), found, path=path)


@dataclass(frozen=True)
class _FromFile(Named):
    path: Path = field(kw_only=True)

    def admits(self, spans: SourceSpans) -> NDArray[np.bool_]:
        with _blaming(self.path):
            return self.policy.admits(spans)

    def judge(self, spans: SourceSpans) -> Verdict:
        with _blaming(self.path):
            return self.policy.judge(spans)

    def refusals(self, spans: SourceSpans) -> dict[str, NDArray[np.bool_]]:
        with _blaming(self.path):
            return self.policy.refusals(spans)


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except (HieroAdjError, MemoryError):
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        cause = str(error)
        if isinstance(error, SyntaxError) and error.filename == str(path):
            lines, cause = [error.lineno], error.msg
        raise InputError(
            f"the policy failed with {type(error).__name__}: {cause}",
            path=path,
            line=lines[-1] if lines else None,
            remedy="Correct the file, and run the command again.",
        ) from error
