"""Minimum-risk training (Smith and Eisner 2006) on derivations sampled from forests.

The weights move after each batch of sentences, by what all the latest batches have shown, as in
incremental EM (Neal and Hinton 1998). They come to rest where the gradient on their own forests is
zero. Nothing in that condition recalls the start or the path, so every run ends at the same place.
"""

from __future__ import annotations

import math
from contextlib import closing
from threading import Event

import numpy as np

from hiero_adj._kernels.decoding.search import Exporter
from hiero_adj._kernels.features.words import Words
from hiero_adj._kernels.tuning.sampling import covariances, feature_sizes
from hiero_adj.decoding.derivations import Legend
from hiero_adj.decoding.nbest import Wanted
from hiero_adj.support.parallel import map_stream
from hiero_adj.tuning.history import TuningResult
from hiero_adj.tuning.newton import Batch, newton_step, units
from hiero_adj.tuning.scorers import Vector
from hiero_adj.tuning.task import Task, best_texts

BATCHES = 8  # in a pass over the tuning set
SAMPLES = 300  # from each forest
# About the length that learnt weights have, in their features' units.
USUAL_LENGTH = 7


def minimum_risk(task: Task, seed: int) -> TuningResult:
    """The result is the mean of the weights over the later half of the passes (Polyak and Juditsky
    1992), unless the start scores better."""
    history = [task.record(0, task.start, best_texts(task.start_lists))]
    if not (passes := task.settings.iterations):
        return TuningResult(seed=seed, history=tuple(history))
    run, means = _Run(task, seed), []
    for number in range(1, passes + 1):
        means.append(run.learn(number))
        if number < passes:
            history.append(task.record(number, means[-1], run.texts, sizes=(0, run.drawn)))
    weights = np.where(task.free, np.mean(means[passes // 2 :], axis=0), task.start)
    texts = best_texts(task.nbest(weights, passes))
    history.append(task.record(passes, weights, texts, sizes=(0, run.drawn)))
    first, last = (getattr(history[i], task.settings.objective) for i in (0, -1))
    return TuningResult(seed=seed, history=tuple(history), chosen=passes if last >= first else 0)


class _Run:
    """``texts`` are the last pass' best translations, and ``drawn`` counts its derivations."""

    def __init__(self, task: Task, seed: int) -> None:
        self._task, self._rng = task, np.random.default_rng(seed)
        # A tiny set is repeated, so that every batch has a sentence.
        order = np.tile(self._rng.permutation(len(task.lines)), -(-BATCHES // len(task.lines)))
        self._parts = [part.tolist() for part in np.array_split(order, BATCHES)]
        self._batches: list[Batch] = []
        self.texts, self.drawn = [""] * len(task.lines), 0
        # The start is made neither too sure of its best derivations, nor indifferent.
        sized = task.start * units([self._decode(task.start, self._parts[-1])])
        scale = USUAL_LENGTH / (math.hypot(*sized[task.free]) or math.hypot(*sized) or 1)
        self._weights = scale * task.start
        # Fixed weights tie the others to their own scale.
        self._scale = scale if task.start[~task.free].any() else 1

    def learn(self, number: int) -> Vector:
        """Make a pass over the set. Returns the mean of its weights."""
        task, steps, done = self._task, [], 0
        self.drawn, size = 0, sum(map(len, self._parts))
        for part in self._parts:
            self._batches.append(self._decode(self._weights, part))
            # Early batches were decoded far from the maximum, so at most half are remembered.
            latest = self._batches[-min(BATCHES, (len(self._batches) + 1) // 2) :]
            self._weights = newton_step(
                latest, task.objective, task.free, task.settings.regularisation, size
            )
            steps.append(self._weights)
            done += len(part)
            task.progress(f"iteration {number}", done, size)
        return np.where(task.free, np.mean(steps, axis=0) / self._scale, task.start)

    def _decode(self, weights: Vector, part: list[int]) -> Batch:
        task, scorer, listed = self._task, self._task.objective, weights.tolist()
        decoder = task.decoder.replace(weights=task.named(weights))
        seeds = dict(zip(part, self._rng.integers(2**63, size=len(part)).tolist(), strict=True))
        # The length is set by what the system would write, and minimum Bayes risk writes more.
        best = Wanted(1, mbr=task.mbr, unit=math.hypot(*weights))

        def sample(i: int, stop: Event) -> tuple[Vector, int, Vector]:
            def read(chart: Exporter, legend: Legend, words: Words) -> tuple[Vector, int, Vector]:
                def encode(word: int) -> bytes:
                    return scorer.encode_word(words.spell(word))

                found = covariances(chart, encode, scorer.references[i], listed, SAMPLES, seeds[i])
                self.texts[i] = best.read(chart, legend, words.spell, stop).texts[0]
                return *found, feature_sizes(chart)

            return decoder._read_chart(task.lines[i], stop, read, alternatives=True, links=False)

        with closing(map_stream(sample, part, task.jobs)) as found:
            moments, drawn, sizes = (np.sum(each, axis=0) for each in zip(*found, strict=True))
        totals = scorer.totals((i, self.texts[i]) for i in part)
        self.drawn += int(drawn)
        return Batch(
            sentences=len(part), weights=weights, totals=totals, covariances=moments, sizes=sizes
        )
