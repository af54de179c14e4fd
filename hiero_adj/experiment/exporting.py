"""Writes a system into a folder of its own, which holds all that it needs and can be moved."""

from __future__ import annotations

import json
import os
import shutil
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from hiero_adj.experiment.engine.inputs import Input
from hiero_adj.experiment.engine.stage import File, Output, Stage, recipe_of, stages_in
from hiero_adj.experiment.folder import RunFolder
from hiero_adj.experiment.planning.runs import Run
from hiero_adj.experiment.planning.systems import SystemPlan
from hiero_adj.experiment.stages.preparation import text_handling
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import sha256_of, write_lines
from hiero_adj.support.programs import COPY
from hiero_adj.syntax import scheme_names
from hiero_adj.syntax.scheme import standalone_settings
from hiero_adj.system.record import System
from hiero_adj.system.storing import is_current, replacing_system, write_system

_SCHEME = "scheme.yaml"


class Export:
    """A system with its grammar unfiltered, and the weights of its best run on the tuning set."""

    def __init__(self, plan: SystemPlan) -> None:
        self._plan, self._possible = plan, plan.settings.preorder != "gold"
        self._writing = plan.data.writing if plan.data.config.prepare else None
        self._system, self._own_scheme, scheme = plan.whole_system(), None, plan.settings.scheme
        if any(source.spans for source in plan.sources.values()):
            if scheme is not None and scheme not in scheme_names():
                self._own_scheme, scheme = standalone_settings(plan.data.config.data / scheme), None
            self._system = plan.with_parser(self._system, scheme)

    def goals(self) -> list[Stage]:
        """The stages of all but the weights."""
        if not self._possible:
            raise SettingsError(
                f"{self._plan.name} reads gold reorderings, which new text does not come with"
            )
        return stages_in([self._system.features, self._system, self._writing])

    @cached_property
    def recipe(self) -> str:
        """A hash of all that the export is made from, but for the weights."""
        return recipe_of([self._system, self._own_scheme, self._writing])

    def listing(self, runs: list[Run]) -> dict[str, Any]:
        """The entry in the run's record. An export with another fingerprint is out of date."""
        if not self._possible:
            return {}
        objective = self._plan.settings.tuning.objective
        stages = [run.weights for run in runs]
        best = max(stages, key=lambda stage: stage.summary.get(objective, 0))
        return {
            "tuning_bleu": best.summary.get("bleu"),
            "weights": f"weights.{stages.index(best) + 1}",
            "fingerprint": f"{self.recipe}-{sha256_of(best.folder / 'weights')}",
        }

    def write(
        self, run: RunFolder, best: str, fingerprint: str | None, spare_weights: bool = False
    ) -> None:
        """Unless it is current. `goals` are built, and ``best`` is the name of the weights."""
        folder, weights = run.exports / self._plan.name, run.systems / self._plan.name / best
        system = replace(self._completed(), weights=weights, spare_weights=spare_weights)
        with run.lock():
            if is_current(folder, fingerprint, weights):
                return
            with replacing_system(folder) as new:
                placed = system.with_named_files(partial(_place, new))
                if self._own_scheme:
                    placed = replace(placed, syntax=replace(placed.syntax, scheme_file=_SCHEME))
                    scheme = json.dumps(self._own_scheme, indent=2, ensure_ascii=False)
                    write_lines([scheme], new / _SCHEME)
                write_system(replace(placed, fingerprint=fingerprint), new)

    def _completed(self) -> System[Any]:
        """With what only the stages of an export find out."""
        system: System[Any] = self._system
        syntax, text = system.syntax, text_handling(self._writing) if self._writing else None
        if syntax.model and os.path.isdir(syntax.model):
            syntax = replace(syntax, model=os.path.abspath(syntax.model))
        if syntax.expected and not self._plan.settings.scheme:  # the one that was detected
            syntax = replace(syntax, scheme=system.grammars[0].stage.summary.get("scheme"))
        return replace(system, syntax=syntax, text=text)


def _place(folder: Path, name: str, file: File) -> str:
    """Put a file in an export, with any companions, and give the name that it has there."""
    if isinstance(file, Output):
        with suppress(OSError):
            os.link(file, folder / name)
            return name
    # People edit weights and their own files, and no other copy may change too.
    start, companions = name, file.companions if isinstance(file, Input) else ()
    if companions and name.endswith(".py"):
        start = f"{name.removesuffix('.py')}{COPY}/"
        name = start + Path(file).name
    for each, original in [*((start + end, other) for end, other in companions), (name, file)]:
        (folder / each).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(original, folder / each)
    return name
