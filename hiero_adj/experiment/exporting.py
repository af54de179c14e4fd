"""Writes a system into a folder of its own, which holds all that it needs and can be moved."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any

from hiero_adj._version import __version__
from hiero_adj.experiment.config.schema import Config
from hiero_adj.experiment.engine.stage import File, Output, Stage
from hiero_adj.experiment.engine.store import Store
from hiero_adj.experiment.guiding import POLICY_FILE, SCHEME_FILE, Syntax
from hiero_adj.experiment.planning.systems import SystemPlan
from hiero_adj.experiment.records import SYSTEM
from hiero_adj.experiment.stages.decoding import Source
from hiero_adj.experiment.stages.preparation import CountWords, LearnCase
from hiero_adj.experiment.stages.system import ONE_OF_EACH, Models
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import write_lines
from hiero_adj.syntax import scheme_names
from hiero_adj.syntax.scheme import standalone_settings

CASE_FILE = "case.json"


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
        return [
            *self._whole.stages(),
            *filter(None, [preorderer, self._case, self._words]),
            *weights,
        ]

    def listing(self, store: Store) -> dict[str, Any]:
        """The entry in the run's record. An export with another fingerprint is out of date."""
        files = self._files(store, self.plan.models).values()
        made_of = [
            [store.name(each.stage) if isinstance(each, Output) else each.key for each in files],
            self._settings(),
        ]
        if (layout := self.plan.models.layout()[0]) != ONE_OF_EACH:
            made_of.append(layout)
        if scheme := self._own_scheme():
            made_of.append(scheme)
        return {
            "tuning_bleu": store[self._best(store)].summary.get("bleu"),
            "fingerprint": hashlib.sha256(json.dumps(made_of).encode()).hexdigest(),
        }

    def write(self, store: Store, folder: Path) -> None:
        """The caller holds the run folder's lock, and `goals` are built."""
        partial = folder.with_name(f".{folder.name}.partial")
        shutil.rmtree(partial, ignore_errors=True)
        try:
            partial.mkdir(parents=True)
            files = self._files(store, self._whole)
            if self._case:
                files[CASE_FILE] = self._case / "model"
            if scheme := self._own_scheme():
                write_lines(
                    [json.dumps(scheme, indent=2, ensure_ascii=False)], partial / SCHEME_FILE
                )
            for name, file in files.items():
                # People edit weights and their own files, and no other copy may change with them.
                edited = name == "weights" or not isinstance(file, Output)
                (shutil.copyfile if edited else _link_or_copy)(store.path(file), partial / name)
            record: dict[str, Any] = {"name": self.plan.name, "hiero_adj": __version__}
            record |= self._whole.layout()[0]
            record["case_model"] = self._case is not None
            record |= self.listing(store) | self._settings()
            record |= store[self._words].summary if self._words else {}
            if self._marked and not self.plan.settings.scheme:  # the one that was detected
                record["syntax"]["scheme"] = store[self.plan.grammar].summary.get("scheme")
            SYSTEM.write(partial, record)
            shutil.rmtree(folder, ignore_errors=True)
            os.rename(partial, folder)
        finally:
            shutil.rmtree(partial, ignore_errors=True)

    def _best(self, store: Store) -> Stage:
        runs = (run.weights for run in self.plan.runs)
        objective = self.plan.settings.tuning.objective
        return max(runs, key=lambda weights: store[weights].summary.get(objective, 0))

    @cached_property
    def _whole(self) -> Models:
        return self.plan.training.models(None)

    @cached_property
    def _case(self) -> Stage | None:
        prepare, datasets = self._config.prepare, self.plan.training.datasets
        if prepare is None or not prepare.lowercase:
            return None
        text = datasets.train.cased["target"]
        stage = LearnCase(
            title="learn the case of train's words",
            text=text,
            lines=datasets.train.lines,
            tokeniser=prepare.tokenisers()[1],
            encoding=datasets.encoding(text),
            skip_faulty=self._config.skip_faulty,
        )
        return datasets.shared(stage)

    @cached_property
    def _words(self) -> Stage | None:
        prepare, datasets = self._config.prepare, self.plan.training.datasets
        if prepare is None or prepare.unit != "character":
            return None
        text = datasets.train.source
        title, encoding = "count the words of train's lines", datasets.encoding(text)
        return datasets.shared(CountWords(title=title, text=text, encoding=encoding))

    @cached_property
    def _marked(self) -> Source | None:
        """A set that the run decoded with its marks."""
        run = self.plan.runs[0]
        sources = (
            getattr(stage, "source", None) for stage in (run.weights, *run.translations.values())
        )
        return next((each for each in sources if each and each.spans), None)

    def _own_scheme(self) -> dict[str, Any] | None:
        scheme = self.plan.settings.scheme
        if not self._marked or scheme is None or scheme in scheme_names():
            return None
        return standalone_settings(self._config.data / scheme)

    def _syntax(self, marked: Source) -> Syntax:
        prepare, scheme = self._config.prepare, self.plan.settings.scheme
        model = prepare.source_model if prepare else None
        return Syntax(
            guided=not marked.unguided,
            language=prepare.tokenisers()[0].language if prepare else None,
            model=os.path.abspath(model) if model and os.path.isdir(model) else model,
            scheme=scheme if scheme in (None, *scheme_names()) else SCHEME_FILE,
            policy=marked.policy.name if marked.policy else None,
            own_policy=bool(marked.policy and marked.policy.file),
        )

    def _files(self, store: Store, models: Models) -> dict[str, File]:
        files = models.files() | {"weights": self._best(store) / "weights"}
        if self._marked and self._marked.policy and self._marked.policy.file:
            files[POLICY_FILE] = self._marked.policy.file
        preorderer = self.plan.training.preorderer
        return files | {"preorderer": preorderer / "preorderer"} if preorderer else files

    def _settings(self) -> dict[str, Any]:
        prepare, mbr = self._config.prepare, self.plan.settings.mbr_size
        return {
            "search": asdict(self.plan.settings.search),
            "preorder": self.plan.settings.preorder is not False,
            "tokenisers": prepare and [tokeniser.to_dict() for tokeniser in prepare.tokenisers()],
            **({"mbr": mbr} if mbr else {}),
            **({"syntax": asdict(self._syntax(self._marked))} if self._marked else {}),
        }


def _link_or_copy(source: Path, destination: Path) -> None:
    try:
        os.link(source, destination)
    except OSError:
        shutil.copyfile(source, destination)
