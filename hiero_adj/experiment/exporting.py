"""Writes a system into a folder of its own, which holds all that it needs and can be moved."""

from __future__ import annotations

import hashlib
import json
import logging
import os
import shutil
from dataclasses import asdict
from pathlib import Path
from typing import Any

from hiero_adj._version import __version__
from hiero_adj.errors import SettingsError
from hiero_adj.experiment.config.schema import Config
from hiero_adj.experiment.engine.stage import Output, Stage
from hiero_adj.experiment.engine.store import Store
from hiero_adj.experiment.planning.systems import SystemPlan
from hiero_adj.experiment.records import SYSTEM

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
        training = self.plan.training
        needed = [training.lm, training.grammar(None), training.preorderer]
        return [*filter(None, needed), *(run.weights for run in self.plan.runs)]

    def listing(self, store: Store) -> dict[str, Any]:
        """The entry in the run's record. An export with another fingerprint is out of date."""
        files = self._files(store, self.plan.grammar).values()
        made_of = [[store.name(file.stage) for file in files], self._settings()]
        return {
            "tuning_bleu": store[self._best(store)].summary.get("bleu"),
            "fingerprint": hashlib.sha256(json.dumps(made_of).encode()).hexdigest(),
        }

    def write(self, store: Store, folder: Path) -> None:
        """The caller holds the run folder's lock, and `goals` are built."""
        if self.plan.settings.guided is not False:
            logger.warning("new text has no parse, so %s will decode unguided", self.plan.name)
        partial = folder.with_name(f".{folder.name}.partial")
        shutil.rmtree(partial, ignore_errors=True)
        try:
            partial.mkdir(parents=True)
            for file in self._files(store, self.plan.training.grammar(None)).values():
                _link_or_copy(store.path(file), partial / file.name)
            record = {"name": self.plan.name, "hiero_adj": __version__}
            SYSTEM.write(partial, record | self.listing(store) | self._settings())
            shutil.rmtree(folder, ignore_errors=True)
            os.rename(partial, folder)
        finally:
            shutil.rmtree(partial, ignore_errors=True)

    def _best(self, store: Store) -> Stage:
        runs = (run.weights for run in self.plan.runs)
        return max(runs, key=lambda weights: store[weights].summary.get("bleu", 0))

    def _files(self, store: Store, grammar: Stage) -> dict[str, Output]:
        files = self.plan.training.files(grammar) | {"weights": self._best(store) / "weights"}
        # Stored fingerprints depend on this order.
        return dict(sorted(files.items(), key=lambda item: item[0] == "preorderer"))

    def _settings(self) -> dict[str, Any]:
        prepare = self._config.prepare
        return {
            "search": asdict(self.plan.settings.search),
            "preorder": self.plan.settings.preorder is not False,
            "tokenisers": prepare and [tokeniser.to_dict() for tokeniser in prepare.tokenisers()],
        }


def _link_or_copy(source: Path, destination: Path) -> None:
    if source.name == "weights":  # people edit these, and the cache must not change with them
        shutil.copyfile(source, destination)
        return
    try:
        os.link(source, destination)
    except OSError:
        shutil.copyfile(source, destination)
