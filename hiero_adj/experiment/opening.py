"""Finds the exported system that a folder stands for, and exports it from its run if need be."""

from __future__ import annotations

import json
import logging
import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from hiero_adj.experiment.config.loading import load_config
from hiero_adj.experiment.config.schema import Config, require_name
from hiero_adj.experiment.records import EXPORTS, RESOLVED_CONFIG, RUN, SYSTEM
from hiero_adj.experiment.runner import Experiment
from hiero_adj.preordering import PreorderSettings
from hiero_adj.support.errors import HieroAdjError, InputError, SettingsError
from hiero_adj.support.progress import Progress
from hiero_adj.tuning import TuningResult

logger = logging.getLogger(__name__)


def exported_system(
    folder: Path, system: str | None, jobs: int, progress: Progress
) -> tuple[Path, dict[str, Any]]:
    """The system's own folder and its record. From a run, it is exported unless it is current."""
    if record := SYSTEM.read(folder):
        if system not in (None, record.get("name")):
            raise SettingsError(f"{folder} holds the system {record.get('name')}, not {system}")
        return folder, record
    run = RUN.read(folder)
    if run is None and folder.parent.name == "systems" and RUN.read(folder.parent.parent):
        return exported_system(folder.parent.parent, system or folder.name, jobs, progress)
    if run is None:
        raise InputError(
            "this is neither a run folder nor an exported system",
            path=folder,
            remedy="Name the folder that `hiero-adj run` was given as --out.",
        )
    systems = run.get("systems")
    if not systems:
        raise InputError("the run has not finished", path=folder, remedy="Run it again.")
    if system is None:
        usable = [name for name in systems if systems[name]] or list(systems)
        system = max(usable, key=lambda name: systems[name].get("tuning_bleu") or 0)
        logger.info("Translating with %s", system)
    require_name(system, systems, "the system")
    exported = folder / EXPORTS / system
    record = SYSTEM.read(exported)
    fingerprint = systems[system].get("fingerprint")
    if not record or record.get("fingerprint") != fingerprint:
        logger.info("Exporting %s to %s; this extracts its whole grammar, once", system, exported)
        _planned(folder, system, run).export(system, jobs=jobs, progress=progress)
        # An earlier release's run has other fingerprints, and would be exported at every use.
        SYSTEM.write(exported, (SYSTEM.read(exported) or {}) | {"fingerprint": fingerprint})
    return exported_system(exported, system, jobs, progress)


def _planned(folder: Path, system: str, run: dict[str, Any]) -> Experiment:
    path, cache = folder / RESOLVED_CONFIG, run.get("cache")
    config = load_config(path)
    if run.get("versions", {}).get("hiero-adj") == "0.1.0":
        config = load_config(path, _first_defaults(config, system))
    for file in _code_in(config, system):
        logger.warning("running the Python code in %s, which %s names", file, path)
    try:
        planned = Experiment(config, folder, systems=[system], cache=cache)
        if planned._has_weights() or not (weights := _best_weights(folder, config, system)):
            return planned
        # The cache is gone, or is another release's. Tuning again would give another system.
        settings = config.systems[system]
        untuned = replace(settings.tuning, runs=0, fixed=())
        changes = {"weights": str(weights.absolute()), "weights_from": None, "tuning": untuned}
        systems = config.systems | {system: settings.model_copy(update=changes)}
        config = config.model_copy(update={"systems": systems})
        return Experiment(config, folder, systems=[system], cache=cache)
    except InputError as error:
        if error.path is None or os.path.exists(error.path):
            raise
        raise InputError(
            "exporting needs this file of the run, and it has gone",
            path=error.path,
            remedy=f"If the data has moved, give its folder as data in {path}.",
        ) from None


def _first_defaults(config: Config, system: str) -> dict[str, Any]:
    """Overrides for the keys that release 0.1.0 lacked, where it did other than today's default."""
    overrides: dict[str, Any] = {"prepare.tokeniser_version": 1} if config.prepare else {}
    if (preorder := config.systems[system].preorder) not in (False, "gold"):
        given = asdict(preorder) if isinstance(preorder, PreorderSettings) else {}
        overrides[f"systems.{system}.preorder"] = given | {"procedure": "grammar"}
    return overrides


def _best_weights(folder: Path, config: Config, system: str) -> Path | None:
    """The file that the run left for its best run of tuning, if that is still there."""
    tuned, seen = system, set()
    while not config.systems[tuned].tuning.runs and tuned not in seen:
        seen.add(tuned)
        tuned = config.systems[tuned].weights_from or tuned
    tuning = config.systems[tuned].tuning

    def score(weights: Path) -> float:
        try:
            history = folder / "systems" / tuned / f"tuning{weights.suffix}.json"
            result = TuningResult.from_dict(json.loads(history.read_bytes()))
        except (OSError, ValueError, HieroAdjError):
            return 0
        return getattr(result.history[result.best_iteration], tuning.objective) or 0

    return max(
        sorted((folder / "systems" / system).glob("weights.[0-9]*")), key=score, default=None
    )


def _code_in(config: Config, system: str) -> list[Path]:
    """The Python files that planning a system runs: its own, and those of what it starts from."""
    named: list[Any] = []
    seen, name = set(), system
    while name in config.systems and name not in seen:
        seen.add(name)
        settings = config.systems[name].model_dump()
        features = settings["features"]
        named += [settings["policy"], settings["guided"]]
        named += features if isinstance(features, list) else [features]
        name = settings["weights_from"]
    paths = dict.fromkeys(text.rpartition(":")[0] for text in named if isinstance(text, str))
    return [config.data / os.path.expanduser(path) for path in paths if path.endswith(".py")]
