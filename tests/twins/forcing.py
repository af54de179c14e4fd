"""Forced decoding by brute force: list every derivation, and keep the best of each text."""

from tests.twins.decoding import add, derivations


def derivable(rules, weights, words, max_span, fixed=(), **how):
    """The best score of each text that the rules derive.

    A fixed span becomes one word that no rule knows, and its copy is spelt out afterwards.
    """
    words, best = list(words), {}
    for start, end, translation in sorted(fixed, reverse=True):
        copied = words[start:end] if translation is None else []
        words[start:end] = [(len(copied), *(copied or translation.split()))]
    extra = {"PassThrough": sum(word[0] - 1 for word in words if isinstance(word, tuple))}
    for output, features in derivations(rules, words, max_span, **how):
        text = " ".join(w for word in output for w in (word[1:] if type(word) is tuple else [word]))
        score = sum(weights.get(name, 0) * value for name, value in add(features, extra).items())
        best[text] = max(score, best.get(text, score))
    return best
