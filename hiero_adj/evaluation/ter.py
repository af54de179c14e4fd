"""sacrebleu's TER, with the edit distance in its inner loop done by a kernel.

In Python that loop takes longer than decoding the test set did. The search for shifts, the
tokeniser and the signature stay sacrebleu's, and sacrebleu itself is left as it is.
"""

from types import FunctionType
from typing import Any

from sacrebleu.metrics import TER, lib_ter

from hiero_adj._kernels.evaluation.edits import BandedDistance


def _rebound(function: Any, **names: object) -> Any:
    """A copy of a function that sees other values under some of its module's names."""
    return FunctionType(function.__code__, function.__globals__ | names)


class FastTER(TER):  # type: ignore[misc]
    _compute_segment_statistics = _rebound(
        TER._compute_segment_statistics,
        translation_edit_rate=_rebound(
            lib_ter.translation_edit_rate, BeamEditDistance=BandedDistance
        ),
    )
