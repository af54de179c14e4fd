"""Enriches a reordering table with the phrase pairs of another (Arnoult and Sima'an 2012, 3.2)."""

from __future__ import annotations

import heapq
from itertools import compress

import numpy as np

from hiero_adj.features.reordering_table import read_reordering_table
from hiero_adj.grammar.sidecar import read_note, write_note
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import PathLike, write_lines
from hiero_adj.support.progress import Progress, silent


def enrich_reordering_table(
    baseline: PathLike, generated: PathLike, output: PathLike, *, progress: Progress = silent
) -> tuple[int, int]:
    """Write the baseline's lines, and the generated table's for the pairs that the baseline lacks.

    Each pair has a distribution of its own, so nothing is interpolated. Sorted tables give a sorted
    one. Returns the number of pairs kept, and of pairs added.
    """
    notes = [note for note in map(read_note, (baseline, generated)) if note]
    if notes and notes[0] != notes[-1]:
        raise SettingsError(
            "the two tables were filtered for different texts",
            remedy="Give both the same --filter.",
        )
    old, new = (read_reordering_table(path, progress=progress) for path in (baseline, generated))
    added = new.pairs.ids_in(old.pairs) < 0
    write_lines(heapq.merge(old.lines(), compress(new.lines(), added)), output)
    write_note(output, notes[0] if notes else {})
    return len(old.pairs), int(np.count_nonzero(added))
