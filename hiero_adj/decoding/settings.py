"""How much the decoder searches."""

from dataclasses import dataclass

from hiero_adj.errors import require_range

SHORT_SPAN = 10
LONG_SPAN = 100
LARGEST_LIMIT = 2**31 - 1


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    """The decoder's limits.

    ``max_span`` is the most source words that a grammar rule may cover; by default 10, or 100 if
    the grammar has long-range rules. ``pop_limit`` sets how many derivations are built for a span,
    over all labels: up to five times that for the likeliest spans, and far fewer for most.
    ``rule_limit`` is the most rules kept for one source side.
    ``distortion_limit`` is the most source words in a piece whose parts glue puts in reverse order:
    0 keeps glue straight, and 6 is usual for a phrase table.
    """

    max_span: int | None = None
    pop_limit: int = 200
    rule_limit: int = 50
    distortion_limit: int = 0

    def __post_init__(self) -> None:
        if self.max_span is not None:
            require_range("max_span", self.max_span, 1, LARGEST_LIMIT)
        require_range("pop_limit", self.pop_limit, 1, LARGEST_LIMIT)
        require_range("rule_limit", self.rule_limit, 1, LARGEST_LIMIT)
        require_range("distortion_limit", self.distortion_limit, 0, LONG_SPAN)
