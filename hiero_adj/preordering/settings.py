"""What can be chosen about a reordering grammar and its training."""

from __future__ import annotations

from dataclasses import dataclass, replace

from hiero_adj.support.errors import SettingsError
from hiero_adj.support.settings import Settings, setting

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
class PreorderSettings(Settings):
    """The defaults are the grammars of Arnoult 2021: RG-A(8,1) given marks, else RG(16,2)."""

    procedure: str | None = setting(
        None,
        "how to train and apply the model (default: network, or grammar with conditional steps)",
        choices=PROCEDURES,
    )
    split: str | None = setting(
        None,
        "the spans that get a hard label (default: adjunct given marks, else none)",
        choices=SPLITS,
    )
    latent_splits: int | None = setting(
        None, "variants of a binary operator (default: 8, or 16 without a split)", low=1, high=64
    )
    complex_splits: int | None = setting(
        None, "variants of a longer operator (default: 1, or 2 without a split)", low=1, high=8
    )
    refine: bool = setting(False, "split marked spans by dependency label too; needs a parse")
    max_labels: int = setting(12, "refined labels of a kind; the rarest share one", low=1, high=32)
    label_splits: int | None = setting(
        None, "variants of a refined label (default: 3 if split is adjunct, else 1)", low=1, high=8
    )
    emissions: str = setting(
        "none", "the dependency labels that nodes emit; needs a parse", choices=EMISSIONS
    )
    warm_up: int = setting(300, "small-batch updates before EM", low=0)
    iterations: int = setting(10, "iterations of EM", low=1)
    conditional_steps: int = setting(500, "gradient steps after EM, for grammar only", low=0)
    epochs: int = setting(2, "the network's passes over the corpus", low=1, high=1000)
    network_size: int = setting(64, "of a word's vector and an LSTM's state", low=4, high=512)
    seed: int = setting(0, "of the noisy start and the batches", low=0)
    min_count: int = setting(30, "rarer words count as their class", low=1)
    smoothing: float = setting(5.0, "counts that a word takes from its class", low=0, high=1e6)
    max_length: int = setting(100, "training skips longer sentences", low=2, high=LONGEST_SENTENCE)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.refine and self.split == "none":
            raise SettingsError("refine needs a hard split to refine, and split is none")
        implied = "grammar" if self._changed("conditional_steps") else "network"
        self._settle(procedure=self.procedure or implied)
        for name in self._changed(*_LACKS[str(self.procedure)]):
            if getattr(self, name):
                raise SettingsError(
                    f"the procedure {self.procedure} takes no {name}",
                    remedy="Drop it, or choose another procedure.",
                )

    @property
    def needs_spans(self) -> bool:
        return self.refine or self.emissions != "none" or self.split not in (None, "none")

    def require_marks(self, *, spans: bool, labels: bool) -> None:
        """Refuse to ask for more than the training data has."""
        if (self.refine or self.emissions != "none") and not labels:
            raise SettingsError(
                f"{'refine' if self.refine else 'emissions'} needs dependency labels",
                remedy="Give a parse of the source text; a spans file has no labels.",
            )
        if self.needs_spans and not spans:
            raise SettingsError(
                f"the split {self.split} needs marked spans",
                remedy="Give a parse or a spans file of the source text, or use the split none.",
            )

    def completed(self, *, has_spans: bool) -> PreorderSettings:
        """With a value in place of each None, and 0 for the grammar's phases that are left out."""
        lacks = _LACKS[str(self.procedure)]
        split = self.split or ("adjunct" if has_spans else "none")
        return replace(
            self,
            warm_up=0 if "warm_up" in lacks else self.warm_up,
            conditional_steps=0 if "conditional_steps" in lacks else self.conditional_steps,
            split=split,
            latent_splits=self.latent_splits or (16 if split == "none" else 8),
            complex_splits=self.complex_splits or (2 if split == "none" else 1),
            label_splits=self.label_splits or (3 if split == "adjunct" else 1),
        )
