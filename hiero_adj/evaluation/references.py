"""Refuses references that a translation cannot match, however good it is.

Text is never changed to make it match, so a score is the one that sacreBLEU would give. Each sign
needs evidence that a text was prepared in another way: a translation that is merely bad has none.
"""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from hiero_adj.corpus.mismatches import CAPITALS, SPELLINGS, Comparison, words_of
from hiero_adj.evaluation.base import CorpusMetric, TextOptions
from hiero_adj.support.errors import InputError

if TYPE_CHECKING:
    from hiero_adj.grammar import Grammar

logger = logging.getLogger(__name__)

_SAMPLE_LINES = 1000
# On a sign, ▁ and ￭ are our own tokeniser's marks of spacing.
_SUBWORD_MARK = re.compile(r"[^\s@]@@(?!\S)|(?<!\S)(?:##|[▁Ġ￭])[^\W\d]|[^\W\d](?:￭|</w>)")
_ATTACHED = re.compile(r"(?<!\S)[^\s.]*[^\s\d.,▁￭](?:[,،।] |[.?!।؟]$)", re.MULTILINE)
_APART = re.compile(r"[^\s.,] (?:[,،।] |[.?!।؟]$)", re.MULTILINE)
# The scripts that put no spaces between words, with the letters in a usual word of each.
_UNSPACED = {
    re.compile("[\u3400-\u9fff\U00020000-\U0003ffff]"): 1.6,  # Han
    re.compile("[\u3041-\u309f]"): 2,  # hiragana
    re.compile("[\u30a1-\u30ff]"): 5,  # katakana
    re.compile("[\u0e00-\u109f\u1780-\u17ff]"): 4.5,  # Thai, Lao, Tibetan, Burmese, Khmer
}
_ATTACHED_STOP = re.compile(r"\w[。，、！？]")

_Faults: TypeAlias = Iterator[tuple[str, str]]
"""Each with its cause and its remedy."""


class _Text(NamedTuple):
    name: str
    lines: Sequence[str]

    def count(self, pattern: re.Pattern[str]) -> int:
        return len(pattern.findall("\n".join(self.lines)))

    @property
    def words(self) -> list[str]:
        return " ".join(self.lines).split()


