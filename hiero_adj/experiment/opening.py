"""Finds the system that a folder stands for, and exports it from its run if need be."""

from __future__ import annotations

import logging
import os
from pathlib import Path
from typing import Any

from hiero_adj.experiment.config.documents import read_document
from hiero_adj.experiment.config.loading import load_config
from hiero_adj.experiment.config.schema import require_name
from hiero_adj.experiment.exporting import Reported
from hiero_adj.experiment.folder import EXPORTS, RUN
from hiero_adj.experiment.migration import (
    RESOLVED_CONFIG,
    best_weights,
    has_spare_weights,
    old_defaults,
    old_links,
)
from hiero_adj.experiment.runner import Experiment
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.programs import Program
from hiero_adj.support.progress import Progress
from hiero_adj.support.trust import named_by_a_folder
from hiero_adj.support.user_code import blaming
from hiero_adj.system import System
from hiero_adj.system.storing import is_current, read_system, require_whole

logger = logging.getLogger(__name__)


def open_system(
    folder: Path, name: str | None, jobs: int, progress: Progress, trust_code: bool = False
) -> tuple[System[Path], Path]:
    """An export's system, or one of a run's, with the folder that holds its files.

    It is refused if a file is damaged, or if its code is not trusted.
    """
    with named_by_a_folder(trust_code):
        system = read_system(folder)
        if system is None:
            exported = _export_of(folder, name, jobs, progress)
            return open_system(exported, name, jobs, progress, trust_code)
        if name not in (None, system.name):
            raise SettingsError(f"{folder} holds the system {system.name}, not {name}")
        require_whole(system, folder)
        for path in system.code():  # all that a file imports shows only when it is run
            with blaming(path, "system's code"):
                Program(path).run()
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
    systems: dict[str, Any] = run.get("systems", {})
    if not systems:
        raise InputError("the run has not finished", path=folder, remedy="Run it again.")
    if name is None:
        usable = [each for each in systems if systems[each]] or list(systems)
        name = max(usable, key=lambda each: systems[each].get("tuning_bleu") or 0)
        logger.info("Translating with %s", name)
    systems = run.get("earlier", {}) | systems
    require_name(name, systems, "the system")
    exported, fingerprint = folder / EXPORTS / name, systems[name].get("fingerprint")
    results, best = folder / "systems" / name, systems[name].get("weights")
    if not is_current(exported, fingerprint, best and results / Path(best).name):
        planned = _planned(folder, name, run)
        best = best or best_weights(results, planned.config.systems[name].tuning.objective)
        if not (weights := results / Path(best).name).is_file():
            remedy = "Run the experiment again, which puts them back."
            raise InputError("the system's weights have gone", path=results, remedy=remedy)
        logger.info("Exporting %s to %s; this extracts its whole grammar, once", name, exported)
        planned.export(name, Reported(weights, fingerprint, has_spare_weights(run)), jobs, progress)
    return exported


def _planned(folder: Path, name: str, run: dict[str, Any]) -> Experiment:
    """The system's models only: nothing is scored, and tuning again might give other weights."""
    path = folder / RESOLVED_CONFIG
    document = read_document(path)
    require_name(name, document.get("systems") or {}, f"the system in {path}")
    untied = dict.fromkeys(f"systems.{name}.{key}" for key in ("weights", "weights_from"))
    unscored = {"evaluation.metrics": ["bleu"], "evaluation.diagnosis": False}
    config = load_config(path, old_defaults(run, document) | untied | unscored)
    links = old_links(run, folder)
    try:
        return Experiment(config, folder, systems=[name], cache=run.get("cache"), links=links)
    except InputError as error:
        if error.path is None or os.path.exists(error.path):
            raise
        raise InputError(
            "exporting needs this file of the run, and it has gone",
            path=error.path,
            remedy=f"If the data has moved, give its folder as data in {path}.",
        ) from None
