"""New sentence pairs, made by deleting adjunct pairs (Arnoult and Sima'an 2012, section 3.1)."""

from __future__ import annotations

import logging
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.augmentation.deletion import Deleter
from hiero_adj.alignment.aligning import align_beside
from hiero_adj.augmentation.settings import DeletionSettings
from hiero_adj.corpus import Links, ParallelCorpus, Text, Vocabulary
from hiero_adj.corpus.mismatches import Comparison
from hiero_adj.corpus.ragged import offsets_of
from hiero_adj.corpus.text import tokens
from hiero_adj.lm import LanguageModel, estimate_lm, load_lm
from hiero_adj.support.errors import InputError, SettingsError, require_range
from hiero_adj.support.files import PathLike, atomic_output, scratch_folder
from hiero_adj.support.parallel import ordered_map
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax import MarkedSpans
from hiero_adj.syntax.spans import checked_spans

logger = logging.getLogger(__name__)

Model: TypeAlias = LanguageModel | PathLike

_COMBINATIONS_IN_A_CHUNK = 1 << 16
_SHARE_OF_THE = 0.005  # English text has from 2% to 7%
_COUNTERS = ("adjuncts", "adjunct_pairs", "tried", "capped", "unrepairable", "repeated")


@dataclass(frozen=True, kw_only=True)
class AugmentationSummary:
    """Each combination tried is unrepairable, repeated, improbable or written."""

    sentence_pairs: int
    adjuncts: int
    adjunct_pairs: int
    """The adjuncts that agree with the links."""
    capped: int
    """Sentence pairs with more combinations than were tried."""
    tried: int
    unrepairable: int
    """Left with faulty punctuation, or with no link."""
    repeated: int
    improbable: int
    written: int

    def __str__(self) -> str:
        return (
            f"{self.sentence_pairs:,} sentence pairs have {self.adjuncts:,} adjuncts, of which "
            f"{self.adjunct_pairs:,} agree with the links; {self.capped:,} pairs reached the cap.\n"
            f"Of {self.tried:,} combinations, {self.unrepairable:,} could not be repaired, "
            f"{self.repeated:,} were repeats and {self.improbable:,} too improbable: "
            f"{self.written:,} new pairs."
        )


