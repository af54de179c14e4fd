"""Logistic models, whose features are hashed conjunctions of attributes."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.features.logistic import add_odds, learn
from hiero_adj.support.errors import InputError, require_version
from hiero_adj.support.files import PathLike, atomic_output, display_name, read_chunks

Examples: TypeAlias = Callable[[tuple[str, ...]], NDArray[np.uint32]]
"""Gives a row for the attribute of each name, with a number for each example."""

_VERSION = 1
_RATE = 0.05
_LEAST_WEIGHTS, _MOST_WEIGHTS = 1 << 10, 1 << 24


class Lesson(NamedTuple):
    """Examples with their answers, from 0, and any log odds that are known before the model's."""

    examples: Examples
    answers: NDArray[Any]
    prior: NDArray[np.float32] | None = None


@dataclass(frozen=True, kw_only=True)
class Fit:
    """How well a model guessed its examples, each before it had learnt from it."""

    examples: int
    accuracy: float
    log_loss: float


class LogisticModel:
    """Each of ``templates`` names the attributes of a conjunction, with spaces between.

    ``tables`` are further arrays that the model's feature stores with it.
    """

    def __init__(
        self,
        templates: Sequence[str],
        weights: NDArray[np.float32],
        tables: Mapping[str, NDArray[Any]] | None = None,
    ) -> None:
        self.templates, self.weights, self.tables = tuple(templates), weights, dict(tables or {})
        parts = [template.split() for template in templates]
        self._attributes = tuple(dict.fromkeys(name for names in parts for name in names))
        self._numbers = np.full((len(parts), max(map(len, parts))), -1, np.int32)
        for row, names in zip(self._numbers, parts, strict=True):
            row[: len(names)] = list(map(self._attributes.index, names))

    def log_odds(
        self, examples: Examples, prior: NDArray[np.float32] | None = None
    ) -> NDArray[np.float32]:
        """A row for each example: the log odds of each answer but the first, against the first.

        There are two answers, unless ``prior`` has more columns than one.
        """
        matrix, odds = self._start(examples, prior)
        add_odds(self.weights, self._numbers, matrix, odds)
        return odds

    def _start(
        self, examples: Examples, prior: NDArray[np.float32] | None
    ) -> tuple[NDArray[np.uint32], NDArray[np.float32]]:
        matrix = examples(self._attributes)
        if prior is None:
            return matrix, np.zeros((matrix.shape[1], 1), np.float32)
        return matrix, np.array(prior, np.float32, order="C")

    @classmethod
    def train(
        cls,
        templates: Sequence[str],
        lessons: Iterable[Lesson],
        *,
        size: int,
        tables: Mapping[str, NDArray[Any]] | None = None,
    ) -> tuple[LogisticModel, Fit]:
        """Learn about ``size`` weights, in one pass."""
        model = cls(templates, np.empty(0, np.float32), tables)
        table = np.zeros((min(max(size, _LEAST_WEIGHTS), _MOST_WEIGHTS), 2), np.float32)
        count, right, loss = 0, 0, 0.0
        for examples, answers, prior in lessons:
            matrix, odds = model._start(examples, prior)
            loss += learn(table, model._numbers, matrix, odds, answers.astype(np.int32), _RATE)
            guesses = (odds.argmax(axis=1) + 1) * (odds > 0).any(axis=1)
            count, right = count + len(answers), right + int(np.count_nonzero(guesses == answers))
        model.weights = table[:, 0].astype(np.float16).astype(np.float32)  # as they are stored
        share = 1 / max(count, 1)
        return model, Fit(examples=count, accuracy=right * share, log_loss=loss * share)

    def save(self, path: PathLike) -> None:
        """As numpy's archive of arrays, which has a checksum for each."""
        arrays: dict[str, Any] = {
            "version": _VERSION,
            "templates": self.templates,
            "weights": self.weights.astype(np.float16),
            **self.tables,
        }
        with atomic_output(path, compress=False) as output:
            np.savez(output, **arrays)

    @classmethod
    def load(
        cls, path: PathLike, templates: Sequence[str], fit: Callable[[dict[str, Any]], bool]
    ) -> LogisticModel:
        """The model must have been trained with these ``templates``, and its tables ``fit``."""
        name, data = display_name(path), io.BytesIO(b"".join(read_chunks(path)))
        try:
            with np.lib.npyio.NpzFile(data, allow_pickle=False) as archive:
                require_version("the logistic model", archive["version"], _VERSION, path=name)
                arrays = {key: archive[key] for key in archive.files if key != "version"}
            weights = arrays.pop("weights").astype(np.float32)
            if weights.ndim != 1 or len(weights) < _LEAST_WEIGHTS or not np.isfinite(weights).all():
                raise ValueError("not weights")
            if arrays.pop("templates").tolist() != list(templates):
                raise InputError("this is the model of another feature", path=name)
            if not fit(arrays):
                raise ValueError("not its tables")
            return cls(templates, weights, arrays)
        except InputError:
            raise
        except (
            zipfile.BadZipFile, AttributeError, EOFError, KeyError, OSError, RuntimeError,
            TypeError, ValueError,
        ) as error:  # fmt: skip
            raise InputError(
                "this is not a logistic model, or it is damaged or cut short",
                path=name,
                remedy="Copy it again, or train it again.",
            ) from error


def log_shares(odds: NDArray[np.float32]) -> NDArray[np.float32]:
    """Each row's log probabilities, given its log odds. They have a column more, for answer 0."""
    full = np.zeros((len(odds), odds.shape[1] + 1), np.float32)
    full[:, 1:] = odds
    full -= full.max(axis=1, keepdims=True)
    full -= np.log(np.exp(full).sum(axis=1, keepdims=True))
    return full
