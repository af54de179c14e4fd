"""What to tune for, by which method, and for how long."""

from collections.abc import Sequence
from dataclasses import dataclass

from hiero_adj.decoding.settings import LARGEST_LIMIT
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.settings import Settings, setting

OBJECTIVES = ("bleu", "chrf", "accuracy")
_ITERATIONS = {"risk": 6, "mira": 20}
OPTIMISERS = tuple(_ITERATIONS)


@dataclass(frozen=True, kw_only=True)
class TuningSettings(Settings):
    """An iteration learns weights from the candidates so far, and decodes with them.

    Once the settings are built they name their optimiser, and only MIRA has epochs and a step.
    """

    optimiser: str | None = setting(
        None,
        "minimum risk or batch MIRA (default: risk, or mira if epochs or step is given)",
        choices=OPTIMISERS,
    )
    objective: str = setting(
        "bleu", "what minimum risk maximises; accuracy counts exact lines", choices=OBJECTIVES
    )
    beta: float = setting(
        1.0,
        "for chrf: how many times recall outweighs precision; 2 pads the output",
        low=0.1,
        high=10,
    )
    regularisation: float = setting(
        1.0, "multiplies minimum risk's penalty on large weights", low=1e-3, high=1e3
    )
    iterations: int | None = setting(
        None, "passes over the tuning set (default: 6, or with MIRA at most 20)", low=0
    )
    nbest: int = setting(
        100, "MIRA's translations of each sentence in an iteration", low=1, high=LARGEST_LIMIT
    )
    patience: int = setting(5, "MIRA stops after so many iterations without a gain", low=1)
    tolerance: float = setting(0.05, "a rise in MIRA's best BLEU that is not yet a gain", low=0)
    epochs: int | None = setting(
        None, "MIRA's passes over the pool in each iteration", usual=30, low=1
    )
    step: float | None = setting(
        None, "MIRA's largest update, Cherry and Foster's C", usual=0.01, low=1e-9, high=1e3
    )
    seed: int = setting(0, "of the first run; it orders the sentences and draws the samples", low=0)
    fixed: Sequence[str] = setting(
        (), "features that keep their start weights; one at 0 stays off", metavar="FEATURE"
    )
    parse_memory: int = setting(
        1 << 30,
        "bytes for the sentences' matches against the grammar, which are then found only once",
        low=0,
        metavar="SIZE",
        keyed=False,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.fixed, str):
            raise SettingsError(f"fixed must be a list of names, such as [{self.fixed!r}]")
        usual = self._usual()  # of the options that only MIRA has
        given = {name: getattr(self, name) for name in usual if getattr(self, name) is not None}
        self._settle(
            fixed=tuple(self.fixed), optimiser=self.optimiser or ("mira" if given else "risk")
        )
        if self.iterations is None:
            self._settle(iterations=_ITERATIONS[str(self.optimiser)])
        # The other optimiser's options may stand at their defaults, as in a config written in full.
        if self.optimiser == "mira":
            foreign = self._changed("objective", "regularisation")
            self._settle(**usual | given)
        else:
            foreign = [name for name in given if given[name] != usual[name]]
            self._settle(**dict.fromkeys(usual))
        if self.objective != "chrf" and self._changed("beta"):
            raise SettingsError("beta is an option of chrF", remedy="Set the objective to chrf.")
        if foreign:
            raise SettingsError(
                f"the optimiser {self.optimiser} has no option {foreign[0]}",
                remedy="Give epochs and step only to mira, and objective and regularisation "
                "only to risk.",
            )
