"""sacrebleu's TER, with the edit distance in its inner loop done by a kernel.

In Python that loop takes longer than decoding the test set did. The choice of shifts, the
tokeniser and the signature stay sacrebleu's, and sacrebleu itself is left as it is.
"""

from collections.abc import Iterator
from types import FunctionType
from typing import Any

from sacrebleu.metrics import TER, lib_ter

from hiero_adj._kernels.evaluation.edits import BandedDistance


def _rebound(function: Any, **names: object) -> Any:
    """A copy of a function that sees other values under some of its module's names."""
    return FunctionType(function.__code__, function.__globals__ | names)


def _nearby_matches(hypothesis: list[str], reference: list[str]) -> Iterator[tuple[int, int, int]]:
    """The starts and length of each common run that may shift, in sacrebleu's order.

    sacrebleu visits every pair of positions, which takes minutes on a line of thousands of words.
    """
    reach, longest = lib_ter._MAX_SHIFT_DIST, lib_ter._MAX_SHIFT_SIZE
    for i, word in enumerate(hypothesis):
        for j in range(max(0, i - reach), min(len(reference), i + reach + 1)):
            if reference[j] == word:
                for length in range(min(longest, len(hypothesis) - i, len(reference) - j)):
                    if hypothesis[i + length] != reference[j + length]:
                        break
                    yield i, j, length + 1


class FastTER(TER):  # type: ignore[misc]
    _compute_segment_statistics = _rebound(
        TER._compute_segment_statistics,
        translation_edit_rate=_rebound(
            lib_ter.translation_edit_rate,
            BeamEditDistance=BandedDistance,
            _shift=_rebound(lib_ter._shift, _find_shifted_pairs=_nearby_matches),
        ),
    )
