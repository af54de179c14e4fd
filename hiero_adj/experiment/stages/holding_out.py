"""Draws tuning and test sets from the training pairs."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus import Faults, Text, read_text
from hiero_adj.corpus.parallel import require_same_count
from hiero_adj.experiment.engine.stage import File, Stage, Summary, Work
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import write_lines


@dataclass(frozen=True, kw_only=True)
class Draw:
    pairs: int
    max_length: int | None = None


class HoldOut(Stage):
    """Writes the line numbers of each draw to ``numbers.N``, and those of all to ``all``.

    A pair can be drawn only if neither of its sentences stands in another pair. Pairs are drawn in
    the order of a hash of their source, so the choice depends on nothing but the text.
    """

    source: File
    target: File
    draws: list[Draw]
    encoding: str | None = None
    skip_faulty: bool = False

    def run(self, work: Work) -> Summary:
        faults = Faults() if self.skip_faulty else None
        source, target = (
            read_text(work.path(file), encoding=self.encoding, faults=faults)
            for file in (self.source, self.target)
        )
        require_same_count(source, target)
        hashes = _hashes(source)
        usable = _single(hashes) & _single(_hashes(target))
        usable &= (source.lengths > 0) & (target.lengths > 0)
        order = np.argsort(hashes, kind="stable")
        drawn = np.zeros(len(source), np.bool_)
        for number, draw in enumerate(self.draws, 1):
            free = usable & ~drawn
            if draw.max_length is not None:
                free &= source.lengths <= draw.max_length
            chosen = order[free[order]][: draw.pairs]
            if len(chosen) < draw.pairs:
                raise InputError(
                    f"from_train asks for {draw.pairs:,} pairs, but only {len(chosen):,} of the "
                    f"{len(source):,} are left that fit and have no duplicate",
                    path=source.path,
                    remedy="Ask for fewer.",
                )
            drawn[chosen] = True
            write_lines(map(str, chosen + 1), work.folder / f"numbers.{number}")
        write_lines(map(str, np.flatnonzero(drawn) + 1), work.folder / "all")
        return {"pairs": int(drawn.sum()), "of": len(source)}

    def outcome(self, summary: Summary) -> str:
        return f"{summary['pairs']:,} of {summary['of']:,} pairs"


def _hashes(text: Text) -> NDArray[np.uint64]:
    digests = (hashlib.blake2b(line.lower().encode(), digest_size=8) for line in text.lines())
    return np.frombuffer(b"".join(digest.digest() for digest in digests), "<u8")


def _single(hashes: NDArray[np.uint64]) -> NDArray[np.bool_]:
    _, group, sizes = np.unique(hashes, return_inverse=True, return_counts=True)
    return np.asarray(sizes[group] == 1)
