"""Writes a system into a folder of its own, which holds all that it needs and can be moved."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

from hiero_adj.experiment.engine.inputs import Input
from hiero_adj.experiment.engine.stage import File, Output, Stage, described, identity
from hiero_adj.experiment.engine.store import Store
from hiero_adj.experiment.planning.systems import SystemPlan
from hiero_adj.experiment.stages.preparation import LearntText
from hiero_adj.experiment.stages.system import Models
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import sha256_of, write_lines
from hiero_adj.support.programs import COPY
from hiero_adj.syntax import scheme_names
from hiero_adj.syntax.scheme import standalone_settings
from hiero_adj.system import System
from hiero_adj.system.storing import is_current, replacing_system, write_system

_SCHEME = "scheme.yaml"


class Reported(NamedTuple):
    """What a finished run says of a system: its best weights, and its entry's fingerprint."""

    weights: Path
    fingerprint: str | None
    spare_weights: bool = False


class Export:
    """A system with its grammar unfiltered, and the weights of its best run on the tuning set."""

    def __init__(self, plan: SystemPlan) -> None:
        self.plan, self._config = plan, plan.training.datasets.config
        self.possible = plan.settings.preorder != "gold"

    def goals(self) -> list[Stage]:
        """The stages of all but the weights."""
        if not self.possible:
            raise SettingsError(
                f"{self.plan.name} reads gold reorderings, which new text does not come with"
            )
        preorderer, text = self.plan.training.preorderer, self._text
        return [
            *self._whole.stages(),
            *filter(None, [preorderer]),
            *(text.stages() if text else ()),
        ]

    @cached_property
    def recipe(self) -> str:
        """A hash of all that the export is made from, but for the weights."""

        @cache
        def name_file(file: File) -> str:
            if isinstance(file, Input):
                return file.key
            return hashed([identity(file.stage, name_file), file.name])

        def hashed(value: Any) -> str:
            # A config that has been written out may say 1.0 for 1.
            plain = json.loads(json.dumps(value), parse_int=float)
            return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()

        system, stages = self._system(self._whole), [stage / "" for stage in self.goals()]
        return hashed(described([system, self._own_scheme, stages], name_file))

    def listing(self, store: Store) -> dict[str, Any]:
        """The entry in the run's record. An export with another fingerprint is out of date."""
        objective = self.plan.settings.tuning.objective
        runs = [store[run.weights] for run in self.plan.runs]
        best = max(runs, key=lambda run: run.summary.get(objective, 0))
        return {
            "tuning_bleu": best.summary.get("bleu"),
            "weights": f"weights.{runs.index(best) + 1}",
            "fingerprint": f"{self.recipe}-{sha256_of(best.folder / 'weights')}",
        }

    def write(self, store: Store, reported: Reported, folder: Path) -> None:
        """Unless it is current. The caller holds the run folder's lock, and `goals` are built."""
        if is_current(folder, reported.fingerprint, reported.weights):
            return

        def place(name: str, file: Any) -> str:
            if isinstance(file, Output):
                _link_or_copy(store.path(file), new / name)
                return name
            # People edit weights and their own files, and no other copy may change too.
            if isinstance(file, Path):
                shutil.copyfile(file, new / name)
                return name
            start = name
            if name.endswith(".py") and file.companions:
                start = f"{name.removesuffix('.py')}{COPY}/"
                name = start + file.path.name
            copies = {start + each: companion.path for each, companion in file.companions}
            for each, original in (copies | {name: store.path(file)}).items():
                (new / each).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(original, new / each)
            return name

        with replacing_system(folder) as new:
            system = self._completed(store, reported).with_named_files(place)
            if self._own_scheme:
                system = replace(system, syntax=replace(system.syntax, scheme_file=_SCHEME))
                scheme = json.dumps(self._own_scheme, indent=2, ensure_ascii=False)
                write_lines([scheme], new / _SCHEME)
            write_system(system, new)

    def _system(self, models: Models) -> System[File]:
        """The system that the run decoded with, and what it takes to bring new text to it."""
        plan = self.plan
        syntax, preorderer = plan.system.syntax, plan.training.preorderer
        if plan.reads_marks:
            scheme = None if self._own_scheme else plan.settings.scheme
            syntax = plan.training.datasets.raw.parsing(replace(syntax, scheme=scheme))
        return replace(
            models.system(search=plan.system.search, mbr=plan.system.mbr, syntax=syntax),
            name=plan.name,
            preorderer=preorderer / "preorderer" if preorderer else None,
        )

    def _completed(self, store: Store, reported: Reported) -> System[Any]:
        """With what only the stages of an export find out."""
        system: System[Any] = self._system(self._whole)
        syntax, text = system.syntax, self._text.read(store.path) if self._text else None
        if syntax.model and os.path.isdir(syntax.model):
            syntax = replace(syntax, model=os.path.abspath(syntax.model))
        if syntax.expected and not self.plan.settings.scheme:  # the one that was detected
            grammar = self._whole.grammars[0].stage
            syntax = replace(syntax, scheme=store[grammar].summary.get("scheme"))
        return replace(system, syntax=syntax, text=text, **reported._asdict())

    @cached_property
    def _whole(self) -> Models:
        return self.plan.training.models(None)

    @cached_property
    def _text(self) -> LearntText | None:
        datasets = self.plan.training.datasets
        return datasets.raw.learnt(datasets.train) if self._config.prepare else None

    @cached_property
    def _own_scheme(self) -> dict[str, Any] | None:
        scheme = self.plan.settings.scheme
        if not self.plan.reads_marks or scheme is None or scheme in scheme_names():
            return None
        return standalone_settings(self._config.data / scheme)


def _link_or_copy(source: Path, destination: Path) -> None:
    try:
        os.link(source, destination)
    except OSError:
        shutil.copyfile(source, destination)
