"""The source words in target order (Arnoult 2021, 5.3.2), one sentence at a time."""

from statistics import mean


def target_order(length, links):
    places = {i: mean(j for k, j in links if k == i) for i, _ in links}
    if not places:
        return list(range(length))

    def anchor(word):
        return min((i for i in places if i >= word), default=max(places))

    return sorted(range(length), key=lambda word: places[anchor(word)])
