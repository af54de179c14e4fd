"""What to tune for, by which method, and for how long."""

from collections.abc import Sequence
from dataclasses import dataclass

from hiero_adj.decoding.settings import LARGEST_LIMIT
from hiero_adj.support.errors import SettingsError, require_range

OBJECTIVES = ("bleu", "accuracy")
OPTIMISERS = ("risk", "mira")


# Defaults that read as numbers, yet can be told from the same numbers given by a caller.
class _UsualEpochs(int): ...


class _UsualStep(float): ...


@dataclass(frozen=True, kw_only=True)
class TuningSettings:
    """An iteration learns weights from the candidates so far, and decodes with them.

    ``optimiser`` is "risk" (minimum risk) or "mira". Left out, it is "risk", unless one of MIRA's
    own options is given: ``epochs``, its passes, or ``step``, Cherry and Foster's C.
    Minimum risk's own are ``objective``, "bleu" or "accuracy", and ``regularisation``, which
    multiplies its penalty on large weights. With ``seed`` 0 it counts every sentence once; any
    other seed resamples the tuning set. MIRA draws the order of its passes from the seed.

    Tuning stops when it has converged, after ``iterations``, or once ``patience`` of them in a row
    have not raised the best score by more than ``tolerance``. Features in ``fixed`` keep their
    start weights. Sentences are matched against the grammar only once, as far as ``parse_memory``
    bytes allow.
    """

    optimiser: str | None = None
    objective: str = "bleu"
    regularisation: float = 1.0
    iterations: int = 20
    nbest: int = 100
    patience: int = 5
    tolerance: float = 0.05
    epochs: int = _UsualEpochs(30)
    step: float = _UsualStep(0.01)
    seed: int = 0
    fixed: Sequence[str] = ()
    parse_memory: int = 1 << 30

    def __post_init__(self) -> None:
        for name in ("iterations", "tolerance", "seed", "parse_memory"):
            require_range(name, getattr(self, name), 0)
        require_range("nbest", self.nbest, 1, LARGEST_LIMIT)
        for name in ("patience", "epochs"):
            require_range(name, getattr(self, name), 1)
        require_range("step", self.step, 1e-9, 1e3)
        require_range("regularisation", self.regularisation, 1e-3, 1e3)
        if isinstance(self.fixed, str):
            raise SettingsError(f"fixed must be a list of names, such as [{self.fixed!r}]")
        object.__setattr__(self, "fixed", tuple(self.fixed))
        self._check_method()

    @property
    def method(self) -> str:
        """The optimiser in force."""
        left_out = isinstance(self.epochs, _UsualEpochs) and isinstance(self.step, _UsualStep)
        return self.optimiser or ("risk" if left_out else "mira")

    def _check_method(self) -> None:
        for kind, name, known in (
            ("optimiser", self.method, OPTIMISERS),
            ("objective", self.objective, OBJECTIVES),
        ):
            if name not in known:
                raise SettingsError(
                    f"no {kind} is called {name!r}", remedy=f"Choose from {', '.join(known)}."
                )
        others = {"risk": ("epochs", "step"), "mira": ("objective", "regularisation")}
        for name in others[self.method]:
            if getattr(self, name) != getattr(TuningSettings, name):
                raise SettingsError(
                    f"the optimiser {self.method} has no option {name}",
                    remedy="Give epochs and step only to mira, and objective and regularisation "
                    "only to risk.",
                )
