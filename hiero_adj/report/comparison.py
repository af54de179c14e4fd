"""Compares systems on one test set. The result is plain data, as it stands in report.json."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus.text import tokens
from hiero_adj.evaluation import significance
from hiero_adj.evaluation.base import TextOptions
from hiero_adj.evaluation.metrics import Metric, MetricLike, length_ratio, load_metrics
from hiero_adj.evaluation.significance import Rows, estimate_difference, holm, mean_score
from hiero_adj.evaluation.word_order import ORDER_METRICS
from hiero_adj.report.scores import DIAGNOSIS, NO_VERDICT
from hiero_adj.report.settings import Setting
from hiero_adj.report.words import WordBands
from hiero_adj.support.errors import InputError, SettingsError

_LENGTH_STEPS = (0, 10, 20, 30, 40, 50)
_EXAMPLES_EACH_WAY = 5


@dataclass(frozen=True)
class Run:
    """One tuning run's translations, their statistics from `measure`, and its BLEU by iteration.

    The ``diagnosis`` of a system's first run is reported too. It has a row for each sentence:
    BLEU's statistics for "oracle_bleu", and a count and its total for each share.
    """

    translations: Sequence[str]
    statistics: Mapping[str, Rows]
    tuning_curve: Sequence[float] = ()
    diagnosis: Mapping[str, Rows] = field(default_factory=dict)


@dataclass(frozen=True)
class SystemResult:
    """A system's runs. ``baseline`` names the system to test it against, if not the report's.

    ``settings`` are all that could set it apart from the others, by name.

    ``tunings`` counts the independent tuning runs behind its weights: 0 if it is untuned, and None
    if that is not known. With just one, it gets no verdict. Systems that took their weights from
    one ``origin`` share its tuning, run by run.
    """

    name: str
    runs: Sequence[Run]
    rules: int | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    baseline: str | None = None
    settings: Mapping[str, Setting] = field(default_factory=dict)
    tunings: int | None = None
    origin: str | None = None

    def rows(self, metric: str) -> list[Rows]:
        return [run.statistics[metric] for run in self.runs]

    @property
    def is_tuned_once(self) -> bool:
        curves = sum(len(run.tuning_curve) > 0 for run in self.runs)
        return (curves if self.tunings is None else self.tunings) == 1


@dataclass(frozen=True)
class Familiarity:
    """What the training data has of a test set.

    Attributes:
        unknown_words: the source words that it lacks.
        in_training: the places of the pairs that it has too.
        frequencies: of its target words.
    """

    unknown_words: int
    in_training: Sequence[int]
    frequencies: Mapping[str, int]


@dataclass(frozen=True)
class TestSet:
    """Source sentences, a list of sentences for each reference, and the systems' results."""

    __test__ = False  # for pytest, which collects classes by this name

    name: str
    sources: Sequence[str]
    references: Sequence[Sequence[str]]
    systems: Sequence[SystemResult]
    tokenize: str = "none"
    lowercase: bool = False
    metrics: Sequence[MetricLike] = ()
    """What `measure` was given; needed for any metric that is more than a built-in name."""
    documents: Sequence[str] | None = None
    """Each sentence's. If there are several, the tests resample them whole."""
    familiarity: Familiarity | None = None


@dataclass(frozen=True)
class Resampling:
    trials: int
    samples: int
    seed: int


def by_length(
    test: TestSet, max_lengths: Sequence[int], min_lengths: Sequence[int]
) -> Iterator[TestSet]:
    """The sentences with at most, or at least, each of these numbers of source words."""
    lengths = np.array([len(tokens(line)) for line in test.sources])
    for words in max_lengths:
        yield _part(test, f"at most {words} words", np.flatnonzero(lengths <= words))
    for words in min_lengths:
        yield _part(test, f"at least {words} words", np.flatnonzero(lengths >= words))


def _part(test: TestSet, name: str, kept: NDArray[np.intp]) -> TestSet:
    def take(lines: Sequence[str]) -> list[str]:
        return [lines[index] for index in kept]

    def rows(tables: Mapping[str, Rows]) -> dict[str, Rows]:
        return {name: table[kept] for name, table in tables.items()}

    def cut(run: Run) -> Run:
        return Run(take(run.translations), rows(run.statistics), diagnosis=rows(run.diagnosis))

    def part(system: SystemResult) -> SystemResult:
        tunings = 1 if system.is_tuned_once else system.tunings
        return dataclasses.replace(system, runs=list(map(cut, system.runs)), tunings=tunings)

    return dataclasses.replace(
        test,
        name=f"{test.name}, {name}",
        sources=take(test.sources),
        references=[take(lines) for lines in test.references],
        documents=None if test.documents is None else take(test.documents),
        familiarity=None,
        systems=list(map(part, test.systems)),
    )