def require_comparable(
    references: Mapping[str, Sequence[str]],
    outputs: Mapping[str, Sequence[str]],
    metrics: Sequence[CorpusMetric],
    options: TextOptions,
    override: str = "",
) -> None:
    """Both map a text's name to its lines. ``override`` says how to score them all the same."""
    levels = {metric.compares for metric in metrics}
    prepare = options.preprocessor() if levels != {"characters"} else str

    def sampled(texts: Mapping[str, Sequence[str]]) -> Iterator[tuple[_Text, _Text]]:
        for name, lines in texts.items():
            lines = [line.strip() for line in lines[:: 1 + len(lines) // _SAMPLE_LINES]]
            yield _Text(name, lines), _Text(name, list(map(prepare, lines)))

    def faults() -> _Faults:
        for theirs, ours in product(sampled(references), sampled(outputs)):
            written, prepared = zip(theirs, ours, strict=True)
            if "words" in levels:
                yield from _unsegmented(*prepared)
            for one, other in written, written[::-1]:
                yield from _subword_marks(one, other)
            spelt = prepared if levels == {"words"} else written
            for one, other in spelt, spelt[::-1]:
                yield from _spelling(one, other)
            if not options.lowercase:
                yield from _lowercased(*prepared)
            for one, other in prepared, prepared[::-1]:
                if levels != {"characters"}:
                    yield from _punctuation(one, other)
                if "words" in levels:
                    yield from _split_words(one, other)

    for cause, remedy in faults():
        raise InputError(cause.removesuffix("."), remedy=f"{remedy} {override}".strip())


def _unsegmented(reference: _Text, output: _Text) -> _Faults:
    """A metric of words would take whole clauses for words."""

    def sizes(text: _Text) -> dict[str, float]:
        """Of each token in such a script, in usual words."""
        tokens = {word for word in text.words if not word.isascii()}
        return {
            token: sum(len(script.findall(token)) / usual for script, usual in _UNSPACED.items())
            for token in tokens
        }

    # A few names in another script, or a source that is copied, are no fault.
    for text in reference, output:
        size, words = sizes(text), text.words
        total = sum(size.get(word, 0) for word in words)
        if total <= len(words) / 3:
            return
        runs = [w for w in words if size.get(w) and (size[w] > 3 or _ATTACHED_STOP.search(w))]
        if sum(map(size.__getitem__, runs)) > total / 2:
            yield (
                f"{text.name} is not segmented into words: {runs[0][:20]!r} would count as one",
                "Give --tokenize zh for Chinese, ja-mecab for Japanese, or char for any language; "
                "in a config, give prepare. Or score by chrF alone.",
            )


def _subword_marks(one: _Text, other: _Text) -> _Faults:
    marks = one.count(_SUBWORD_MARK)
    if marks > len(one.words) / 500 and other.count(_SUBWORD_MARK) <= marks / 20:
        example = next(filter(_SUBWORD_MARK.search, one.words))
        yield (
            f"{one.name} has subword marks, as in {example[:40]!r}, and {other.name} has not",
            "Join the pieces into words first, with the tool that split them.",
        )


def _spelling(one: _Text, other: _Text) -> _Faults:
    knows = set(words_of(other.lines)).__contains__
    comparison = Comparison(one.name, other.name, knows, SPELLINGS).add(words_of(one.lines))
    if cause := comparison.difference():
        yield cause, "Such words never match."


def _lowercased(reference: _Text, output: _Text) -> _Faults:
    """An output without capitals is just a worse one; a reference without any was lowercased."""
    if " ".join(reference.lines).islower():
        knows = set(reference.words).__contains__
        comparison = Comparison(output.name, reference.name, knows, [CAPITALS]).add(output.words)
        if cause := comparison.difference(plain=True):
            yield cause, "Or give --lowercase."


def _punctuation(raw: _Text, tokenised: _Text) -> _Faults:
    attached, apart = raw.count(_ATTACHED), tokenised.count(_APART)
    if attached > max(2, 3 * raw.count(_APART)) and apart > max(2, 3 * tokenised.count(_ATTACHED)):
        yield (
            f"{tokenised.name} is tokenised and {raw.name} is not: punctuation stands apart in one",
            "Give --tokenize 13a (or intl), best after detokenising; or tokenise both alike.",
        )


def _split_words(whole: _Text, split: _Text) -> _Faults:
    """A bad translation splits some words and joins others. Another tokeniser does just one."""

    def joined(one: _Text, other: _Text) -> list[tuple[str, str]]:
        found = []
        for line, other_line in zip(one.lines, other.lines, strict=False):
            pieces = other_line.split()
            rows = (pieces[at : at + n] for n in (2, 3, 4) for at in range(len(pieces) - n + 1))
            spelt = {"".join(row): row for row in rows}
            missing = spelt.keys() - pieces
            found += [(word, " ".join(spelt[word])) for word in line.split() if word in missing]
        return found

    found = joined(whole, split)
    if len(found) > max(4, len(whole.words) / 50) and len(found) > 5 * len(joined(split, whole)):
        word, pieces = found[0]
        yield (
            f"{split.name} is not tokenised like {whole.name}: it has {pieces!r} for {word!r}",
            "Detokenise both and give --tokenize, or tokenise both alike.",
        )


def require_fitting_references(
    references: Sequence[Sequence[str]], grammars: Sequence[Grammar], *, for_tuning: bool
) -> None:
    """For tuning and forced decoding, which compare with the words that the grammars can write."""

    def knows(word: str) -> bool:
        return any(word in grammar.target_vocabulary for grammar in grammars)

    warn_of_blanks(named := numbered(references))
    for name, lines in named.items():
        spellings = Comparison(name, "the grammar", knows, SPELLINGS).add(words_of(lines))
        if warning := spellings.check():
            logger.warning(f"{warning} Such words never match.")
        words = Comparison(name, "the grammar", knows).add(_Text(name, lines).words)
        if for_tuning and (cause := words.difference(plain=True) or words.strangeness(0.9, 3)):
            raise InputError(f"{cause} Check too that source and reference are not swapped.")


def numbered(references: Sequence[Sequence[str]]) -> dict[str, Sequence[str]]:
    """Names for references that come without their files'."""
    if len(references) == 1:
        return {"the reference": references[0]}
    return {f"reference {number}": lines for number, lines in enumerate(references, 1)}


def warn_of_blanks(references: Mapping[str, Sequence[str]]) -> None:
    blanks = {
        name: {at for at, line in enumerate(lines, 1) if not line.strip()}
        for name, lines in references.items()
    }
    everywhere = set.intersection(*blanks.values())
    for name, blank in blanks.items():
        if own := blank - everywhere:
            logger.warning(f"{name} is blank {_where(own)}; only the other references count there.")
    if everywhere:
        which = "every reference" if len(blanks) > 1 else next(iter(blanks))
        logger.warning(f"{which} is blank {_where(everywhere)}, so no word can be right there.")


def _where(lines: set[int]) -> str:
    more = f" and {len(lines) - 1:,} more" if len(lines) > 1 else ""
    return f"at sentence {min(lines):,}{more}"
