"""The policies of Arnoult (2021, 4.3.1 and 4.5), on sets of (start, end)."""


def inside(inner, outer):
    return outer[0] <= inner[0] and inner[1] <= outer[1]


def disjoint(a, b):
    return a[1] <= b[0] or b[1] <= a[0]


def crosses(span, marks):
    return any(not (disjoint(span, m) or inside(m, span) or inside(span, m)) for m in marks)


def effective_length(span, marks):
    covered = {token for m in marks if inside(m, span) for token in range(*m)}
    return span[1] - span[0] - len(covered)


class Marks:
    """One sentence's marks, from (start, end, is_adjunct) triples."""

    def __init__(self, marked):
        self.adjuncts = {m[:2] for m in marked if m[2]}
        self.complements = {m[:2] for m in marked if not m[2]}
        self.constituents = self.adjuncts | self.complements
        chains = [[a] for a in self.adjuncts]
        for chain in chains:
            chains += [[*chain, b] for b in self.adjuncts if self._follows(b, chain[-1])]
        self.sequences = {(c[0][0], c[-1][1]): c for c in chains if len(c) > 1}
        self.chains = [c for c in chains if not any(set(c) < set(d) for d in chains)]
        self.groups = {(c[0][0], c[-1][1]) for c in self.chains}

    def _follows(self, second, first):
        return second[0] == first[1] and self._enclosing(first) == self._enclosing(second)

    def _enclosing(self, adjunct):
        outer = [a for a in self.adjuncts if a != adjunct and inside(adjunct, a)]
        return min(outer, key=lambda a: a[1] - a[0], default=None)


def admits(policy, span, marks, limit):
    def fits(spans):
        return not crosses(span, spans) and effective_length(span, spans) <= limit

    short = span[1] - span[0] <= limit
    return {
        "hiero": short,
        "moses": short,
        "phrase": short,
        "adj": fits(marks.adjuncts),
        "hiero-or-adj": short or fits(marks.adjuncts),
        "hiero-and-adj": short and fits(marks.adjuncts),
        "cmp": fits(marks.complements),
        "con": fits(marks.constituents),
        "adj-groups": short or (fits(marks.adjuncts) and not crosses(span, marks.groups)),
    }[policy]


def allows_gap(policy, gap, span, marks, limit):
    if policy != "adj-groups" or span[1] - span[0] <= limit:
        return True
    guarded = marks.adjuncts if span in marks.sequences else marks.adjuncts | marks.groups
    within = [m for m in guarded if inside(m, span) and m != span]
    return all(inside(m, gap) or disjoint(m, gap) for m in within)


def removable(span, marks):
    """What may be factored out of a span (4.4.1): a sequence's members, or the top-level groups."""
    if span in marks.sequences:
        return marks.sequences[span]
    within = [a for a in marks.adjuncts if inside(a, span) and a != span]
    top = [a for a in within if not any(inside(a, b) and a != b for b in within)]
    groups = {(c[0][0], c[-1][1]) for c in marks.chains if c[0] in top}
    return [group for group in groups if inside(group, span)]
