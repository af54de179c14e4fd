"""Dense ids for sequences of integers, so that tables of n-grams or rules can be joined exactly."""

from libc.stdint cimport int32_t, int64_t

from hiero_adj._kernels.corpus.vocabulary cimport Vocabulary

import numpy as np


def number_sequences(
    Vocabulary seen not None,
    const int32_t[::1] symbols not None,
    const int64_t[::1] offsets not None,
):
    """The id of each sequence that `offsets` delimit. `seen` holds their bytes, and grows."""
    if np.min(offsets) < 0 or np.max(offsets) > symbols.shape[0] or (np.diff(offsets) < 0).any():
        raise ValueError("the offsets do not delimit sequences of the symbols")
    numbers = np.empty(offsets.shape[0] - 1, np.int32)
    cdef int32_t[::1] ids = numbers
    cdef int32_t nothing = 0
    cdef const char* data = <const char*>(&symbols[0] if symbols.shape[0] else &nothing)
    cdef Py_ssize_t i
    with nogil:
        for i in range(ids.shape[0]):
            ids[i] = seen.intern(data + 4 * offsets[i], 4 * (offsets[i + 1] - offsets[i]))
    return numbers


def number_rows(Vocabulary seen not None, rows):
    """As `number_sequences`, for the rows of a matrix."""
    flat = np.ascontiguousarray(rows, np.int32).ravel()
    return number_sequences(seen, flat, np.arange(len(rows) + 1, dtype=np.int64) * rows.shape[1])
