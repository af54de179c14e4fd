"""The input as features see it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.features.words import Words
from hiero_adj.syntax import Span, Word

Scalar = TypeVar("Scalar", bound=np.generic)


def read_only(array: NDArray[Scalar]) -> NDArray[Scalar]:
    """For an array that all features are shown, so that none can change what the next one sees."""
    view = array.view()
    view.flags.writeable = False
    return view


@dataclass(frozen=True, eq=False)
class Sentence:
    """A line that is being translated.

    ``marks`` are its marked spans, and ``tree`` has a `Word` for each token, whose ``head`` is a
    position. Each is None if it did not come with the input.
    """

    tokens: tuple[str, ...]
    marks: Sequence[Span] | None
    tree: Sequence[Word] | None
    _source: Words = field(repr=False)
    _target: Words = field(repr=False)

    @property
    def new_words(self) -> list[str]:
        """The target words that the grammars lack. Their ids follow the grammars', in order."""
        return self._target.new
