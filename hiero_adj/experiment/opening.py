"""Finds the system that a folder stands for, and exports it from its run if need be."""

from __future__ import annotations

import logging
import os
from pathlib import Path
from typing import Any

from hiero_adj.experiment import migration
from hiero_adj.experiment.config.loading import load_config
from hiero_adj.experiment.config.schema import require_name
from hiero_adj.experiment.engine.scheduling import unbuilt
from hiero_adj.experiment.engine.stage import Resources, in_order
from hiero_adj.experiment.exporting import Export
from hiero_adj.experiment.folder import RUN, RunFolder
from hiero_adj.experiment.planning.datasets import Datasets
from hiero_adj.experiment.planning.systems import SystemPlan
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.files.yaml_layers import read_document
from hiero_adj.support.programs import Program
from hiero_adj.support.progress import Progress
from hiero_adj.support.trust import named_by_a_folder, pipeline_files
from hiero_adj.support.user_code import blaming
from hiero_adj.system.record import System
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
    home, fingerprint = RunFolder(folder, run.get("cache")), systems[name].get("fingerprint")
    exported, results, best = home.exports / name, home.systems / name, systems[name].get("weights")
    if is_current(exported, fingerprint, best and results / Path(best).name):
        return exported
    plan = _planned(home, name, run)
    best = Path(best or migration.best_weights(results, plan.settings.tuning.objective)).name
    if not (results / best).is_file():
        remedy = "Run the experiment again, which puts them back."
        raise InputError("the system's weights have gone", path=results, remedy=remedy)
    export = Export(plan)
    stages, titles = in_order(export.goals()), {stage["title"] for stage in run.get("stages", ())}
    if not (migration.planned_alike(run) and str(fingerprint).startswith(export.recipe)):
        _require_as_reported(home, plan, run)
    logger.info("Exporting %s to %s; this extracts its whole grammar, once", name, exported)
    if lost := [stage.title for stage in unbuilt(stages) if stage.title in titles]:
        logger.warning(
            f"exporting {name} first repeats what is not in the cache {home.store.root}, or is "
            f"there from another release: {'; '.join(lost)}. That may take as long as the run did."
        )
    home.build(stages, Resources(jobs), progress)
    export.write(home, best, fingerprint, migration.is_lenient(run))
    return exported


def _planned(home: RunFolder, name: str, run: dict[str, Any]) -> SystemPlan:
    """The system's models only: nothing is scored, and tuning again might give other weights."""
    path = home.path / migration.RESOLVED_CONFIG
    config = load_config(path, migration.old_defaults(run, read_document(path)))
    require_name(name, config.systems, f"the system in {path}")
    links = migration.old_links(run, home.store.root)
    try:
        return SystemPlan(name, Datasets(config, home.store, links, migration.is_lenient(run)))
    except InputError as error:
        if error.path is None or os.path.exists(error.path):
            raise
        raise InputError(
            "exporting needs this file of the run, and it has gone",
            path=error.path,
            remedy=f"If the data has moved, give its folder as data in {path}.",
        ) from None


def _require_as_reported(home: RunFolder, plan: SystemPlan, run: dict[str, Any]) -> None:
    """Name what has changed. Of another release's run, only the files can be compared."""
    recorded, alike = run.get("inputs", {}), migration.planned_alike(run)
    remedy = "Run the experiment again, so that the system is the one reported."
    found = plan.data.inputs.hashes(companions=alike)
    if not alike and (prepare := plan.data.config.prepare):  # it did not record a parser's files
        for path in pipeline_files(prepare.source_model) + pipeline_files(prepare.target_model):
            found.pop(str(path.absolute()), None)
    for file, sha256 in found.items():
        # Data that has moved is known by its name, or else by its content alone.
        same = [each for each in recorded if Path(each).name == Path(file).name]
        if sha256 not in map(recorded.get, [file] if file in recorded else same or recorded):
            raise InputError("the file has changed since the run", path=file, remedy=remedy)
    if alike:
        path = home.path / migration.RESOLVED_CONFIG
        raise InputError(f"{plan.name} has changed since the run", path=path, remedy=remedy)
