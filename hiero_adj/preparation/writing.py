"""Writes a passage's translation as text: with its case, its kept pieces and its tags."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import regex

from hiero_adj.preparation.casing import CaseModel, sentence_starts, with_capital
from hiero_adj.preparation.elements import with_tags
from hiero_adj.preparation.languages import lowercased, uppercased
from hiero_adj.preparation.passages import Fixed, Passage
from hiero_adj.preparation.spacing import unmarked
from hiero_adj.preparation.tokenising import BOUNDARY, Tokeniser

_CAPITAL_NOUNS = ("de", "lb", "gsw", "nds")
_NAME = regex.compile(r"[^\p{L}\p{M}'’-]")  # in os.path, mod1 and C++, but not in a plain word


@dataclass
class _Unit:
    """A token of the translation, or all those of one fixed span."""

    text: str
    sources: set[int] = field(default_factory=set)
    fixed: Fixed | None = None

    @property
    def is_kept(self) -> bool:
        return self.fixed is not None and self.fixed.kind != "term"


@dataclass(frozen=True)
class LineWriter:
    """With a ``case`` model, capitals are restored."""

    source: Tokeniser
    target: Tokeniser
    case: CaseModel | None = None

    def tokens_of(self, term: str) -> str:
        """A fixed translation as the models should see it."""
        return self.target.tokenise(term).removeprefix(f"{BOUNDARY} ").removesuffix(f" {BOUNDARY}")

    def write(self, passage: Passage, words: list[str], links: Iterable[tuple[int, int]]) -> str:
        """``links`` lead from the passage's tokens to the ``words`` of its translation."""
        words = self.target.unescaped(self.source.unescaped(words))  # copies are the source's
        units = _units(passage, words, links)
        if self.case and self.target.method == "characters":
            self._case_characters(passage, units, self.case)
        elif self.case:
            self._case_words(passage, units, self.case)
        if self.source.has_spacing and self.target.has_spacing:
            self._space_copies(passage, units)
        texts = [unit.text for unit in units]
        written = self.target.written(texts)
        for at, (left, right) in enumerate(pairwise(units), 1):
            if _stay_together(left, right, passage) and self.target.method != "characters":
                written[at] = written[at].removeprefix(" ")
        return passage.before + with_tags(written, [unit.sources for unit in units], passage.tags)

    def _space_copies(self, passage: Passage, units: list[_Unit]) -> None:
        """Models of tokenised text know no marks of spacing, so a copy gets its original's."""
        if self.source.orthography.tokenised or self.target.orthography.tokenised:
            for unit in units:
                copies = (passage.words[at] for at in sorted(unit.sources) if not unit.fixed)
                unit.text = next((w for w in copies if unmarked(w) == unit.text), unit.text)

    def _case_words(self, passage: Passage, units: list[_Unit], model: CaseModel) -> None:
        language, source = self.target.language, _without_kept(passage)
        cased = [word for word in source if word.lower() != word.upper()]
        has_case = 2 * len(cased) > sum(any(map(str.isalpha, word)) for word in source)
        shouted = has_case and len(cased) > 1 and all(map(str.isupper, cased))
        heading = has_case and len(cased) > 2 and not any(map(str.islower, cased))
        starts = dict.fromkeys(sentence_starts(source))
        as_written = set()
        for number, form in enumerate(model.restore([unit.text for unit in units])):
            if (unit := units[number]).fixed:
                continue
            known = unit.text in model.forms
            for at in sorted(unit.sources):  # a copied word shows its case
                word = source[at]
                if lowercased(word, self.source.language) != unit.text:
                    continue
                usual = word == with_capital(unit.text, self.source.language)
                forced = at in starts or heading or self.source.language in _CAPITAL_NOUNS
                if _NAME.search(word) or not has_case or (model.forms and not known):
                    form = word
                    as_written.add(number)
                elif word != unit.text and not (known and usual and forced):
                    form = word
            unit.text = uppercased(unit.text, language) if shouted else form
        # Where the input goes on in small letters, as after "etc.", so does the translation.
        small = {at for at in starts if has_case and source[at].islower()}
        for number, at in enumerate(sentence_starts([unit.text for unit in units])):
            if number:
                goes_on = any(stop + 1 in small for stop in units[at - 1].sources)
            else:
                goes_on = next(iter(starts), None) in small
            if model.starts and not (goes_on or units[at].is_kept or at in as_written):
                head, space, rest = units[at].text.partition(" ")
                units[at].text = with_capital(head, language) + space + rest

    def _case_characters(self, passage: Passage, units: list[_Unit], model: CaseModel) -> None:
        """A word has the capitals of the letters that it comes from; without any, the model's."""
        language, source = self.target.language, _without_kept(passage)
        runs = groupby(units, lambda unit: unit.text == BOUNDARY or unit.fixed is not None)
        words = [list(run) for apart, run in runs if not apart]
        forms = model.restore(["".join(unit.text for unit in word) for word in words])
        for word, form in zip(words, forms, strict=True):
            linked = sorted({at for unit in word for at in unit.sources})
            origin = "".join(source[at] for at in linked if source[at].isalpha())
            letters = [unit for unit in word if unit.text.isalpha()]
            if len(origin) > 1 and origin.isupper():
                for unit in letters:
                    unit.text = uppercased(unit.text, language)
            elif origin != origin.lower():
                capitals = {at for at in linked if source[at].istitle()}
                for unit in letters:
                    if unit.sources & capitals or (unit is letters[0] and origin[0].istitle()):
                        unit.text = with_capital(unit.text, language)
                        capitals -= unit.sources | {min(capitals, default=0)}
            elif len(form) == len(word):
                for unit, letter in zip(word, form, strict=True):
                    unit.text = letter


