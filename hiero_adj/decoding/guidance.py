"""What may come with a line: marks that guide the search, a tree, and fixed translations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

from hiero_adj.corpus import Text
from hiero_adj.decoding.settings import SHORT_SPAN
from hiero_adj.extraction.catalogue import POLICIES, load_policy
from hiero_adj.extraction.policies import Policy
from hiero_adj.grammar import Grammar
from hiero_adj.support.errors import InputError, require_range
from hiero_adj.syntax import MarkedSpans, Span, Word
from hiero_adj.syntax.spans import checked_spans
from hiero_adj.syntax.trees import Trees


class FixedSpan(NamedTuple):
    """The tokens from ``start`` up to but not including ``end``, and their tokenised translation.

    Without a translation, they are copied. The span moves as one word, and no rule reaches into it.
    """

    start: int
    end: int
    translation: str | None = None


@dataclass(frozen=True)
class GuidedLine:
    """A line with what is known about it, to give the decoder in place of the bare line.

    With marked ``spans``, a span longer than ``max_phrase_length`` is built only if ``policy``
    admits it. Both default to what the grammar was extracted with; or to 10 and ``adj``, if it does
    not say or used no marks. If ``bars`` is false, all are built, and only features use marks.

    ``tree`` has a word for each token, for features to read. ``fixed`` lists the spans whose
    translation is given.
    """

    text: str
    spans: Sequence[Span] | None = None
    policy: Policy | None = None
    _: KW_ONLY
    max_phrase_length: int | None = None
    bars: bool = True
    tree: Sequence[Word] | None = None
    fixed: Sequence[FixedSpan] = ()

    def __post_init__(self) -> None:
        if self.max_phrase_length is not None:
            require_range("max_phrase_length", self.max_phrase_length, 1)


def guide(
    lines: Text | Iterable[str],
    spans: MarkedSpans,
    policy: Policy | str | None = None,
    *,
    trees: Trees | None = None,
    bars: bool = True,
) -> list[GuidedLine]:
    """Pair each line with its spans, and its dependency tree if given, checking that they fit."""
    chosen = None if policy is None else load_policy(policy)
    text = lines if isinstance(lines, Text) else Text.from_sentences(lines)
    if trees is not None and len(trees) != len(text):
        raise InputError(f"there are {len(trees):,} trees for {len(text):,} lines", path=trees.path)
    words = [None] * len(text) if trees is None or trees.formalism == "penn" else trees
    return [
        GuidedLine(line, marks, chosen, bars=bars, tree=tree or None)
        for line, marks, tree in zip(text.lines(), checked_spans(spans, text), words, strict=True)
    ]


def constraint_of(line: GuidedLine, grammar: Grammar) -> tuple[Policy, int]:
    """The policy that bars a line's long spans, and the length up to which a span is short."""
    # Only built-in names are looked up: a grammar file must not be able to name code to run.
    policy = POLICIES.get(str(grammar.metadata.get("policy")))
    settings = grammar.metadata.get("settings")
    short = settings.get("max_phrase_length") if isinstance(settings, dict) else None
    return (
        line.policy or (policy if policy and policy.needs_marks else POLICIES["adj"]),
        line.max_phrase_length or (short if isinstance(short, int) and short > 0 else SHORT_SPAN),
    )
