"""Two HMMs trained by agreement (Liang et al. 2006), with dictionaries and whole matrices.

Its words are already merged: it has neither case nor rare words.
"""

from collections import Counter

import numpy as np

from hiero_adj.alignment.model import FIRST_JUMPS, NULL, ROUNDS


def hmm(emissions, nulls, jumps):
    """Each word's posterior for each position, and the expected jumps of each kind."""
    m, n = emissions.shape
    distance = np.arange(n + 2) - np.arange(n + 2)[:, None]
    kinds = np.array([*(distance == d for d in range(-7, 8)), distance * 0 + 1 / (n + 1)])
    kinds[:, :, 0] = 0  # nothing jumps to the start
    kinds *= jumps[:, None, None]
    kinds /= kinds.sum((0, 2))[:, None]
    jump = kinds.sum(0)
    # After the last word, the path jumps to the end.
    arrivals = [*np.pad(emissions, ((0, 0), (1, 1))), np.eye(n + 2)[-1]]
    steps = [jump * a + null * np.eye(n + 2) for a, null in zip(arrivals, [*nulls, 0], strict=True)]
    before, after = [np.eye(n + 2)[0]], [np.ones(n + 2)]
    for j in range(m + 1):
        before.append(before[-1] @ steps[j])
        after.insert(0, steps[m - j] @ after[0])
    moves = np.array(
        [before[j][:, None] * kinds * arrivals[j] * after[j + 1] for j in range(m + 1)]
    )
    moves /= before[-1].sum()
    return moves.sum((1, 2))[:m, 1:-1], moves.sum((0, 2, 3))


class Side:
    def __init__(self, sentences):
        self.seen = Counter(word for sentence in sentences for word in sentence)

    def learn(self, linked, kept, jumps):
        self.jumps = (jumps + FIRST_JUMPS) / (jumps + FIRST_JUMPS).sum()
        self.linked = {w: linked[w] + 1e-6 for w in self.seen}
        self.lost = {w: self.linked[w] - kept[w] for w in self.seen}
        rate = sum(self.linked.values()) / self.seen.total()
        self.base = normalised({w: self.lost[w] + rate for w in self.seen})
        self.null = normalised({w: max(n - self.linked[w], 0) + 1 for w, n in self.seen.items()})

    def explain(self, words, other, givens, counts):
        emissions = [
            [
                (1 - NULL) * (counts[j, i] + other.lost[e] * self.base[f]) / other.linked[e]
                for i, e in enumerate(givens)
            ]
            for j, f in enumerate(words)
        ]
        return hmm(np.array(emissions), [NULL * self.null[f] for f in words], self.jumps)


def normalised(counts):
    total = sum(counts.values())
    return {key: count / total for key, count in counts.items()}


def posteriors(sources, targets):
    """For each pair, the mean of both directions' posteriors, by source and target position."""
    source, target, table = Side(sources), Side(targets), None

    def both(es, fs, own):
        counts = np.array([[table.get((e, f), 0) for f in fs] for e in es])
        counts = counts + own / counts.size
        one, jumps = source.explain(es, target, fs, counts)
        other, other_jumps = target.explain(fs, source, es, counts.T)
        return one, other.T, np.array([jumps, other_jumps])

    for how in ROUNDS:
        counts, squares, jumps = Counter(), Counter(), np.zeros((2, 16))
        for number, (es, fs) in enumerate(zip(sources, targets, strict=True)):
            even = 1 / (len(es) * len(fs))
            agreed = np.full((len(es), len(fs)), even)
            if table is not None:
                one, other, expected = both(es, fs, how.own)
                agreed = one * other
                jumps += expected * (number % 4 == 0)
            for i, j in np.argwhere(agreed > min(how.least * even, 0.01)):
                counts[es[i], fs[j]] += agreed[i, j]
                squares[es[i], fs[j]] += agreed[i, j] ** 2
        rows, table = totals(counts, 0), {}
        for (e, f), count in counts.items():
            kept = count - how.discount * squares[e, f] / count + (e == f)
            counts[e, f] += e == f
            chance = rows[e] * target.seen[f] / target.seen.total()
            if kept > max(how.least_ratio * chance, 0.01 * counts[e, f]):
                table[e, f] = kept
        for at, side in enumerate((source, target)):
            side.learn(totals(counts, at), totals(table, at), jumps[at])
    return [sum(both(*pair, 0)[:2]) / 2 for pair in zip(sources, targets, strict=True)]


def totals(counts, side):
    sums = Counter()
    for pair, count in counts.items():
        sums[pair[side]] += count
    return sums