def _stay_together(left: _Unit, right: _Unit, passage: Passage) -> bool:
    """A kept piece still touches what it touched, if that was copied: as in AT&amp;T. Signs that
    end a clause or enclose a quotation are spaced as the target language has it."""
    for piece, other, step in (left, right, 1), (right, left, -1):
        if piece.fixed and piece.fixed.text == "&nbsp;":
            return True
        if piece.fixed and (at := piece.fixed.start + step) in piece.fixed.touches:
            copied = other.is_kept or other.text.casefold() == passage.words[at].casefold()
            if at in other.sources and copied and other.text not in "?!:;%«»":
                return True
    return False


def keeps_order(passage: Passage, links: Iterable[tuple[int, int]]) -> bool:
    """Whether the placeholders that are known only by their place are still in order."""
    ordered = {fixed.start for fixed in passage.fixed if fixed.kind == "ordered"}
    places = [target for source, target in sorted(links) if source in ordered]
    return places == sorted(places)


def _units(passage: Passage, words: Sequence[str], links: Iterable[tuple[int, int]]) -> list[_Unit]:
    units = [_Unit(word) for word in words]
    covering = {at: fixed for fixed in passage.fixed for at in range(fixed.start, fixed.end)}
    for source, target in links:
        units[target].sources.add(source)
        units[target].fixed = covering.get(source)
    ordered = (fixed for fixed in passage.fixed if fixed.kind == "ordered")
    merged: list[_Unit] = []
    for fixed, run in groupby(units, lambda unit: unit.fixed):
        if fixed is None:
            merged += run
        else:
            text = next(ordered).text if fixed.kind == "ordered" else fixed.text
            merged.append(_Unit(text, set(range(fixed.start, fixed.end)), fixed))
    return merged


def _without_kept(passage: Passage) -> list[str]:
    """The source tokens, with a number, which has no case, for each piece that is kept."""
    kept = {fixed.start for fixed in passage.fixed if fixed.kind != "term"}
    return ["0" if at in kept else word for at, word in enumerate(passage.words)]
