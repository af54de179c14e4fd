"""What a tuning run went through."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from hiero_adj.support.errors import require_version

VERSION = 3


@dataclass(frozen=True, kw_only=True)
class Iteration:
    """One decoding of the tuning set; number 0 is with the start weights.

    ``length_ratio`` is the output's length over the references'. ``accuracy`` is the percentage of
    lines that equal a reference; it and ``chrf`` are None unless they were measured. With MIRA,
    ``expected_bleu`` is what the weights scored on the pool that they were learned from.

    Minimum risk's weights move during each decoding but the first and the last: ``weights`` are
    then their mean. Its pool is the derivations that it drew in this iteration.
    """

    number: int
    bleu: float
    expected_bleu: float | None
    length_ratio: float
    pool_size: int
    new_candidates: int
    weights: dict[str, float]
    accuracy: float | None = None
    chrf: float | None = None


@dataclass(frozen=True, kw_only=True)
class TuningResult:
    """A run's iterations. Its `weights` and `bleu` are those of iteration ``chosen`` or, if the
    optimiser chose none, of that with the best BLEU on the tuning set."""

    seed: int
    history: tuple[Iteration, ...]
    chosen: int | None = None

    @property
    def best_iteration(self) -> int:
        if self.chosen is not None:
            return self.chosen
        return max(self.history, key=lambda iteration: iteration.bleu).number

    @property
    def weights(self) -> dict[str, float]:
        return dict(self.history[self.best_iteration].weights)

    @property
    def bleu(self) -> float:
        return self.history[self.best_iteration].bleu

    def to_dict(self) -> dict[str, Any]:
        return {
            "version": VERSION,
            "seed": self.seed,
            "bleu": self.bleu,
            "best_iteration": self.best_iteration,
            "chosen": self.chosen,
            "weights": self.weights,
            "history": [asdict(iteration) for iteration in self.history],
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> TuningResult:
        require_version("the tuning history", stored.get("version"), VERSION)
        # Version 1 lacks `accuracy` and `chosen`, and versions 1 and 2 lack `chrf`.
        history = tuple(Iteration(**each) for each in stored["history"])
        return cls(seed=stored["seed"], history=history, chosen=stored.get("chosen"))
