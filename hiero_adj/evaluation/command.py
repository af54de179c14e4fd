"""An outside scorer, such as BEER or COMET: a program that prints a score for each line."""

from __future__ import annotations

import logging
import math
import re
import shlex
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hiero_adj.evaluation.base import CorpusMetric, Segments, TextOptions, best_of, ratio
from hiero_adj.support.errors import InputError, SettingsError, without_secrets
from hiero_adj.support.files import PathLike, scratch_folder, write_lines
from hiero_adj.support.parallel import tied_to_us

logger = logging.getLogger(__name__)

_FILES = ("hypotheses", "reference", "source")
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_SHELL_WORDS = {"|", "||", "&", "&&", ";", "<", ">", ">>", "2>", "2>&1"}


class CommandMetric(CorpusMetric):
    """The mean of the scores that a command prints. It is run in ``folder``, without a shell.

    {hypotheses}, {reference} and {source} in it stand for files of one sentence a line. Without
    {hypotheses}, they go to its standard input. It runs once for each reference translation, and
    each sentence keeps its best score. It gets the text as it was written, whatever the options.
    """

    digits = 4

    def __init__(
        self,
        name: str,
        command: str | Sequence[str],
        *,
        higher_is_better: bool = True,
        folder: PathLike = ".",
    ) -> None:
        self.name, self.higher_is_better, self._folder = name, higher_is_better, Path(folder)
        self.words = _split(name, command)
        self.shown = shlex.join(map(without_secrets, self.words))
        self.settings = f"command:{self.shown}"
        self._files = {found for word in self.words for found in _PLACEHOLDER.findall(word)}
        if unknown := sorted(self._files - set(_FILES)):
            raise SettingsError(
                f"the command of {name} has the unknown placeholder {{{unknown[0]}}}",
                remedy="Use {hypotheses}, {reference} and {source}.",
            )

    @property
    def needs_sources(self) -> bool:
        return "source" in self._files

    def require_program(self) -> None:
        program = self.words[0]
        if not shutil.which((self._folder / program).absolute() if "/" in program else program):
            raise SettingsError(
                f"the scorer {self.name} needs {program}, which is missing or not executable",
                remedy="Install it, or give its whole path.",
            )

    def statistics(self, segments: Segments, options: TextOptions) -> Sequence[Sequence[float]]:
        self.require_program()
        if self.needs_sources and segments.sources is None:
            raise SettingsError(f"the scorer {self.name} needs the source", remedy="Give --source.")
        references = segments.references
        texts = {"hypotheses": segments.hypotheses, "source": segments.sources or []}
        if "reference" not in self._files:
            return [(each, 1.0) for each in self._run(texts)]
        # A sentence with fewer references than others has its own again, which changes no maximum.
        runs = [
            self._run(texts | {"reference": [own[n % len(own)] for own in references]})
            for n in range(max(map(len, references)))
        ]
        return [
            best_of(scores if any(own) else [], self.higher_is_better)
            for own, *scores in zip(references, *runs, strict=True)
        ]

    def value(self, totals: NDArray[np.float64]) -> float:
        return ratio(totals)

    def signature(self, options: TextOptions, references: int | None) -> str:
        return super().signature(TextOptions(), references)

    def tokenisation(self, options: TextOptions) -> str:
        return "the text as written"

    def _run(self, texts: Mapping[str, Sequence[str]]) -> list[float]:
        logger.info("Running the scorer %s: %s", self.name, self.shown)
        piped = [] if "hypotheses" in self._files else texts["hypotheses"]
        with scratch_folder(None, "scorer") as scratch:
            for name in self._files:
                write_lines(texts[name], Path(scratch, name))
            words = [_PLACEHOLDER.sub(lambda m: f"{scratch}/{m[1]}", each) for each in self.words]
            try:
                done = subprocess.run(
                    words,
                    input="".join(f"{line}\n" for line in piped).encode(),
                    capture_output=True,
                    cwd=self._folder,
                    preexec_fn=tied_to_us(),
                )
            except (OSError, ValueError) as error:
                raise InputError(f"the scorer {self.name} could not start: {error}") from error
        if done.returncode:
            said = (done.stderr or done.stdout).decode(errors="replace").strip().splitlines()[-3:]
            raise InputError(
                f"the scorer {self.name} failed with status {done.returncode}"
                + (f", saying: {' / '.join(said)[-400:]}" if said else ""),
                remedy=f"Try its command by itself: {self.shown}",
            )
        return self._scores(done.stdout.decode(errors="replace"), len(texts["hypotheses"]))

    def _scores(self, output: str, count: int) -> list[float]:
        """The number that ends each line. Lines without one are the program's own chatter."""
        scores, widths = [], []
        for fields in map(str.split, output.split("\n")):
            with suppress(IndexError, ValueError):
                scores.append(float(fields[-1]))
                widths.append(len(fields))
        # BEER and COMET close with the total, on a line of another shape than the sentences'.
        if len(scores) == count + 1 and len(set(widths[:-1])) == 1 and widths[-1] != widths[0]:
            scores.pop()
        if len(scores) != count:
            raise InputError(
                f"the scorer {self.name} printed {len(scores):,} scores for {count:,} sentences",
                remedy="Have it print a line for each sentence, which ends in the score.",
            )
        for number, score in enumerate(scores, 1):
            if not math.isfinite(score):
                raise InputError(f"the scorer {self.name} printed {score} for sentence {number}")
        return scores


def _split(name: str, command: str | Sequence[str]) -> list[str]:
    try:
        words = shlex.split(command) if isinstance(command, str) else list(command)
    except ValueError as error:
        raise SettingsError(f"the command of {name} cannot be read: {error}") from error
    if not words:
        raise SettingsError(f"the command of {name} is empty")
    if found := sorted(_SHELL_WORDS.intersection(words)):
        raise SettingsError(
            f"the command of {name} has {found[0]}, but it is not run by a shell",
            remedy="Put the pipeline in a script, and name that.",
        )
    return words
