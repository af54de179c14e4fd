"""Gives lowercased words their capitals back.

A word takes the form that is likeliest given the word before it and the word after it, each
taken alone (naive Bayes), as counted in cased text.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field

import numpy as np
import regex
from numpy.typing import NDArray

from hiero_adj.corpus import Text, Vocabulary
from hiero_adj.corpus.escapes import unescaped
from hiero_adj.preparation.languages import capitalised, lowercased
from hiero_adj.preparation.spacing import SPACE, TOUCH
from hiero_adj.support.errors import InputError, require_version
from hiero_adj.support.files import PathLike, read_lines, write_lines

VERSION = 1
_MOST_TOKENS = 20_000_000
_PRIOR = 1.0  # how many sightings of a word beside a neighbour its overall counts are worth
_WORD = regex.compile(r"[\p{L}\p{N}]")
_SENTENCE_END = regex.compile(rf"[{TOUCH}{SPACE}]?(?:\p{{Sentence_Terminal}}|[?!]+)")


@dataclass(frozen=True)
class CaseModel:
    """``forms`` counts each word's forms, the commonest first. ``after`` and ``before`` have the
    same counts beside one neighbour, under the two words with a space between.

    ``starts`` says whether sentences start with a capital. An empty model knows only that.
    """

    language: str
    starts: bool = True
    forms: dict[str, dict[str, int]] = field(default_factory=dict, repr=False)
    after: dict[str, list[int]] = field(default_factory=dict, repr=False)
    before: dict[str, list[int]] = field(default_factory=dict, repr=False)

    def restore(self, words: Sequence[str]) -> list[str]:
        """Each word as it would stand inside a sentence. One that is unknown stays as it is."""
        around = ["", *words, ""]
        return [self._form(*around[at : at + 3]) for at in range(len(words))]

    def _form(self, left: str, word: str, right: str) -> str:
        forms = self.forms.get(word, {word: 1})
        if len(forms) == 1:
            return next(iter(forms))
        odds = prior = np.array(list(forms.values())) / sum(forms.values())
        for counts in self.after.get(f"{left} {word}"), self.before.get(f"{word} {right}"):
            if counts:
                odds = odds * (counts + _PRIOR * prior) / prior
        return list(forms)[int(odds.argmax())]

    def save(self, path: PathLike) -> None:
        stored = {"format": "hiero-adj case model", "version": VERSION} | vars(self)
        write_lines([json.dumps(stored, ensure_ascii=False, separators=(",", ":"))], path)

    @classmethod
    def load(cls, path: PathLike) -> CaseModel:
        try:
            stored = json.loads("".join(read_lines(path)))
            require_version("the case model", stored["version"], VERSION, path=path)
            model = cls(**{name: stored[name] for name in asdict(cls(""))})
            model._check()
        except (AttributeError, LookupError, TypeError, ValueError, RecursionError):
            remedy = "Export the system again, or translate with --no-recase."
            raise InputError("the case model is damaged", path=path, remedy=remedy) from None
        return model

    def _check(self) -> None:
        sound = all(min(forms.values()) > 0 for forms in self.forms.values()) and all(
            len(counts) == len(self.forms[pair.split(" ")[side]]) and min(counts) >= 0
            for side, table in enumerate([self.before, self.after])
            for pair, counts in table.items()
        )
        if not sound:
            raise ValueError


def sentence_starts(words: Sequence[str]) -> list[int]:
    """The first word, and each that follows a full stop or the like. Signs are no words."""
    found, awaited = [], True
    for at, word in enumerate(words):
        if _WORD.search(word):
            found += [at] * awaited
            awaited = False
        elif _SENTENCE_END.fullmatch(word):
            awaited = True
    return found


def learn_case(
    text: Text, language: str, *, sentences: bool = True, as_written: bool = True
) -> CaseModel:
    """From cased, tokenised text. If it is of ``sentences``, a capital that starts one does not
    count, and nor does a heading in which no word is in small letters. Unless it is
    ``as_written``, a text without capitals is taken to have lost them."""
    text = text[: max(1, int(np.searchsorted(text.offsets, _MOST_TOKENS)))]
    spellings = [unescaped(word) for word in text.vocabulary]
    small = Vocabulary([""])
    folded = np.array([small.add(lowercased(word, language)) for word in spellings], np.int64)
    line = np.repeat(np.arange(len(text)), text.lengths)

    def flags(found: list[bool]) -> NDArray[np.bool_]:
        return np.array(found, bool)[text.words]

    is_word = flags([bool(_WORD.search(word)) for word in spellings])
    is_small = flags([word.islower() for word in spellings])
    is_title = flags([word[:1].istitle() and word[1:] == word[1:].lower() for word in spellings])
    stretch = line + np.cumsum(flags([bool(_SENTENCE_END.fullmatch(word)) for word in spellings]))
    words = np.flatnonzero(is_word)
    starts = words[np.diff(stretch[words], prepend=-1) > 0]
    counted = is_word & flags([word.lower() != word.upper() for word in spellings])
    if sentences:
        cased, lower = (
            np.bincount(line[each], minlength=len(text)) for each in (counted, is_small)
        )
        counted &= ((lower > 0) | (cased < 4))[line]
        counted[starts] &= ~is_title[starts]
    places = np.flatnonzero(counted)
    totals = np.bincount(text.words[places], minlength=len(spellings))
    capitals = is_title[starts].sum()
    usual = capitals >= is_small[starts].sum() or not (as_written or capitals)
    model = CaseModel(language, sentences and bool(usual))
    ranks = np.zeros(len(spellings), np.int64)
    for form in np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)].tolist():
        forms = model.forms.setdefault(small[folded[form]], {})
        forms[spellings[form]] = forms.get(spellings[form], 0) + int(totals[form])
        ranks[form] = list(forms).index(spellings[form])
    ambiguous = np.bincount(folded, ranks, len(small))[folded[text.words[places]]] > 0
    places, padded = places[ambiguous], np.append(folded[text.words], 0)
    for step, table in (-1, model.after), (1, model.before):
        same_line = np.append(line, -1)[places + step] == line[places]
        keys = padded[places + step] * same_line * len(spellings) + text.words[places]
        pairs, counts = np.unique(keys, return_counts=True)
        neighbours, form_ids = np.divmod(pairs, len(spellings))
        # A rare neighbour of a common word's usual form tells next to nothing.
        telling = (counts > 2) | (ranks[form_ids] > 0) | (totals[form_ids] < 10)
        rows = (each[telling].tolist() for each in (neighbours, form_ids, counts))
        for neighbour, form, count in zip(*rows, strict=True):
            word = small[folded[form]]
            pair = " ".join([word, small[neighbour]][::step])
            table.setdefault(pair, [0] * len(model.forms[word]))[ranks[form]] += count
    return model


def with_capital(word: str, language: str) -> str:
    """As it starts a sentence. A word such as iPhone stays as it is."""
    return capitalised(word, language) if word == word.lower() else word
