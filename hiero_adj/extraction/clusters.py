"""Merges labels that rewrite alike (Arnoult and Sima'an 2015, section 4), and stores the result."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from hiero_adj.extraction.labels import LABELLINGS, MAX_LABELS
from hiero_adj.grammar import Grammar, load_grammar
from hiero_adj.support.errors import InputError, SettingsError, require_range, require_version
from hiero_adj.support.files import PathLike, atomic_output, display_name

logger = logging.getLogger(__name__)

FORMAT = "hiero-adj label clusters"
VERSION = 1
DISTANCES = ("normalized", "unnormalized")


@dataclass(frozen=True)
class LabelClusters:
    """New labels, each with the old ones that it stands for.

    An old label that is in no cluster joins the first, which clustering makes the most frequent.
    """

    members: Mapping[str, Sequence[str]]

    def __post_init__(self) -> None:
        require_range("the number of clusters", len(self.members), 1, MAX_LABELS)
        old = [label for labels in self.members.values() for label in labels]
        for label in old:
            if old.count(label) > 1:
                raise SettingsError(f"the label {label} is in more than one cluster")
        for name in self.members:
            if not (name.isascii() and name.isalnum() and name[0].isalpha()):
                raise SettingsError(
                    f"{name!r} cannot name a cluster",
                    remedy="Use a letter, then letters or digits.",
                )

    def numbers(self, labels: str) -> NDArray[np.uint8]:
        """The cluster of each label of the scheme called ``labels``."""
        names = LABELLINGS[labels].names
        cluster = {old: n for n, each in enumerate(self.members.values()) for old in each}
        if foreign := [old for old in cluster if old not in names]:
            raise SettingsError(
                f"the clusters hold the label {foreign[0]}, which --labels {labels} does not give",
                remedy="Use the labels of the grammar that was clustered.",
            )
        return np.array([cluster.get(name, 0) for name in names], np.uint8)

    def save(self, path: PathLike) -> None:
        """Write the table as YAML, for `load_clusters` and ``extract --clusters``."""
        import yaml

        clusters = {name: list(labels) for name, labels in self.members.items()}
        table = {"format": FORMAT, "version": VERSION, "clusters": clusters}
        with atomic_output(path) as stream:
            stream.write(yaml.safe_dump(table, sort_keys=False, default_flow_style=None).encode())


def load_clusters(path: PathLike) -> LabelClusters:
    """Read a table from `LabelClusters.save` or `hiero-adj cluster`."""
    from hiero_adj.support.files.yaml_files import parse_yaml, read_yaml_text

    def fault(cause: str, line: int | None = None, remedy: str | None = None) -> InputError:
        remedy = remedy or "Make a table with `hiero-adj cluster`."
        return InputError(cause, path=display_name(path), line=line, remedy=remedy)

    try:
        # Every scalar is read as text, so that a label such as NO stays a label.
        table = parse_yaml(read_yaml_text(path), display_name(path), typed=False)
    except InputError as error:
        raise fault(error.cause, error.line) from None
    if not isinstance(table, dict) or table.get("format") != FORMAT:
        raise fault("this is not a table of label clusters")
    require_version("the table", table.get("version"), VERSION, path=display_name(path))
    clusters = table.get("clusters")
    if not isinstance(clusters, dict) or not all(
        isinstance(labels, list) and all(isinstance(label, str) for label in labels)
        for labels in clusters.values()
    ):
        raise fault("`clusters` must give a list of labels for each name")
    try:
        return LabelClusters({str(name): tuple(labels) for name, labels in clusters.items()})
    except SettingsError as error:
        raise fault(error.cause, remedy=error.remedy) from None


def cluster_labels(
    grammar: Grammar | PathLike, *, size: int = 6, distance: str = "unnormalized"
) -> LabelClusters:
    """Merge a grammar's two closest labels until ``size`` are left.

    ``distance`` is ``normalized`` for the paper's equation 4, or ``unnormalized`` for equation 5.
    The clusters are called K1, K2, ... from the most frequent left-hand side down.
    """
    require_range("size", size, 1, MAX_LABELS)
    if distance not in DISTANCES:
        raise SettingsError(
            f"unknown distance {distance!r}", remedy=f"Use {' or '.join(DISTANCES)}."
        )
    path = None
    if isinstance(grammar, str | os.PathLike):
        path, grammar = display_name(grammar), load_grammar(grammar)
    names = list(grammar.labels)
    if not 2 <= len(names) <= MAX_LABELS:
        raise InputError(
            f"the grammar has {len(names)} label(s), and clustering takes from 2 to {MAX_LABELS}",
            path=path,
            remedy="Extract it with --labels bilingual.",
        )
    joint, as_lhs = _label_counts(grammar)
    if not joint.any():
        raise InputError("the grammar has no rules with gaps to compare labels by", path=path)
    # A label that takes no part in any rewriting has no distribution to compare.
    seen = sorted(np.flatnonzero(joint.any(axis=0) | joint.any(axis=1)), key=names.__getitem__)
    if len(seen) < size:
        logger.warning("The grammar uses only %d labels, so none are merged.", len(seen))
    merged = _agglomerate(joint[np.ix_(seen, seen)], size, distance == "normalized")
    clusters = sorted(([seen[i] for i in each] for each in merged), key=lambda c: -as_lhs[c].sum())
    members = {}
    for number, cluster in enumerate(clusters, 1):
        members[f"K{number}"] = labels = tuple(sorted(names[label] for label in cluster))
        share = 100 * as_lhs[cluster].sum() / as_lhs.sum()
        logger.info("K%d, %.1f%% of left-hand sides: %s", number, share, " ".join(labels))
    return LabelClusters(members)


def _label_counts(grammar: Grammar) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Counts by [left-hand side, gap label] and by left-hand side. A missing Count is 1."""
    labels, features = len(grammar.labels), list(grammar.feature_names)
    joint, as_lhs = np.zeros(labels * labels), np.zeros(labels)
    for batch in grammar.batches():
        counts = np.ones(len(batch))
        if "Count" in features:
            counts[:] = batch.features[:, features.index("Count")]
        gaps = np.flatnonzero(batch.source < 0)
        rules = np.searchsorted(batch.source_offsets, gaps, side="right") - 1
        cells = batch.lhs[rules] * labels - batch.source[gaps] - 1
        joint += np.bincount(cells, counts[rules], len(joint))
        as_lhs += np.bincount(batch.lhs, counts, labels)
    return joint.reshape(labels, labels), as_lhs


def _agglomerate(joint: NDArray[np.float64], size: int, normalized: bool) -> list[list[int]]:
    clusters = [[label] for label in range(len(joint))]
    while len(clusters) > size:
        as_gap = _conditional(joint.T) if normalized else joint.T / joint.sum()
        profiles = np.hstack([_conditional(joint), as_gap])
        distances = np.abs(profiles[:, None] - profiles[None]).sum(axis=2)
        # Rounded, so that equal distances tie and the first pair wins on every machine.
        kept, gone = min(combinations(range(len(joint)), 2), key=distances.round(12).__getitem__)
        clusters[kept] += clusters.pop(gone)
        joint[kept] += joint[gone]
        joint[:, kept] += joint[:, gone]
        joint = np.delete(np.delete(joint, gone, axis=0), gone, axis=1)
    return clusters


def _conditional(counts: NDArray[np.float64]) -> NDArray[np.float64]:
    totals = counts.sum(axis=1, keepdims=True)
    return counts / np.where(totals > 0, totals, 1)
