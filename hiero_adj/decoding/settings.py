"""How much the decoder searches."""

from dataclasses import dataclass

from hiero_adj.support.settings import Settings, setting

SHORT_SPAN = 10
LONG_SPAN = 100
LARGEST_LIMIT = 2**31 - 1
ORACLE_BEAM = 20
MBR_SIZE, MAX_MBR_SIZE = 200, 10_000  # translations that minimum Bayes risk chooses among


@dataclass(frozen=True, kw_only=True)
class SearchSettings(Settings):
    """The decoder's limits."""

    max_span: int | None = setting(
        None,
        "the most source words under one rule (default: 10, or 100 with long-range rules)",
        low=1,
        high=LARGEST_LIMIT,
    )
    pop_limit: int = setting(
        200, "derivations built for a span, on average", low=1, high=LARGEST_LIMIT
    )
    rule_limit: int = setting(50, "rules kept for one source side", low=1, high=LARGEST_LIMIT)
    distortion_limit: int | None = setting(
        None,
        "let glue invert pieces of up to so many words; 6 is usual for a phrase table "
        "(default: 0, or that of an imported system)",
        low=0,
        high=LONG_SPAN,
    )
