"""Compares a scheme's spans with a person's (Arnoult 2021, 3.4.2), and reads gold pairs."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from hiero_adj.analysis.figures import Key, Topic
from hiero_adj.analysis.phrases import Phrases
from hiero_adj.analysis.projection import Projection, covered, union
from hiero_adj.analysis.tally import Figures, Formula, HarmonicMean, Share, Tally
from hiero_adj.corpus import Faults
from hiero_adj.corpus.faults import quoted, report
from hiero_adj.corpus.text import tokens
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike, display_name, read_lines
from hiero_adj.syntax import Span

ROLES = ("adjunct", "complement")
_KINDS = ("unlabelled", "labelled")
_SCORES = ("precision", "recall", "f1")

# Conjunctions, conjuncts and punctuation in the label sets of the built-in schemes.
_DETACHABLE = {"cc", "preconj", "conj", "coord", "dep_coord", "punct", "ponct", "p"}
_SPAN = "([0-9]{1,5})-([0-9]{1,5})"
_PAIR = re.compile(f"{_SPAN}={_SPAN}")

Bounds: TypeAlias = tuple[int, int]


def role(span: Span) -> str:
    return ROLES[not span.is_adjunct]


class Partner(NamedTuple):
    """``kind`` is synchronous, switch or n-m. For the last, ``span`` is one of several."""

    kind: str
    span: Projection


Partners: TypeAlias = dict[Projection, Partner]


@dataclass(frozen=True, eq=False)
class GoldPairs:
    """For each sentence, the (start, end) of source and target spans that translate each other."""

    sentences: Sequence[Sequence[tuple[Bounds, Bounds]]]
    path: str | None = None

    def __len__(self) -> int:
        return len(self.sentences)

    def _partners(
        self, number: int, source: Sequence[Projection], target: Sequence[Projection]
    ) -> tuple[Partners, Partners]:
        """Those of the source's spans, and those of the target's."""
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
        forth: Partners = {}
        back: Partners = {}
        for a, b in sorted(pairs):
            here, there = known[0][a], known[1][b]
            kind = "synchronous" if role(here.span) == role(there.span) else "switch"
            if uses[0, a] > 1 or uses[1, b] > 1:
                kind = "n-m"
            forth[here], back[there] = Partner(kind, there), Partner(kind, here)
        return forth, back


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


class Attachments:
    """What a relaxed match overlooks: punctuation, and whole adjuncts, conjuncts and conjunctions.

    The words in ``ignored`` are in neither of the two spans that are compared.
    """

    def __init__(self, parsed: Sequence[Span], words: Sequence[str], ignored: int = 0) -> None:
        self._marks = union(1 << at for at, word in enumerate(words) if _is_punctuation(word))
        self._pieces = [
            covered(span) & ~ignored
            for span in parsed
            if span.is_adjunct or (span.label or "").lower().partition(":")[0] in _DETACHABLE
        ]

    def explain(self, first: int, second: int) -> bool:
        """Whether two sets of positions share a word, and differ by nothing else."""
        if not first & second & ~self._marks:
            return first == second != 0
        difference = first ^ second
        explained = self._marks | union(piece for piece in self._pieces if not piece & ~difference)
        return not difference & ~explained


def match_spans(
    parsed: Sequence[Span],
    gold: Sequence[Span],
    words: Sequence[str] = (),
    *,
    relaxed: bool,
    tree: Sequence[Span] = (),
) -> dict[Span, Span]:
    """A gold span for each parsed span that has one. No gold span is used twice.

    A relaxed match may differ at either edge, in either direction, by punctuation and by whole
    parsed adjuncts, conjuncts and conjunctions. Equal spans are matched first, then those with the
    same head, then the closest. If ``parsed`` is a selection, ``tree`` has all the spans.
    """
    equal = {covered(span): span for span in gold}
    matches = {span: equal[covered(span)] for span in parsed if covered(span) in equal}
    if not relaxed:
        return matches
    attachments = Attachments(tree or parsed, words)
    free = set(gold) - set(matches.values())
    candidates = []
    for span in (span for span in parsed if span not in matches):
        for other in free:
            if attachments.explain(covered(span), covered(other)):
                difference = covered(span) ^ covered(other)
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
    tally: Tally,
    side: str,
    parsed: Sequence[Span],
    gold: Sequence[Span],
    words: Sequence[str],
    phrases: Phrases | None,
) -> dict[Span, Span]:
    """Count the matches by each criterion, and give the relaxed ones."""
    backward = side == "target"
    relaxed = match_spans(parsed, gold, words, relaxed=True)
    criteria = {
        "strict": (parsed, match_spans(parsed, gold, words, relaxed=False)),
        "relaxed": (parsed, relaxed),
    }
    if phrases is not None and phrases.closed:
        kept = [span for span in parsed if span.is_adjunct or not phrases.is_functional(span)]
        criteria["non-func"] = kept, match_spans(kept, gold, words, relaxed=True, tree=parsed)
    for span in gold:
        tally.add(("gold", side, "wanted", role(span)))
    for criterion, (spans, matches) in criteria.items():
        for span in spans:
            other = matches.get(span)
            case = "spurious" if other is None else "right" if role(other) == role(span) else "role"
            tally.see(("gold", side, criterion, role(span), case), covered(span), 0, backward)
        found = set(matches.values())
        for span in (span for span in gold if span not in found):
            tally.see(("gold", side, criterion, role(span), "missed"), covered(span), 0, backward)
    return relaxed


def gold_figures(side: str, function_words: bool) -> Figures:
    """Tables 3.7 and 3.8. As there, unlabelled recall is over both roles together."""
    formulas: dict[Key, Formula] = {}
    rows: list[list[str | Key]] = []
    criteria = "strict", "relaxed", *["non-func"] * function_words
    for criterion in criteria:
        top = "gold", side, criterion
        matched = {name: [(*top, name, "right"), (*top, name, "role")] for name in ROLES}
        wanted: dict[str, Key] = {name: ("gold", side, "wanted", name) for name in ROLES}
        found = Share([key for keys in matched.values() for key in keys], list(wanted.values()))
        for name in ROLES:
            parsed, right = [*matched[name], (*top, name, "spurious")], matched[name][:1]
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
        "A labelled one also has the same role."
        + " non-func is relaxed, without the complements that are function words or depend on one."
        * function_words,
        header=["match", "role", "", *_SCORES],
        rows=rows,
        trend={
            f"{criterion} {name} f1": ("gold", side, criterion, name, "labelled", "f1")
            for criterion in criteria[:2]
            for name in ROLES
        },
        examples={
            f"{name} {words} (relaxed)": ("gold", side, "relaxed", name, case)
            for name in ROLES
            for case, words in cases.items()
        },
    )
