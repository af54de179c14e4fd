"""Translation edit rate (Snover et al. 2006): the words to change, and the runs of words to shift.

The search for shifts is greedy, with the limits and the ties of Tercom as sacreBLEU has them, so
the counts are sacreBLEU's. Its own TER is too slow to be a default metric.
"""

from __future__ import annotations

from collections.abc import Iterator

from hiero_adj._kernels.evaluation.edits import BandedDistance

_LONGEST_RUN = 10
_FARTHEST_MATCH = 50
_MOST_TRIALS = 1000


def count_edits(words: list[str], reference: list[str]) -> int:
    """Makes the shift that saves most edits, for as long as one saves any."""
    if not reference:
        return len(words)
    distance, shifts, trials = BandedDistance(reference), 0, 0
    while True:
        edits, path = distance(words)
        candidates = []
        for start, length, place in _shifts(words, reference, path):
            if (trials := trials + 1) == _MOST_TRIALS:
                return shifts + edits
            shifted = _shifted(words, start, length, place)
            candidates.append((distance(shifted)[0], -length, start, place, shifted))
        if not candidates or (best := min(candidates))[0] >= edits:
            return shifts + edits
        words, shifts = best[-1], shifts + 1


def _shifts(words: list[str], reference: list[str], path: str) -> Iterator[tuple[int, int, int]]:
    """The start, length and new place of each run that the reference has too, if the path has an
    error in both. It may go after the partner of any word of that match, or of the one before."""
    ours, theirs = path.replace("i", ""), path.replace("d", "")
    after, passed = [0], 0  # after[j + 1] is the place that follows the partner of reference[j]
    for step in path:
        passed += step != "i"
        if step != "d":
            after.append(passed)
    for i, word in enumerate(words):
        for j in range(max(0, i - _FARTHEST_MATCH), min(len(reference), i + _FARTHEST_MATCH + 1)):
            if reference[j] != word:
                continue
            for n in range(1, min(_LONGEST_RUN, len(words) - i, len(reference) - j) + 1):
                if words[i + n - 1] != reference[j + n - 1]:
                    break
                wrong = ours[i : i + n].strip() and theirs[j : j + n].strip()
                if wrong and not i < after[j + 1] <= i + n:
                    yield from ((i, n, place) for place in dict.fromkeys(after[j : j + n + 1]))


def _shifted(words: list[str], start: int, length: int, place: int) -> list[str]:
    rest = words[:start] + words[start + length :]
    at = place - length if place > start + length else place
    return rest[:at] + words[start : start + length] + rest[at:]