def augment_corpus(
    corpus: ParallelCorpus,
    prefix: PathLike,
    *,
    spans: MarkedSpans | None = None,
    target_spans: MarkedSpans | None = None,
    settings: DeletionSettings | None = None,
    source_lm: Model | None = None,
    target_lm: Model | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> AugmentationSummary:
    """Write the new pairs, without their originals, as they are made.

    Adjuncts are those of ``spans``, or else of ``target_spans``. The files are ``prefix`` with
    .source, .target, .align, .origin (the original's line), and .spans or .target-spans. A missing
    language model is estimated from the corpus.
    """
    settings = settings or DeletionSettings()
    require_range("jobs", jobs, 1)
    marks = target_spans if spans is None else spans
    if marks is None or (spans is not None and target_spans is not None):
        raise SettingsError(
            "deleting adjuncts needs the adjuncts of exactly one side",
            remedy="Give one of --parse, --spans, --target-parse and --target-spans.",
        )
    step = 1 if marks is spans else -1  # the kernel takes the marked side first
    checked_spans(marks, [corpus.source, corpus.target][::step][0])
    sides = [
        _Side(corpus.source, "source", source_lm, settings, progress),
        _Side(corpus.target, "target", target_lm, settings, progress),
    ][::step]
    oriented = corpus if step == 1 else corpus.reversed()
    size = _COMBINATIONS_IN_A_CHUNK // settings.max_combinations + 1

    def make(first: int) -> tuple[list[bytes], Counter[str]]:
        part = slice(first, first + size)
        return _make_chunk(oriented[part], marks[part], first, sides, step, settings)

    totals: Counter[str] = Counter()
    suffixes = ("source", "target", "align", "origin", "spans" if step == 1 else "target-spans")
    with ExitStack() as stack:
        files = [stack.enter_context(atomic_output(f"{os.fspath(prefix)}.{s}")) for s in suffixes]
        chunks = ordered_map(make, range(0, len(corpus), size), jobs)
        for done, (blocks, counts) in enumerate(chunks, 1):
            for file, block in zip(files, blocks, strict=True):
                file.write(block)
            totals.update(counts)
            progress("Deleting adjuncts", min(done * size, len(corpus)), len(corpus))
    if not totals["written"]:
        logger.warning("no new sentence pair was made; check the adjuncts, links and threshold")
    counted = {name: totals[name] for name in (*_COUNTERS, "improbable", "written")}
    return AugmentationSummary(sentence_pairs=len(corpus) - corpus.skipped, **counted)


def adjunct_poor_set(
    source: Text,
    target: Text,
    spans: MarkedSpans,
    prefix: PathLike,
    *,
    training: ParallelCorpus,
    links: Links | None = None,
    settings: DeletionSettings | None = None,
    source_lm: Model | None = None,
    target_lm: Model | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> AugmentationSummary:
    """Make a test set by deleting the adjuncts of another, by default at a threshold of 1.

    Missing links and language models are derived from ``training``. See `augment_corpus`.
    """
    settings = settings or DeletionSettings(threshold=1.0)
    how: dict[str, Any] = {"jobs": jobs, "progress": progress}
    links = align_beside(training, source, target, **how) if links is None else links
    corpus = ParallelCorpus(source, target, links)
    if settings.threshold:
        how["source_lm"] = _model(source_lm, training.source, progress)
        how["target_lm"] = _model(target_lm, training.target, progress)
    return augment_corpus(corpus, prefix, spans=spans, settings=settings, **how)


def _model(model: Model | None, text: Text, progress: Progress) -> LanguageModel:
    if model is not None:
        return model if isinstance(model, LanguageModel) else load_lm(model, progress=progress)
    with scratch_folder(None) as folder:
        estimate_lm(text, Path(folder, "model"), progress=progress)
        return load_lm(Path(folder, "model"), cache=False, progress=progress)


class _Side:
    """What is known of one language's words."""

    def __init__(
        self,
        text: Text,
        name: str,
        model: Model | None,
        settings: DeletionSettings,
        progress: Progress,
    ) -> None:
        self.vocabulary = vocabulary = text.vocabulary.copy()
        the = int(np.count_nonzero(text.words == vocabulary.get("the")))
        guessed = settings.english == "auto" and the > _SHARE_OF_THE * len(text.words)
        self.spellings = _spellings(vocabulary, settings, guessed or settings.english == name)
        self.model = _model(model, text, progress) if settings.threshold else None
        if self.model:
            self.ids = self.model.word_ids(vocabulary)
            known = set(compress(vocabulary, self.ids.tolist()))
            comparison = Comparison("the text", f"the {name} language model", known.__contains__)
            if cause := comparison.sample(text).strangeness(0.5, fewest=1):
                raise InputError(cause, path=text.path)

    def fluency(self, text: Text) -> NDArray[Any]:
        """The log10 of each sentence's probability per word: equations 1 and 2."""
        assert self.model
        totals = self.model.score_sentences(self.ids[text.words], text.offsets)
        return totals / np.maximum(text.lengths, 1)


def _spellings(
    vocabulary: Vocabulary, settings: DeletionSettings, english: bool
) -> NDArray[np.int32]:
    """A row of the kernel's `Spelling` for each word. Adds any article that may be needed."""
    articles = [("a", "an"), ("A", "An")] if english else []
    ids = [(vocabulary.add(short), vocabulary.add(long)) for short, long in articles]
    table = np.zeros((len(vocabulary), 5), np.int32)
    table[[vocabulary.get(m) for m in tokens(settings.punctuation) if m in vocabulary], 0] = 1
    table[:, 1] = [2 * word[0].isalpha() - (word[0] in "aeiouAEIOU") for word in vocabulary]
    table[:, 2:] = np.arange(len(vocabulary))[:, None]
    for short, long in ids:
        table[[short, long], 3:] = long, short
    return table


def _make_chunk(
    corpus: ParallelCorpus,
    marks: MarkedSpans,
    first: int,
    sides: Sequence[_Side],
    step: int,
    settings: DeletionSettings,
) -> tuple[list[bytes], Counter[str]]:
    """The next block of each file. With a ``step`` of -1, the files reverse ``corpus``."""
    limits = settings.max_phrase_length - 1, settings.max_combinations, settings.unaligned
    deleter = Deleter([side.spellings for side in sides], *limits)
    rows, *columns = deleter.run(corpus, marks)
    origins, offsets = rows[:, 0], [offsets_of(lengths) for lengths in rows.T[1:]]
    texts = [Text(side.vocabulary, columns[k], offsets[k]) for k, side in enumerate(sides)]
    kept = np.arange(len(rows))
    if settings.threshold:
        for side, old, new in zip(sides, (corpus.source, corpus.target), texts, strict=True):
            least = side.fluency(old)[origins] + np.log10(settings.threshold)
            kept = kept[(side.fluency(new) >= least)[kept]]
    links = Links(columns[2].astype(np.int16), offsets[2]).take(kept)
    links = links if step == 1 else links.reversed()
    starts, ends, kinds = columns[3].T.astype(np.int16, order="C")
    spans = MarkedSpans(starts, ends, kinds.astype(bool), offsets[3]).take(kept)
    blocks = [
        *(_block(text.take(kept).lines()) for text in texts[::step]),
        b"".join(links.blocks()),
        _block(origins[kept] + first + 1),
        b"".join(spans.blocks()),
    ]
    counts = Counter({name: getattr(deleter, name) for name in _COUNTERS})
    counts.update(improbable=len(rows) - len(kept), written=len(kept))
    return blocks, counts


def _block(lines: Iterable[object]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()
