"""What an extraction reports when it ends."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class ExtractionSummary:
    """The first four counts are of the whole corpus; the rest are of the grammar as written.

    Attributes:
        sentence_pairs: those that were used.
        skipped_pairs: those without links, or over the length limit.
        phrase_pairs: occurrences of admitted phrase pairs that gave at least one rule, with their
            factored copies.
        rule_occurrences: the rules that these gave, before merging and filtering.
        rules: distinct rules.
        source_sides: distinct source sides, without labels.
        long_range_rules: rules found at least once in a phrase over ``max_phrase_length``.
        crossing_rules: rules found at least once in a phrase that crosses an adjunct, or a group
            if the policy minds those; None when no adjuncts were given.
        spilled_bytes: what passed through temporary files.
    """

    policy: str
    sentence_pairs: int
    skipped_pairs: int
    phrase_pairs: int
    rule_occurrences: int
    rules: int
    source_sides: int
    long_range_rules: int
    crossing_rules: int | None
    spilled_bytes: int = field(default=0, compare=False)

    @property
    def long_range_share(self) -> float:
        return self.long_range_rules / max(self.rules, 1)

    @property
    def crossing_share(self) -> float | None:
        return None if self.crossing_rules is None else self.crossing_rules / max(self.rules, 1)

    def __str__(self) -> str:
        skipped = f" ({self.skipped_pairs:,} skipped)" if self.skipped_pairs else ""
        crossing = "" if self.crossing_share is None else f", {self.crossing_share:.1%} crossing"
        return (
            f"{self.policy}: {self.sentence_pairs:,} sentence pairs{skipped}, "
            f"{self.phrase_pairs:,} phrase pairs, {self.rules:,} rules "
            f"({self.long_range_share:.1%} long-range{crossing})"
        )
