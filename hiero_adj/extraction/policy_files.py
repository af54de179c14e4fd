"""Policies in users' Python files. An error in one is reported by its line, like any bad input."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hiero_adj.extraction.policies import Named, Policy, Predicate, Verdict
from hiero_adj.extraction.spans import SourceSpans
from hiero_adj.support.errors import InputError
from hiero_adj.support.user_code import blaming, load_name


def load_policy_file(path: Path, name: str) -> Policy:
    """Run the file, and take the policy, policy class or function of this name from it."""
    found = load_name(path, name, Policy, "policy")
    if not isinstance(found, Policy):
        if not callable(found):
            raise InputError(f"it defines no policy or function called {name!r}", path=path)
        found = Predicate(found)
    return _FromFile(str(found), found, path=path)


@dataclass(frozen=True)
class _FromFile(Named):
    path: Path = field(kw_only=True)

    def admits(self, spans: SourceSpans) -> NDArray[np.bool_]:
        with blaming(self.path, "policy"):
            return self.policy.admits(spans)

    def judge(self, spans: SourceSpans) -> Verdict:
        with blaming(self.path, "policy"):
            return self.policy.judge(spans)

    def refusals(self, spans: SourceSpans) -> dict[str, NDArray[np.bool_]]:
        with blaming(self.path, "policy"):
            return self.policy.refusals(spans)