def compare(test: TestSet, baseline: str | None, resampling: Resampling) -> dict[str, Any]:
    systems = _checked(test)
    baseline = baseline or test.systems[0].name
    runs = [run for system in test.systems for run in system.runs]
    given = {each.name: each for each in (*ORDER_METRICS, *load_metrics(test.metrics))}
    options = TextOptions(test.tokenize, test.lowercase)
    metrics = {
        name: Metric(given.get(name, name), test.references, **dataclasses.asdict(options))
        for name in runs[0].statistics
        if all(name in run.statistics for run in runs)
    }
    bins, familiar = _length_bins(test.sources), test.familiarity
    groups = len(set(test.documents or ()))
    documents = test.documents if groups > 1 else None
    unseen = np.delete(np.arange(len(test.sources)), list(familiar.in_training) if familiar else [])
    prepare = options.preprocessor()
    bands = WordBands(test.references[0], familiar.frequencies if familiar else None, prepare)

    def scores(system: SystemResult, rival: SystemResult, metric: Metric) -> dict[str, Any]:
        def on(members: NDArray[Any]) -> float:
            return mean_score([rows[members] for rows in system.rows(metric.name)], metric.value)

        return _scores(system, rival, metric, resampling, documents) | {
            "by_length": [on(members) for members in bins.values()],
            "unseen": on(unseen) if familiar and len(unseen) else None,
        }

    results: dict[str, dict[str, Any]] = {}
    for system in test.systems:
        rival = systems.get(system.baseline or baseline)
        if rival is None:
            raise SettingsError(
                f"the baseline {system.baseline or baseline!r} is not a system",
                remedy=f"Choose from {', '.join(systems)}.",
            )
        results[system.name] = {
            "baseline": None if rival is system else rival.name,
            "rules": system.rules,
            "runs": len(system.runs),
            "tuned_once": _tuned_once(system, rival),
            "scores": {name: scores(system, rival, metric) for name, metric in metrics.items()},
            "length_ratio": mean_score(system.rows("BLEU"), length_ratio),
            "word_accuracy": bands.accuracy([run.translations for run in system.runs]),
            "diagnosis": _diagnosis(system.runs[0].diagnosis, bins, metrics["BLEU"]),
            "tuning_curves": [list(run.tuning_curve) for run in system.runs if run.tuning_curve],
            "details": dict(system.details),
        } | ({} if rival is system else _differences(test, system, rival, metrics["BLEU"]))
    for name in metrics:
        _correct([result["scores"][name] for result in results.values()])
    words = sum(len(tokens(line)) for line in test.sources)
    return {
        "name": test.name,
        "sentences": len(test.sources),
        "documents": groups if documents else None,
        "source_words": words,
        "target_words": sum(len(tokens(line)) for line in test.references[0]),
        "unknown": 100 * familiar.unknown_words / max(words, 1) if familiar else None,
        "in_training": len(familiar.in_training) if familiar else None,
        "frequencies": bands.described(),
        "metrics": {
            name: {key: getattr(one, key) for key in ("signature", "tokenisation", "digits")}
            for name, one in metrics.items()
        },
        "lengths": [{"words": name, "sentences": int(m.sum())} for name, m in bins.items()],
        "systems": results,
    }


def _checked(test: TestSet) -> dict[str, SystemResult]:
    systems = {system.name: system for system in test.systems}
    if not systems or len(systems) < len(test.systems):
        raise SettingsError("a report needs at least one system, and no two of the same name")
    if test.documents is not None and len(test.documents) != len(test.sources):
        raise InputError(f"{test.name} needs a document for each sentence")
    for system in test.systems:
        if not system.runs or any(len(r.translations) != len(test.sources) for r in system.runs):
            raise InputError(f"{system.name} needs a translation of each sentence of {test.name}")
    return systems


def _tuned_once(system: SystemResult, rival: SystemResult) -> list[str]:
    return list(dict.fromkeys(each.name for each in (rival, system) if each.is_tuned_once))


