"""What earlier releases wrote in a run folder and its config. No other code knows of them."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping
from typing import Any

from hiero_adj.experiment.config.documents import Document

logger = logging.getLogger(__name__)

RUN_VERSION = 2

DROPPED_KEYS: dict[str, Any] = {
    "prepare.symmetrisation": "grow-diag-final-and",
    "prepare.aligner_runs": 1,
}
"""Keys that a release had and this one lacks, each with the default that it had.

A run folder's config lists every key of its release, so each key that is dropped needs a line
here, such as ``"systems.*.search.beam": 10``. A * stands for every system or set.
"""


def drop_old_keys(document: Document) -> None:
    """Take `DROPPED_KEYS` out of a config whose systems are written out."""
    for dotted, default in DROPPED_KEYS.items():
        *path, key = dotted.split(".")
        for section in _sections(document, path):
            if section.pop(key, None) not in (None, default):
                logger.warning("the key %s has been removed, so its value is not used", dotted)


def _sections(value: Any, path: list[str]) -> Iterator[Document]:
    if isinstance(value, list):
        for item in value:
            yield from _sections(item, path)
    elif isinstance(value, dict) and not path:
        yield value
    elif isinstance(value, dict):
        yield from _sections(
            list(value.values()) if path[0] == "*" else value.get(path[0]), path[1:]
        )


def old_defaults(run: Mapping[str, Any], document: Document) -> dict[str, Any]:
    """Overrides for the keys that a run's release lacked, where it did other than today's default.

    ``run`` is its run.json, and ``document`` its resolved config.
    """
    if run.get("versions", {}).get("hiero-adj") != "0.1.0":
        return {}
    overrides: dict[str, Any] = {"prepare.tokeniser_version": 1} if "prepare" in document else {}
    for name, system in document.get("systems", {}).items():
        if system.get("preorder", False) not in (False, "gold"):
            overrides[f"systems.{name}.preorder.procedure"] = "grammar"
    return overrides


def has_spare_weights(run: Mapping[str, Any]) -> bool:
    """In version 1, a system that was not tuned could have weights for features that it lacked."""
    return int(run["version"]) == 1
