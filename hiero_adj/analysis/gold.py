"""Compares a scheme's spans with a person's (Arnoult 2021, 3.4.2)."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from itertools import product

from hiero_adj.analysis.projection import ROLES, covered, role, union
from hiero_adj.analysis.results import Derived, Formula, Key, Share, Topic
from hiero_adj.analysis.sides import SIDES
from hiero_adj.analysis.tally import harmonic_mean
from hiero_adj.analysis.view import View
from hiero_adj.syntax import Span

# Conjunctions, conjuncts and punctuation in the label sets of the built-in schemes.
_DETACHABLE = {"cc", "preconj", "conj", "coord", "dep_coord", "punct", "ponct", "p"}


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


def count_gold(view: View) -> dict[Span, Span]:
    """Count the matches by each criterion, and give the relaxed ones."""
    parsed, gold = ([p.span for p in view.dependents(own)] for own in (view.parsed, view.gold))
    criteria = {"strict": parsed, "relaxed": parsed}
    if view.phrases is not None and view.phrases.closed:
        is_functional = view.phrases.is_functional
        criteria["non-func"] = [s for s in parsed if s.is_adjunct or not is_functional(s)]
    path, words, matches = ("gold", SIDES[view.side]), view.words, {}
    for span in gold:
        view.tally.add((*path, "wanted", role(span)))
    for name, spans in criteria.items():
        found = matches[name] = match_spans(
            spans, gold, words, relaxed=name != "strict", tree=parsed
        )
        for span in spans:
            other = found.get(span)
            case = "spurious" if other is None else "right" if role(other) == role(span) else "role"
            view.tally.add((*path, name, role(span), case), view.side, covered(span))
        for span in (span for span in gold if span not in found.values()):
            view.tally.add((*path, name, role(span), "missed"), view.side, covered(span))
    return matches["relaxed"]


def gold_table(side: str, function_words: bool) -> Topic:
    """Tables 3.7 and 3.8. As there, unlabelled recall is over both roles together."""
    criteria = "strict", "relaxed", *["non-func"] * function_words
    figures: dict[Key, Formula] = {}
    for row in product(["gold"], [side], criteria, ROLES):
        right, matched, parsed = (
            [(*row, case) for case in ("right", "role", "spurious")[:cases]] for cases in (1, 2, 3)
        )
        found = list(product(["gold"], [side], [row[2]], ROLES, ["right", "role"]))
        wanted = "gold", side, "wanted"
        for kind, precision, recall in [
            ("unlabelled", Share(matched, parsed), Share(found, [wanted])),
            ("labelled", Share(right, parsed), Share(right, [(*wanted, row[3])])),
        ]:
            figures[(*row, kind, "precision")], figures[(*row, kind, "recall")] = precision, recall
            figures[(*row, kind, "f1")] = Derived(harmonic_mean, [precision, recall])
    cases = "right", "role", "spurious", "missed"
    return Topic(
        title=f"Agreement with gold spans, {side}",
        about="A relaxed match overlooks the attachment of adjuncts, conjuncts and punctuation. "
        "A labelled one also has the same role."
        + " non-func is relaxed, without the complements that are function words or depend on one."
        * function_words
        + " An example is right, has the other role in the gold, is spurious, or was missed.",
        path=("gold", side),
        labels=["match", "role", ""],
        figures=figures,
        trend=list(product(["gold"], [side], criteria[:2], ROLES, ["labelled"], ["f1"])),
        examples=list(product(["gold"], [side], ["relaxed"], ROLES, cases)),
    )
