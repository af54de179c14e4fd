"""Counts what a report says of the data: its sizes, and what the test sets share with training."""

from __future__ import annotations

import json

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus import Text
from hiero_adj.corpus.ragged import parts_of
from hiero_adj.experiment.engine.stage import File, Stage, Summary, Work
from hiero_adj.experiment.stages.corpora import Corpus
from hiero_adj.support.files import write_lines


class Census(Stage):
    """Each held-out set is its source and its references. Writes the target's ``frequencies``."""

    train: Corpus
    tune: list[File] | None
    tests: dict[str, list[File]]

    def run(self, work: Work) -> Summary:
        source, target = self.train.text(work, "source"), self.train.text(work, "target")
        known, frequencies = _frequencies(source), _frequencies(target)
        write_lines([json.dumps(frequencies)], work.folder / "frequencies")

        def read(files: list[File]) -> list[Text]:
            return [Text.from_sentences(work.lines(file)) for file in files]

        sizes = {"train": _sizes(source, target)}
        if self.tune:
            sizes["tune"] = _sizes(*read(self.tune[:2]))
        tests, sums = {}, (_sums(source, source), _sums(target, target))
        for name, files in self.tests.items():
            ours, *references = read(files)
            seen = {at for each in references for at in _among(ours, each, source, target, sums)}
            unknown = sum(n for word, n in _frequencies(ours).items() if word not in known)
            tests[name] = {"unknown_words": unknown, "in_training": sorted(seen)}
        return {"sizes": sizes, "tests": tests}

    def outcome(self, summary: Summary) -> str:
        seen = sum(len(each["in_training"]) for each in summary["tests"].values())
        return f"{seen:,} test pairs in training"


def _sizes(source: Text, target: Text) -> dict[str, int]:
    words = {"source_words": len(source.words), "target_words": len(target.words)}
    return {"pairs": len(source)} | words


def _frequencies(text: Text) -> dict[str, int]:
    counts = np.zeros(len(text.vocabulary), np.int64)
    for part in parts_of(len(text)):
        counts += np.bincount(text[part].words, minlength=len(counts))
    return {word: n for word, n in zip(text.vocabulary, counts.tolist(), strict=True) if n}


def _sums(text: Text, training: Text) -> NDArray[np.int64]:
    """A cheap hash of each sentence: the sum of the squares of its words' numbers in training."""
    ids = text.vocabulary.ids_in(training.vocabulary).astype(np.int64) ** 2
    sums = np.zeros(len(text), np.int64)
    for part in parts_of(len(text)):
        piece = text[part]
        sums[part] = np.diff(np.append(0, ids[piece.words].cumsum())[piece.offsets])
    return sums


def _among(
    ours: Text, theirs: Text, source: Text, target: Text, sums: tuple[NDArray[np.int64], ...]
) -> list[int]:
    """The places of the held-out pairs that are also training pairs."""
    likely = np.intersect1d(
        np.flatnonzero(np.isin(sums[0], _sums(ours, source))),
        np.flatnonzero(np.isin(sums[1], _sums(theirs, target))),
    )
    pairs = set(zip(source.take(likely).lines(), target.take(likely).lines(), strict=True))
    held_out = enumerate(zip(ours.lines(), theirs.lines(), strict=True))
    return [at for at, pair in held_out if pair[0] and pair in pairs]
