"""Everything that decides what a corpus' grammar is."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import asdict
from typing import Any

from hiero_adj.extraction import features
from hiero_adj.extraction.catalogue import load_policy
from hiero_adj.extraction.clusters import LabelClusters, load_clusters
from hiero_adj.extraction.labels import LABELLINGS, Labels, PairSpans
from hiero_adj.extraction.policies import Policy
from hiero_adj.extraction.settings import LABELS, ExtractionSettings
from hiero_adj.extraction.spans import no_marks_error
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import PathLike

# These act once the rules are counted. Any other setting keeps two recipes in separate passes.
_AFTER_ENUMERATION = (
    "adjunct_features",
    "min_count",
    "singleton_threshold",
    "lexical_threshold",
    "round_scores",
)


class Recipe:
    """A policy with its settings, checked against each other. It can be pickled."""

    def __init__(
        self,
        policy: str | Policy,
        settings: ExtractionSettings | None = None,
        clusters: LabelClusters | PathLike | None = None,
    ) -> None:
        self.policy = load_policy(policy)
        self.settings = (settings or ExtractionSettings()).limits(self.policy.defaults)
        self.longest = self.policy.longest(self.settings.max_phrase_length)
        self.labelled = self.settings.labels != "none"
        self._labelling = LABELLINGS[self.settings.labels]
        self.label_names = self._labelling.names
        if not (clusters is None or isinstance(clusters, LabelClusters)):
            clusters = load_clusters(clusters)
        self._clusters = clusters
        if clusters is not None:
            self._cluster_numbers = clusters.numbers(self.settings.labels)
            self.label_names = tuple(clusters.members)
        self.feature_names = [
            *features.USUAL,
            *(features.ADJUNCT if self.settings.adjunct_features else ()),
            *(features.LABELLED if self.labelled else ()),
            *(features.SIZE if self.settings.labels == "adjunct" else ()),
            *(
                features.ABSTRACT
                if self.settings.abstract_rules or self.settings.adjunction
                else ()
            ),
        ]

    @property
    def enumeration(self) -> Hashable:
        """Recipes that agree in this spell their rules alike, and can be extracted together."""
        merged = None if self._clusters is None else self._cluster_numbers.tobytes()
        shared = asdict(self.settings).items()
        return merged, *(value for name, value in shared if name not in _AFTER_ENUMERATION)

    def require_marks(self, *, source: bool, target: bool) -> None:
        """Refuse to go on if the sides that have marks are not enough."""
        needs = {
            f"the policy {self.policy}": self.policy.needs_marks,
            f"--labels {self.settings.labels}": "source" in LABELS[self.settings.labels],
            "--factor": self.settings.factor,
            "--adjunct-features": self.settings.adjunct_features,
        }
        for what, needed in needs.items():
            if needed and not source:
                raise no_marks_error(what)
        if self.settings.needs_target_spans and not target:
            raise SettingsError(
                f"--labels {self.settings.labels} needs the target side's adjuncts",
                remedy="Give --target-parse or --target-spans (in Python, target_spans=).",
            )

    def label(self, pairs: PairSpans) -> Labels:
        labels = self._labelling.label(pairs)
        return labels if self._clusters is None else self._cluster_numbers[labels]

    def metadata(self) -> dict[str, Any]:
        settings = asdict(self.settings)
        described: dict[str, Any] = {"policy": str(self.policy), "settings": settings}
        if self._clusters is not None:
            described["clusters"] = {k: list(v) for k, v in self._clusters.members.items()}
        return described