def _scores(
    system: SystemResult,
    rival: SystemResult,
    metric: Metric,
    resampling: Resampling,
    documents: Sequence[str] | None,
) -> dict[str, Any]:
    ours, theirs = (
        [significance.by_document(rows, documents) for rows in side.rows(metric.name)]
        for side in (system, rival)
    )
    value, samples, seed = metric.value, resampling.samples, resampling.seed
    each = [value(rows.sum(axis=0)) for rows in ours]
    found: dict[str, Any] = {
        "mean": float(np.mean(each)),
        "std": float(np.std(each, ddof=1)) if len(each) > 1 else None,
        "runs": each,
        "interval": significance.bootstrap_interval(ours, value, samples, seed),
    }
    if rival is system:
        return found
    difference = found["mean"] - mean_score(theirs, value)
    better = difference * (1 if metric.higher_is_better else -1) > 0
    found |= {"difference": difference, "better": better, **NO_VERDICT}
    if _tuned_once(system, rival):
        return found
    estimate = estimate_difference(
        ours,
        theirs,
        value,
        samples=samples,
        seed=seed,
        untuned=(system.tunings == 0, rival.tunings == 0),
        paired=system.origin is not None
        and (system.origin, len(ours)) == (rival.origin, len(theirs)),
    )
    return found | {
        "difference_interval": estimate.interval,
        "detectable": estimate.detectable,
        "counts_tuning": estimate.counts_tuning,
        "p": estimate.p,
        "p_randomisation": significance.approximate_randomisation(
            ours, theirs, value, resampling.trials, seed
        ),
        "p_bootstrap": significance.paired_bootstrap(ours, theirs, value, samples, seed),
    }


def _correct(scores: Sequence[dict[str, Any]]) -> None:
    """Correct for the number of comparisons: those of one metric on one test set."""
    tested = [score for score in scores if score.get("p") is not None]
    for score, p in zip(tested, holm([score["p"] for score in tested]), strict=True):
        score["p_holm"] = p


def _diagnosis(
    statistics: Mapping[str, Rows], bins: Mapping[str, NDArray[np.bool_]], bleu: Metric
) -> dict[str, Any]:
    """Why a system scores as it does. A share of nothing is None."""

    def value(name: str, members: NDArray[np.bool_] | slice = slice(None)) -> float | None:
        totals = statistics[name][members].sum(axis=0)
        if name == "oracle_bleu":
            return bleu.value(totals)
        return float(100 * totals[0] / totals[1]) if totals[1] else None

    return {
        name: {"all": value(name), "by_length": [value(name, each) for each in bins.values()]}
        for name in DIAGNOSIS
        if name in statistics
    }


def _length_bins(sources: Sequence[str]) -> dict[str, NDArray[np.bool_]]:
    lengths = np.array([max(1, len(tokens(line))) for line in sources])
    bins = {
        f"{low + 1}–{high}": (lengths > low) & (lengths <= high)
        for low, high in itertools.pairwise(_LENGTH_STEPS)
    } | {f"over {_LENGTH_STEPS[-1]}": lengths > _LENGTH_STEPS[-1]}
    return {name: members for name, members in bins.items() if members.any()}


def _differences(
    test: TestSet, system: SystemResult, rival: SystemResult, bleu: Metric
) -> dict[str, Any]:
    """How many first-run outputs differ, and those that move the corpus' BLEU most, each way."""
    ours, theirs = system.runs[0], rival.runs[0]
    pairs = zip(ours.translations, theirs.translations, strict=True)
    changed = [index for index, (one, other) in enumerate(pairs) if one != other]
    total = theirs.statistics["BLEU"].sum(axis=0)
    change = ours.statistics["BLEU"] - theirs.statistics["BLEU"]
    before = bleu.value(total)
    gains = {index: bleu.value(total + change[index]) - before for index in changed}
    ranked = sorted(changed, key=gains.__getitem__)
    best = [index for index in ranked[::-1][:_EXAMPLES_EACH_WAY] if gains[index] > 0]
    worst = [index for index in ranked[:_EXAMPLES_EACH_WAY] if gains[index] < 0]
    return {
        "changed": len(changed),
        "examples": [
            {
                "sentence": index + 1,
                "gain": gains[index],
                "source": test.sources[index],
                "reference": test.references[0][index],
                "baseline": theirs.translations[index],
                "system": ours.translations[index],
            }
            for index in best + worst
        ],
    }
