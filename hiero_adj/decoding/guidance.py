"""Guided decoding: the marks of the input decide which long spans are built."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus import Text
from hiero_adj.decoding.settings import SHORT_SPAN
from hiero_adj.errors import require_range
from hiero_adj.grammar import Grammar

# Imported where they are used, so that plain decoding starts without them.
if TYPE_CHECKING:
    from hiero_adj.extraction import Policy
    from hiero_adj.syntax import MarkedSpans, Span

BARRED, CROSSING = 1, 2  # as in the kernel


@dataclass(frozen=True)
class GuidedLine:
    """A line with its marked spans, to give the decoder in place of the bare line.

    A span longer than ``max_phrase_length`` is built only if ``policy`` admits it. Both default to
    what the grammar was extracted with; or to 10 and ``adj``, if it does not say or used no marks.
    The feature InputCrossing counts the rules whose span crosses an adjunct.
    """

    text: str
    spans: Sequence[Span]
    policy: Policy | None = None
    _: KW_ONLY
    max_phrase_length: int | None = None

    def __post_init__(self) -> None:
        if self.max_phrase_length is not None:
            require_range("max_phrase_length", self.max_phrase_length, 1)


def guide(
    lines: Text | Iterable[str], spans: MarkedSpans, policy: Policy | str | None = None
) -> list[GuidedLine]:
    """Pair each line with its spans, after checking that they fit."""
    from hiero_adj.extraction import load_policy
    from hiero_adj.syntax.spans import checked_spans

    chosen = None if policy is None else load_policy(policy)
    text = lines if isinstance(lines, Text) else Text.from_sentences(lines)
    pairs = zip(text.lines(), checked_spans(spans, text), strict=True)
    return [GuidedLine(line, marks, chosen) for line, marks in pairs]


def span_flags(
    line: str | GuidedLine, words: Sequence[str], max_span: int, grammar: Grammar
) -> NDArray[np.uint8]:
    """BARRED and CROSSING for each start and each width less one."""
    flags = np.zeros((len(words), max_span), np.uint8)
    if isinstance(line, str) or not words:
        return flags
    from hiero_adj.extraction import SourceSpans
    from hiero_adj.syntax.spans import MarkedSpans, checked_spans

    policy, short = _as_extracted(grammar)
    policy, short = line.policy or policy, line.max_phrase_length or short
    text = Text.from_sentences([words])
    marked = checked_spans(MarkedSpans.from_sentences([[span[:3] for span in line.spans]]), text)
    start, more = np.indices(flags.shape, np.int32).reshape(2, -1)
    inside = start + more < len(words)
    start, more = start[inside], more[inside]
    spans = SourceSpans(
        text, marked, np.zeros_like(start), start, start + more + 1, max_phrase_length=short
    )
    barred = (spans.length > short) & ~policy.judge(spans).admitted
    flags[start, more] = BARRED * barred + CROSSING * spans.crosses("adjuncts")
    return flags


def _as_extracted(grammar: Grammar) -> tuple[Policy, int]:
    from hiero_adj.extraction import POLICIES

    # Only built-in names are looked up: a grammar file must not be able to name code to run.
    policy = POLICIES.get(str(grammar.metadata.get("policy")))
    settings = grammar.metadata.get("settings")
    short = settings.get("max_phrase_length") if isinstance(settings, dict) else None
    return (
        policy if policy and policy.needs_marks else POLICIES["adj"],
        short if isinstance(short, int) and short > 0 else SHORT_SPAN,
    )
