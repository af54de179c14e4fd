"""Terms whose translation is fixed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import regex

from hiero_adj.corpus.formats import TextFile
from hiero_adj.preparation.languages import UNDETERMINED, UNSPACED, lowercased
from hiero_adj.preparation.tokenising import Tokeniser
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike, display_name

_IN_A_WORD = regex.compile(rf"[[\w\p{{M}}]--[{UNSPACED}]]{{2}}", regex.V1)


class Glossary:
    """A term in small letters matches any case, and one with capitals only itself.

    ``terms`` is a mapping, or a bitext with a term and its translation on each line.
    """

    def __init__(
        self,
        terms: Mapping[str, str] | PathLike,
        source: Tokeniser,
        target: Tokeniser,
        *,
        encoding: str | None = None,
    ) -> None:
        self._language = source.language
        self._terms: dict[str, str] = {}
        pairs: Iterator[tuple[str, ...]]
        if isinstance(terms, Mapping):
            path, pairs = None, iter(terms.items())
        else:
            path, languages = display_name(terms), [source.language, target.language]
            file = TextFile(terms, encoding=encoding, suites=False)
            pairs = file.pairs(None if UNDETERMINED in languages else languages, notes=True)
        for number, (term, translation) in enumerate(pairs, 1):
            term, translation = " ".join(source.normalised(term).split()), translation.strip()
            if not (term or translation):
                continue
            line = number if path else None
            if not (term and target.tokenise(translation)):
                remedy = "To keep a term as it is, give it as its own translation."
                cause = f"{term or translation!r} stands alone in the glossary"
                raise InputError(cause, path=path, line=line, remedy=remedy)
            if self._terms.setdefault(term, translation) != translation:
                cause = f"{term!r} is already translated as {self._terms[term]!r}"
                raise InputError(cause, path=path, line=line, remedy="Keep one of them.")
        if path and not self._terms:
            raise InputError("the glossary has no terms", path=path, remedy="Leave it out.")
        self._longest = max(map(len, self._terms), default=0)

    def matches(
        self, text: str, places: Sequence[tuple[int, int]]
    ) -> Iterator[tuple[int, int, str]]:
        """The start, end and translation of the longest term at each token, from left to right.

        ``places`` says where each token starts and ends in the text.
        """
        done = 0
        for first, (start, stop) in enumerate(places):
            if first < done or start == stop or _inside_word(text, start):
                continue
            translation = None
            for last in range(first, len(places)):
                begin, end = places[last]
                written = " ".join(text[start:end].split())
                if len(written) > self._longest:
                    break
                found = self._terms.get(written) or self._terms.get(
                    lowercased(written, self._language)
                )
                if found and begin < end and not _inside_word(text, end):
                    translation, done = found, last + 1
            if translation:
                yield first, done, translation


def _inside_word(text: str, at: int) -> bool:
    return at > 0 and bool(_IN_A_WORD.match(text, at - 1))
