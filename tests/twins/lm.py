"""Slow twins of the language-model kernels. A model is {n-gram: (log10 prob, log10 backoff)}."""

import math
import re
from collections import Counter, defaultdict


def spelling(token):
    return "\\" + token if re.fullmatch(r"\\*(<s>|</s>|<unk>|<UNK>)", token) else token


def discounts(counts):
    n = Counter(counts)
    if n[1] and n[2] and n[3]:
        y = n[1] / (n[1] + 2 * n[2])
        found = [k - (k + 1) * y * n[k + 1] / n[k] for k in (1, 2, 3)]
        if min(found) > 1e-9:
            return [0, *found]
    return [0, 0.5, 1, 1.5]


def kneser_ney(sentences, order, prune=(0,) * 6):
    """Heafield et al. (2013), section 3."""
    raw = Counter()
    for sentence in sentences:
        words = ("<s>", *map(spelling, sentence), "</s>")
        for n in range(1, order + 1):
            raw.update(words[i : i + n] for i in range(len(words) - n + 1))
    preceded = Counter(ngram[1:] for ngram in raw)
    adjusted = {g: raw[g] if len(g) == order or g[0] == "<s>" else preceded[g] for g in raw}
    adjusted["<unk>",] = 0
    del adjusted["<s>",]

    probs, backoffs = {(): 1 / sum(len(g) == 1 for g in adjusted)}, {}
    for n in range(1, order + 1):
        discount = discounts(count for g, count in adjusted.items() if len(g) == n)
        by_context = defaultdict(dict)
        for ngram, count in adjusted.items():
            if len(ngram) == n:
                by_context[ngram[:-1]][ngram] = count
        for context, counts in by_context.items():
            shares = {
                ngram: (count - discount[min(count, 3)]) / sum(counts.values())
                for ngram, count in counts.items()
                if n == 1 or raw[ngram] > prune[n - 1]
            }
            backoffs[context] = 1 - sum(shares.values())
            for ngram, share in shares.items():
                probs[ngram] = share + backoffs[context] * probs[ngram[1:]]
    probs["<s>",] = 1
    return {g: (math.log10(p), math.log10(backoffs.get(g, 1))) for g, p in probs.items() if g}


def conditional(model, ngram):
    """The backoff rule: the log10 probability of the last word after the others."""
    if ngram in model:
        return model[ngram][0]
    if len(ngram) == 1:
        return -100  # a model without <unk>
    return model.get(ngram[:-1], (0, 0))[1] + conditional(model, ngram[1:])


def word_scores(model, order, tokens, bos=True, eos=True):
    known = [word if (word,) in model else "<unk>" for word in map(spelling, tokens)]
    words = (*["<s>"] * bos, *known, *["</s>"] * eos)
    return [
        conditional(model, words[max(0, i + 1 - order) : i + 1]) for i in range(bos, len(words))
    ]


def parse_arpa(text):
    model = {}
    for line in text.split("\n"):
        prob, *rest = line.split("\t")
        if rest:
            model[tuple(rest[0].split(" "))] = float(prob), float("".join(rest[1:]) or 0)
    return model


def format_arpa(model, order):
    by_order = [[g for g in model if len(g) == n] for n in range(1, order + 1)]
    lines = ["\\data\\", *(f"ngram {n}={len(each)}" for n, each in enumerate(by_order, 1))]
    for n, ngrams in enumerate(by_order, 1):
        lines += ["", f"\\{n}-grams:"]
        for ngram in ngrams:
            prob, backoff = model[ngram]
            lines.append(f"{prob}\t{' '.join(ngram)}" + (f"\t{backoff}" if backoff else ""))
    return "\n".join([*lines, "", "\\end\\", ""])


def random_model(rng, order, words, size, unknown=True, contexts=False):
    """Arbitrary n-grams and values; suffixes, and without `contexts` prefixes, may be missing."""
    ngrams = [(word,) for word in [*["<unk>"] * unknown, "<s>", "</s>", *words]]
    for _ in range(size if order > 1 else 0):
        inner = rng.choices(words, k=rng.randint(2, order))
        ngram = (rng.choice([inner[0]] * 3 + ["<s>"]), *inner[1:-1])
        ngram += (rng.choice([inner[-1]] * 3 + ["</s>"]),)
        ngrams += [ngram[:n] for n in range(2 if contexts else len(ngram), len(ngram) + 1)]
    return {
        ngram: (
            -rng.randint(1, 300) / 100,
            rng.choice([0, rng.randint(-150, 20) / 100]) if len(ngram) < order else 0,
        )
        for ngram in ngrams
    }
