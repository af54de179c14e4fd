"""How long and how hard to tune."""

from collections.abc import Sequence
from dataclasses import dataclass

from hiero_adj.errors import SettingsError, require_range


@dataclass(frozen=True, kw_only=True)
class TuningSettings:
    """An iteration learns weights from the pooled ``nbest`` lists, and decodes with them.

    Tuning stops after ``iterations``, or once ``patience`` of them in a row have not raised the
    best BLEU by more than ``tolerance``. MIRA makes ``epochs`` passes, in orders drawn from
    ``seed``; ``step`` is Cherry and Foster's C. Features in ``fixed`` keep their start weights.
    Sentences are matched against the grammar only once, as far as ``parse_memory`` bytes allow.
    """

    iterations: int = 20
    nbest: int = 100
    patience: int = 5
    tolerance: float = 0.05
    epochs: int = 30
    step: float = 0.01
    seed: int = 0
    fixed: Sequence[str] = ()
    parse_memory: int = 1 << 30

    def __post_init__(self) -> None:
        for name in ("iterations", "tolerance", "seed", "parse_memory"):
            require_range(name, getattr(self, name), 0)
        for name in ("nbest", "patience", "epochs"):
            require_range(name, getattr(self, name), 1)
        require_range("step", self.step, 1e-9, 1e3)
        if isinstance(self.fixed, str):
            raise SettingsError(f"fixed must be a list of names, such as [{self.fixed!r}]")
        object.__setattr__(self, "fixed", tuple(self.fixed))
