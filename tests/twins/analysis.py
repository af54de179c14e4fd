"""The papers' definitions, by brute force over sets. Spans are (start, end)."""

from itertools import combinations, pairwise


def words(spans):
    return {word for start, end in spans for word in range(start, end)}


def pairing(source, target, links):
    """Arnoult and Sima'an (2014, 2.2): {span: (type, partners)}."""

    def ahead(spans):
        return {j for i, j in links if i in words(spans)}

    def back(spans):
        return {i for i, j in links if j in words(spans)}

    def aligned(spans, side):
        return words(spans) & {link[side] for link in links}

    def best(spans, overlap, side):
        """The sequence with most overlap, then fewest aligned words, then fewest words."""
        sequences = (
            chosen
            for size in range(len(spans) + 1)
            for chosen in combinations(sorted(spans), size)
            if all(a[1] <= b[0] for a, b in pairwise(chosen))
        )
        return min(
            sequences, key=lambda s: (-overlap(s), len(aligned(s, side)), len(words(s)), -len(s))
        )

    def partners_of(span):
        return best(target, lambda sequence: len(words(sequence) & ahead([span])), 1)

    def kept(spans, partners):
        """Down the tree: a span stays if it overlaps more than those below it."""
        for top in spans:
            if not any(words([top]) < words([other]) for other in spans):
                below = [other for other in spans if words([other]) < words([top])]
                more = ahead([top]) & words(partners) > ahead(below) & words(partners)
                yield from [top] if more else kept(below, partners)

    found = {span: ("div" if ahead([span]) else "null", ()) for span in source}
    for partners in {partners_of(span) for span in source} - {()}:
        group = list(kept([span for span in source if partners_of(span) == partners], partners))
        bijective = ahead(group) == aligned(partners, 1) and back(partners) == aligned(group, 0)
        kind = ("eq" if bijective else "we") + ("-11" if len([*group, *partners]) == 2 else "-nm")
        found |= dict.fromkeys(group, (kind, partners))
    return found


def phrase_pairs(links, source_length, target_length):
    """All that are consistent with the links, loose ones included."""
    return [
        (source, target)
        for source in combinations(range(source_length + 1), 2)
        for target in combinations(range(target_length + 1), 2)
        if any(i in range(*source) for i, _ in links)
        and all((i in range(*source)) == (j in range(*target)) for i, j in links)
    ]


def divergence(source, target, links):
    """Georgi, Xia and Lewis (2012, Tables 2 and 5): (matched, edges) by stage and direction."""
    trees = [dict(enumerate(source)), dict(enumerate(target))]
    links = [set(links), {(j, i) for i, j in links}]

    def match(side):
        edges = [(c, p) for c, p in trees[side].items() if p >= 0]
        others = trees[1 - side].items()
        shared = [any({(c, d), (p, q)} <= links[side] for d, q in others) for c, p in edges]
        return sum(shared), len(edges)

    def remove(side, node):
        above = trees[side].pop(node)
        trees[side] = {c: above if p == node else p for c, p in trees[side].items()}

    stages = [[match(0), match(1)]]
    for side in (0, 1):
        for node in set(trees[side]) - {i for i, _ in links[side]}:
            remove(side, node)
    stages.append([match(0), match(1)])
    for side in (0, 1):
        # From the right, unlike the package: the order must not matter.
        while due := [i for i, j in links[side] if (trees[side][i], j) in links[side]]:
            node, parent = max(due), trees[side][max(due)]
            remove(side, node)
            links[side] = {(parent if i == node else i, j) for i, j in links[side]}
            links[1 - side] = {(j, i) for i, j in links[side]}
    stages.append([match(0), match(1)])
    for i, j in sorted(links[0]):
        parent = trees[0][i]
        if any(p == j and (parent, c) in links[0] for c, p in trees[1].items()):
            trees[0][i], trees[0][parent] = trees[0][parent], i
    return [*stages, [match(0), match(1)]]
