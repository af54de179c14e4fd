"""What earlier releases wrote in a run folder and its config. No other code knows of them."""

from __future__ import annotations

import json
import logging
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from hiero_adj.experiment.engine.stage import CACHE_VERSION
from hiero_adj.support.errors import HieroAdjError, InputError
from hiero_adj.support.files.yaml_layers import Document, fault_at, stored_key
from hiero_adj.tuning import TuningResult

logger = logging.getLogger(__name__)

RUN_VERSION = 2
RESOLVED_CONFIG = "config.resolved.yaml"

DROPPED_KEYS: dict[str, Any] = {
    "prepare.symmetrisation": "grow-diag-final-and",
    "prepare.aligner_runs": 1,
}
"""Keys that a release had and this one lacks, each with the default that it had.

A run folder's config lists every key of its release, so each key that is dropped needs a line
here, such as ``"systems.*.search.beam": 10``. A * stands for every system or set.
"""


def drop_old_keys(document: Document, *, stored: bool) -> None:
    """Take `DROPPED_KEYS` out of a config whose systems are written out.

    A value that asks for what we no longer do is refused, unless a run ``stored`` it.
    """
    for dotted, default in DROPPED_KEYS.items():
        *path, key = dotted.split(".")
        for section in _sections(document, path):
            if section.get(key) not in (None, default):
                cause = f"the key {dotted} has been removed"
                if not stored:
                    raise fault_at(stored_key(section, key), cause, remedy="Take it out.")
                logger.warning("%s, so its value is not used", cause)
            section.pop(key, None)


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


def old_links(run: Mapping[str, Any], cache: Path) -> Path | None:
    """The links that an earlier release made for the run, in its ``cache``. Ours would differ."""
    made = [stage for stage in run.get("stages", ()) if stage.get("title") == "align train"]
    if planned_alike(run) or not made:
        return None
    links = cache / Path(made[0]["folder"]).name / "links"
    if not links.is_file():
        raise InputError(
            "the run's systems were tuned with these links of an earlier aligner, which have gone",
            path=links,
            remedy="Put them back, or run the experiment again.",
        )
    return links


def unrecorded_files(run: Mapping[str, Any]) -> list[str]:
    """Version 1 listed the systems' files here, without their hashes."""
    return [str(name) for name in run.get("files", ())]


def planned_alike(run: Mapping[str, Any]) -> bool:
    """Whether this release plans a config as the run's did, so that fingerprints compare."""
    return run.get("cache_version") == CACHE_VERSION


def best_weights(folder: Path, objective: str) -> str:
    """Version 1 did not say which of the files in a system's ``folder`` is its best run's."""

    def score(number: int) -> float:
        try:
            history = (folder / f"tuning.{number}.json").read_bytes()
            result = TuningResult.from_dict(json.loads(history))
        except (OSError, ValueError, HieroAdjError):
            return 0
        return getattr(result.history[result.best_iteration], objective) or 0

    endings = (path.suffix[1:] for path in folder.glob("weights.*"))
    return f"weights.{max(sorted(map(int, filter(str.isdigit, endings))), key=score, default=1)}"


def is_lenient(run: Mapping[str, Any]) -> bool:
    """Version 1 let weights name no feature, and a language model's text hold the references."""
    return int(run["version"]) == 1
