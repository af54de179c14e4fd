"""Writes a system into a folder of its own, which holds all that it needs and can be moved."""

from __future__ import annotations

import hashlib
import json
import logging
import os
import shutil
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any

from hiero_adj._version import __version__
from hiero_adj.errors import SettingsError
from hiero_adj.experiment.config.schema import Config
from hiero_adj.experiment.engine.stage import File, Output, Stage
from hiero_adj.experiment.engine.store import Store
from hiero_adj.experiment.planning.systems import SystemPlan
from hiero_adj.experiment.records import SYSTEM
from hiero_adj.experiment.stages.system import ONE_OF_EACH, Models

logger = logging.getLogger(__name__)


class Export:
    """A system with its grammar unfiltered, and the weights of its best run on the tuning set."""

    def __init__(self, plan: SystemPlan, config: Config) -> None:
        self.plan, self._config = plan, config
        self.possible = plan.settings.preorder != "gold"

    def goals(self) -> list[Stage]:
        if not self.possible:
            raise SettingsError(
                f"{self.plan.name} reads gold reorderings, which new text does not come with"
            )
        preorderer = self.plan.training.preorderer
        weights = (run.weights for run in self.plan.runs)
        return [*self._whole.stages(), *filter(None, [preorderer]), *weights]

    def listing(self, store: Store) -> dict[str, Any]:
        """The entry in the run's record. An export with another fingerprint is out of date."""
        files = self._files(store, self.plan.models).values()
        made_of = [
            [store.name(each.stage) if isinstance(each, Output) else each.key for each in files],
            self._settings(),
        ]
        if (layout := self.plan.models.layout()[0]) != ONE_OF_EACH:
            made_of.append(layout)
        return {
            "tuning_bleu": store[self._best(store)].summary.get("bleu"),
            "fingerprint": hashlib.sha256(json.dumps(made_of).encode()).hexdigest(),
        }

    def write(self, store: Store, folder: Path) -> None:
        """The caller holds the run folder's lock, and `goals` are built."""
        if self.plan.settings.guided is not False:
            logger.warning("new text has no parse, so %s will decode unguided", self.plan.name)
        had_marks = any(each.source.spans for each in self.plan.runs[0].translations.values())
        for feature in self.plan.models.features:
            if feature.syntax and had_marks:
                names = ", ".join(feature.weights)
                logger.warning("new text has no parse, so %s will see no marks or tree", names)
        partial = folder.with_name(f".{folder.name}.partial")
        shutil.rmtree(partial, ignore_errors=True)
        try:
            partial.mkdir(parents=True)
            for name, file in self._files(store, self._whole).items():
                # People edit weights and their own files, and no other copy may change with them.
                edited = name == "weights" or not isinstance(file, Output)
                (shutil.copyfile if edited else _link_or_copy)(store.path(file), partial / name)
            record = {"name": self.plan.name, "hiero_adj": __version__} | self._whole.layout()[0]
            SYSTEM.write(partial, record | self.listing(store) | self._settings())
            shutil.rmtree(folder, ignore_errors=True)
            os.rename(partial, folder)
        finally:
            shutil.rmtree(partial, ignore_errors=True)

    def _best(self, store: Store) -> Stage:
        runs = (run.weights for run in self.plan.runs)
        return max(runs, key=lambda weights: store[weights].summary.get("bleu", 0))

    @cached_property
    def _whole(self) -> Models:
        return self.plan.training.models(None)

    def _files(self, store: Store, models: Models) -> dict[str, File]:
        files = models.files() | {"weights": self._best(store) / "weights"}
        preorderer = self.plan.training.preorderer
        return files | {"preorderer": preorderer / "preorderer"} if preorderer else files

    def _settings(self) -> dict[str, Any]:
        prepare, mbr = self._config.prepare, self.plan.settings.mbr_size
        return {
            "search": asdict(self.plan.settings.search),
            "preorder": self.plan.settings.preorder is not False,
            "tokenisers": prepare and [tokeniser.to_dict() for tokeniser in prepare.tokenisers()],
            **({"mbr": mbr} if mbr else {}),
        }


def _link_or_copy(source: Path, destination: Path) -> None:
    try:
        os.link(source, destination)
    except OSError:
        shutil.copyfile(source, destination)
