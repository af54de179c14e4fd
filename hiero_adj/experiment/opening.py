"""Finds the system that a folder stands for, and exports it from its run if need be."""

from __future__ import annotations

import json
import logging
import os
from pathlib import Path
from typing import Any

from hiero_adj.experiment.config.documents import read_document
from hiero_adj.experiment.config.loading import load_config
from hiero_adj.experiment.config.schema import Config, require_name
from hiero_adj.experiment.exporting import Reported
from hiero_adj.experiment.folder import EXPORTS, RESOLVED_CONFIG, RUN
from hiero_adj.experiment.migration import has_spare_weights, old_defaults
from hiero_adj.experiment.runner import Experiment
from hiero_adj.support.errors import HieroAdjError, InputError, SettingsError
from hiero_adj.support.progress import Progress
from hiero_adj.system import System
from hiero_adj.system.storing import read_system
from hiero_adj.tuning import TuningResult, TuningSettings

logger = logging.getLogger(__name__)


def open_system(
    folder: Path, name: str | None, jobs: int, progress: Progress
) -> tuple[System[Path], Path]:
    """An export's system, or one of a run's, with the folder that holds its files."""
    system = read_system(folder)
    if system is None:
        return open_system(_export_of(folder, name, jobs, progress), name, jobs, progress)
    if name not in (None, system.name):
        raise SettingsError(f"{folder} holds the system {system.name}, not {name}")
    for path in system.code():
        logger.warning("running the Python code in %s", path)
    return system, folder


def _export_of(folder: Path, name: str | None, jobs: int, progress: Progress) -> Path:
    """The folder of a run's system, which is exported unless it is current."""
    run = RUN.read(folder)
    if run is None and folder.parent.name == "systems" and RUN.read(folder.parent.parent):
        return _export_of(folder.parent.parent, name or folder.name, jobs, progress)
    if run is None:
        raise InputError(
            "this is neither a run folder nor an exported system",
            path=folder,
            remedy="Name the folder that `hiero-adj run` was given as --out.",
        )
    systems = run.get("systems")
    if not systems:
        raise InputError("the run has not finished", path=folder, remedy="Run it again.")
    if name is None:
        usable = [each for each in systems if systems[each]] or list(systems)
        name = max(usable, key=lambda each: systems[each].get("tuning_bleu") or 0)
        logger.info("Translating with %s", name)
    require_name(name, systems, "the system")
    exported, fingerprint = folder / EXPORTS / name, systems[name].get("fingerprint")
    system = read_system(exported)
    if system is None or system.fingerprint != fingerprint:
        logger.info("Exporting %s to %s; this extracts its whole grammar, once", name, exported)
        planned = _planned(folder, name, run)
        weights = _best_weights(folder / "systems" / name, planned.config.systems[name].tuning)
        reported = Reported(weights, fingerprint, has_spare_weights(run))
        planned.export(name, reported, jobs, progress)
    return exported


def _planned(folder: Path, name: str, run: dict[str, Any]) -> Experiment:
    """The system's models only: tuning again might give another system than the one reported."""
    path = folder / RESOLVED_CONFIG
    untied = dict.fromkeys(f"systems.{name}.{key}" for key in ("weights", "weights_from"))
    config = load_config(path, old_defaults(run, read_document(path)) | untied)
    for file in _code_in(config, name):
        logger.warning("running the Python code in %s, which %s names", file, path)
    try:
        return Experiment(config, folder, systems=[name], cache=run.get("cache"))
    except InputError as error:
        if error.path is None or os.path.exists(error.path):
            raise
        raise InputError(
            "exporting needs this file of the run, and it has gone",
            path=error.path,
            remedy=f"If the data has moved, give its folder as data in {path}.",
        ) from None


def _best_weights(folder: Path, tuning: TuningSettings) -> Path:
    """The file that a system's best run of tuning left in its ``folder``."""

    def score(weights: Path) -> float:
        try:
            history = (folder / f"tuning{weights.suffix}.json").read_bytes()
            result = TuningResult.from_dict(json.loads(history))
        except (OSError, ValueError, HieroAdjError):
            return 0
        return getattr(result.history[result.best_iteration], tuning.objective) or 0

    files = [path for path in folder.glob("weights.*") if path.suffix[1:].isdigit()]
    if not files:
        remedy = "Run the experiment again, which puts them back."
        raise InputError("the system's weights have gone", path=folder, remedy=remedy)
    return max(sorted(files, key=lambda path: int(path.suffix[1:])), key=score)


def _code_in(config: Config, name: str) -> list[Path]:
    """The Python files that planning a system runs."""
    settings = config.systems[name].model_dump()
    features = settings["features"]
    named = [settings["policy"], settings["guided"]]
    named += features if isinstance(features, list) else [features]
    paths = dict.fromkeys(text.rpartition(":")[0] for text in named if isinstance(text, str))
    return [config.data / os.path.expanduser(path) for path in paths if path.endswith(".py")]
