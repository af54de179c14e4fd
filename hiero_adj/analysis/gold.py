"""Compares a scheme's spans with a person's (Arnoult 2021, 3.4.2), and reads gold pairs."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from hiero_adj.analysis.figures import Key, Topic
from hiero_adj.analysis.projection import Projection, covered, union
from hiero_adj.analysis.tally import Formula, HarmonicMean, Share, Tally
from hiero_adj.corpus import Faults
from hiero_adj.corpus.faults import quoted, report
from hiero_adj.corpus.text import tokens
from hiero_adj.errors import InputError
from hiero_adj.files import PathLike, display_name, read_lines
from hiero_adj.syntax import Span

ROLES = ("adjunct", "complement")
_CRITERIA = ("strict", "relaxed")
_KINDS = ("unlabelled", "labelled")
_SCORES = ("precision", "recall", "f1")

# Conjunctions, conjuncts and punctuation in the label sets of the built-in schemes.
_DETACHABLE = {"cc", "preconj", "conj", "coord", "dep_coord", "punct", "ponct", "p"}
_SPAN = "([0-9]{1,5})-([0-9]{1,5})"
_PAIR = re.compile(f"{_SPAN}={_SPAN}")

Bounds: TypeAlias = tuple[int, int]


def role(span: Span) -> str:
    return ROLES[not span.is_adjunct]


@dataclass(frozen=True, eq=False)
class GoldPairs:
    """For each sentence, the (start, end) of source and target spans that translate each other."""

    sentences: Sequence[Sequence[tuple[Bounds, Bounds]]]
    path: str | None = None

    def __len__(self) -> int:
        return len(self.sentences)

    def synchronous(
        self, number: int, source: Sequence[Projection], target: Sequence[Projection]
    ) -> dict[Projection, Projection]:
        """The pairs that are one to one and keep their role."""
        pairs = set(self.sentences[number])
        known = [{each.span[:2]: each for each in side} for side in (source, target)]
        uses = Counter((side, bounds) for pair in pairs for side, bounds in enumerate(pair))
        for side, (start, end) in sorted(uses):
            if (start, end) not in known[side]:
                raise InputError(
                    f"{start}-{end} is not a marked span of the {('source', 'target')[side]}",
                    path=self.path,
                    line=number + 1,
                    remedy="Pairs join the gold spans, or the marked ones of a side without any.",
                )
        single = [(known[0][a], known[1][b]) for a, b in pairs if uses[0, a] == uses[1, b] == 1]
        return {a: b for a, b in single if role(a.span) == role(b.span)}


def read_gold_pairs(
    path: PathLike, *, encoding: str | None = None, faults: Faults | None = None
) -> GoldPairs:
    """Read a line such as "1-2=3-5 4-6=6-7" for each sentence pair."""
    name = display_name(path)
    sentences: list[list[tuple[Bounds, Bounds]]] = []
    for number, line in enumerate(read_lines(path, encoding=encoding)):
        sentences.append([])
        for token in tokens(line):
            if found := _PAIR.fullmatch(token):
                a, b, c, d = map(int, found.groups())
                sentences[-1].append(((a, b), (c, d)))
            else:
                error = InputError(
                    f"{quoted(token)} is not a pair of spans",
                    path=name,
                    line=number + 1,
                    remedy="Write a source span and a target span as 1-2=3-5.",
                )
                report(faults, "unreadable pair", number, error)
    return GoldPairs(sentences, name)


def match_spans(
    parsed: Sequence[Span], gold: Sequence[Span], words: Sequence[str] = (), *, relaxed: bool
) -> dict[Span, Span]:
    """A gold span for each parsed span that has one. No gold span is used twice.

    A relaxed match may differ at either edge, in either direction, by punctuation and by whole
    parsed adjuncts, conjuncts and conjunctions. Equal spans are matched first, then those with the
    same head, then the closest.
    """
    equal = {covered(span): span for span in gold}
    matches = {span: equal[covered(span)] for span in parsed if covered(span) in equal}
    if not relaxed:
        return matches
    marks = union(1 << at for at, word in enumerate(words) if _is_punctuation(word))
    pieces = [
        covered(span)
        for span in parsed
        if span.is_adjunct or (span.label or "").lower().partition(":")[0] in _DETACHABLE
    ]
    free = set(gold) - set(matches.values())
    candidates = []
    for span in (span for span in parsed if span not in matches):
        for other in free:
            if not covered(span) & covered(other) & ~marks:
                continue
            difference = covered(span) ^ covered(other)
            explained = marks | union(piece for piece in pieces if not piece & ~difference)
            if not difference & ~explained:
                rank = not _heads(span.head, other, gold), difference.bit_count()
                candidates.append(((*rank, span[:2], other[:2]), span, other))
    for _, span, other in sorted(candidates, key=lambda candidate: candidate[0]):
        if span not in matches and other in free:
            matches[span] = other
            free.remove(other)
    return matches


def _is_punctuation(word: str) -> bool:
    return all(unicodedata.category(letter)[0] == "P" or letter == "`" for letter in word)


def _heads(word: int | None, span: Span, gold: Sequence[Span]) -> bool:
    """Gold spans name no head, but it is a word that lies in no smaller gold span."""
    around = [each for each in gold if word is not None and each.start <= word < each.end]
    return span == min(around, key=lambda each: each.end - each.start, default=None)


def count_gold(
    tally: Tally, side: str, parsed: Sequence[Span], gold: Sequence[Span], words: Sequence[str]
) -> None:
    backward = side == "target"
    for span in parsed:
        tally.add(("gold", side, "parsed", role(span)))
    for span in gold:
        tally.add(("gold", side, "wanted", role(span)))
    for criterion in _CRITERIA:
        matches = match_spans(parsed, gold, words, relaxed=criterion == "relaxed")
        for span in parsed:
            other = matches.get(span)
            case = "spurious" if other is None else "right" if role(other) == role(span) else "role"
            tally.see(("gold", side, criterion, role(span), case), covered(span), 0, backward)
        found = set(matches.values())
        for span in (span for span in gold if span not in found):
            tally.see(("gold", side, criterion, role(span), "missed"), covered(span), 0, backward)


def gold_figures(side: str) -> tuple[dict[Key, Formula], Topic]:
    """Table 3.7. As there, unlabelled recall is over both roles together."""
    formulas: dict[Key, Formula] = {}
    rows: list[list[str | Key]] = []
    for criterion in _CRITERIA:
        top = "gold", side, criterion
        matched = {name: [(*top, name, "right"), (*top, name, "role")] for name in ROLES}
        wanted: dict[str, Key] = {name: ("gold", side, "wanted", name) for name in ROLES}
        found = Share([key for keys in matched.values() for key in keys], list(wanted.values()))
        for name in ROLES:
            parsed, right = [("gold", side, "parsed", name)], matched[name][:1]
            scores = [
                (Share(matched[name], parsed), found),
                (Share(right, parsed), Share(right, [wanted[name]])),
            ]
            for kind, both in zip(_KINDS, scores, strict=True):
                keys = [(*top, name, kind, score) for score in _SCORES]
                formulas.update(zip(keys, [*both, HarmonicMean(*both)], strict=True))
                rows.append([criterion, name, kind, *keys])
    cases = {
        "right": "found",
        "role": "that has the other role in the gold",
        "spurious": "not in the gold",
        "missed": "missed",
    }
    return formulas, Topic(
        title=f"Agreement with gold spans, {side}",
        about="A relaxed match overlooks the attachment of adjuncts, conjuncts and punctuation. "
        "A labelled one also has the same role.",
        header=["match", "role", "", *_SCORES],
        rows=rows,
        trend={
            f"{criterion} {name} f1": ("gold", side, criterion, name, "labelled", "f1")
            for criterion in _CRITERIA
            for name in ROLES
        },
        examples={
            f"{name} {words} (relaxed)": ("gold", side, "relaxed", name, case)
            for name in ROLES
            for case, words in cases.items()
        },
    )
