"""What can be chosen about a reordering grammar and its training."""

from __future__ import annotations

from dataclasses import dataclass, replace

from hiero_adj.support.errors import SettingsError, require_range

# For each split, the letters that name an adjunct and a complement; all else is P.
SPLITS = {
    "none": ("P", "P"),
    "adjunct": ("A", "P"),
    "complement": ("P", "Cmp"),
    "constituent": ("C", "C"),
    "three-way": ("A", "Cmp"),
}
EMISSIONS = ("none", "zero-order", "first-order")
# For each procedure, the settings that it has no use for.
_LACKS = {
    "network": ("conditional_steps",),
    "grammar": ("epochs", "network_size"),
    "thesis": ("warm_up", "conditional_steps", "epochs", "network_size"),
}
PROCEDURES = tuple(_LACKS)
LONGEST_SENTENCE = 200


@dataclass(frozen=True, kw_only=True)
class PreorderSettings:
    """None stands for the thesis' choice: RG-A(8,1) given marked spans, else RG(16,2).

    The ``procedure`` is "network", unless ``conditional_steps`` are changed, which only "grammar"
    takes. "thesis" is that of Arnoult 2021: EM alone, and a choice among sampled trees.
    """

    procedure: str | None = None
    split: str | None = None
    latent_splits: int | None = None
    complex_splits: int | None = None
    refine: bool = False
    max_labels: int = 12
    label_splits: int | None = None
    emissions: str = "none"
    warm_up: int = 300
    iterations: int = 10
    conditional_steps: int = 500
    epochs: int = 2
    network_size: int = 64
    seed: int = 0
    min_count: int = 30
    smoothing: float = 5.0
    max_length: int = 100

    def __post_init__(self) -> None:
        named = {"procedure": (None, *PROCEDURES), "split": (None, *SPLITS), "emissions": EMISSIONS}
        for name, choices in named.items():
            if getattr(self, name) not in choices:
                raise SettingsError(
                    f"unknown {name} {getattr(self, name)!r}",
                    remedy=f"Choose from {', '.join(filter(None, choices))}.",
                )
        for name, high in (("latent_splits", 64), ("complex_splits", 8), ("label_splits", 8)):
            if getattr(self, name) is not None:
                require_range(name, getattr(self, name), 1, high)
        require_range("max_labels", self.max_labels, 1, 32)
        require_range("iterations", self.iterations, 1)
        for name in ("warm_up", "conditional_steps", "seed"):
            require_range(name, getattr(self, name), 0)
        require_range("epochs", self.epochs, 1, 1000)
        require_range("network_size", self.network_size, 4, 512)
        require_range("min_count", self.min_count, 1)
        require_range("smoothing", self.smoothing, 0, 1e6)
        require_range("max_length", self.max_length, 2, LONGEST_SENTENCE)
        if self.refine and self.split == "none":
            raise SettingsError("refine needs a hard split to refine, and split is none")
        for name in _LACKS[self._procedure]:
            if getattr(self, name) not in (0, getattr(PreorderSettings, name)):
                raise SettingsError(
                    f"the procedure {self._procedure} takes no {name}",
                    remedy="Drop it, or choose another procedure.",
                )

    @property
    def _procedure(self) -> str:
        changed = self.conditional_steps != PreorderSettings.conditional_steps
        return self.procedure or ("grammar" if changed else "network")

    @property
    def needs_labels(self) -> bool:
        """Whether training needs dependency labels, which a parse has and a spans file lacks."""
        return self.refine or self.emissions != "none"

    @property
    def needs_spans(self) -> bool:
        return self.needs_labels or self.split not in (None, "none")

    def completed(self, *, has_spans: bool) -> PreorderSettings:
        """With a value in place of each None, and 0 for the grammar's phases that are left out."""
        lacks = _LACKS[self._procedure]
        split = self.split or ("adjunct" if has_spans else "none")
        return replace(
            self,
            procedure=self._procedure,
            warm_up=0 if "warm_up" in lacks else self.warm_up,
            conditional_steps=0 if "conditional_steps" in lacks else self.conditional_steps,
            split=split,
            latent_splits=self.latent_splits or (16 if split == "none" else 8),
            complex_splits=self.complex_splits or (2 if split == "none" else 1),
            label_splits=self.label_splits or (3 if split == "adjunct" else 1),
        )
