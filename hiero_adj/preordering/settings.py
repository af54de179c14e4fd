"""What can be chosen about a reordering grammar and its training."""

from __future__ import annotations

from dataclasses import dataclass, replace

from hiero_adj.errors import SettingsError, require_range

# For each split, the letters that name an adjunct and a complement; all else is P.
SPLITS = {
    "none": ("P", "P"),
    "adjunct": ("A", "P"),
    "complement": ("P", "Cmp"),
    "constituent": ("C", "C"),
    "three-way": ("A", "Cmp"),
}
EMISSIONS = ("none", "zero-order", "first-order")
LONGEST_SENTENCE = 200


@dataclass(frozen=True, kw_only=True)
class PreorderSettings:
    """None stands for the thesis' choice: RG-A(8,1) given marked spans, else RG(16,2).

    The thesis trains by ``iterations`` of EM alone: set ``warm_up`` and ``conditional_steps`` to 0.
    """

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
    seed: int = 0
    min_count: int = 30
    smoothing: float = 5.0
    max_length: int = 100

    def __post_init__(self) -> None:
        for name, choices in (("split", (None, *SPLITS)), ("emissions", EMISSIONS)):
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
        require_range("min_count", self.min_count, 1)
        require_range("smoothing", self.smoothing, 0, 1e6)
        require_range("max_length", self.max_length, 2, LONGEST_SENTENCE)
        if self.refine and self.split == "none":
            raise SettingsError("refine needs a hard split to refine, and split is none")

    @property
    def needs_labels(self) -> bool:
        """Whether training needs dependency labels, which a parse has and a spans file lacks."""
        return self.refine or self.emissions != "none"

    @property
    def needs_spans(self) -> bool:
        return self.needs_labels or self.split not in (None, "none")

    def completed(self, *, has_spans: bool) -> PreorderSettings:
        """With a value in place of each None."""
        split = self.split or ("adjunct" if has_spans else "none")
        return replace(
            self,
            split=split,
            latent_splits=self.latent_splits or (16 if split == "none" else 8),
            complex_splits=self.complex_splits or (2 if split == "none" else 1),
            label_splits=self.label_splits or (3 if split == "adjunct" else 1),
        )
