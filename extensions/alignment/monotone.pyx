"""Paths through the grid of a pair's characters, for links that never cross.

A path starts at the two first characters and ends at the two last. Each step moves on in both
sides, in the target only, or in the source only, and links the characters that it reaches. Its
probability is ``table[source, target, step]``.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arrays cimport to_bytes
from hiero_adj._kernels.common.interrupts cimport Interrupts

cdef enum:
    BOTH = 0
    TARGET = 1
    SOURCE = 2


cdef int expect_pair(
    const int32_t* source, int64_t n, const int32_t* target, int64_t m,
    const float* table, float* counts, int64_t width,
) except -1 nogil:
    """Forward and backward sums, in grids with a border. Each row is scaled to sum to 1."""
    cdef int64_t i, j, cell, entry, row = m + 1
    cdef vector[double] forward, backward, scales
    cdef double total, both, right, down
    forward.resize((n + 1) * row)
    backward.resize((n + 1) * row)
    scales.resize(n + 1)
    forward[0] = 1
    for i in range(1, n + 1):
        total = 0
        for j in range(1, m + 1):
            cell, entry = i * row + j, 3 * (source[i - 1] * width + target[j - 1])
            forward[cell] = (
                forward[cell - row - 1] * table[entry + BOTH]
                + forward[cell - 1] * table[entry + TARGET]
                + forward[cell - row] * table[entry + SOURCE]
            )
            total += forward[cell]
        scales[i] = total
        for j in range(1, m + 1):
            forward[i * row + j] /= total
    if not forward.back() > 1e-250:  # far too unlikely to teach anything
        return 0
    backward[n * row + m] = 1 / forward.back()
    for i in range(n, 0, -1):
        for j in range(m, 0, -1):
            cell, entry = i * row + j, 3 * (source[i - 1] * width + target[j - 1])
            if forward[cell] < 1e-280:  # its backward sum could overflow
                continue
            both = backward[cell] * table[entry + BOTH] / scales[i]
            right = backward[cell] * table[entry + TARGET]
            down = backward[cell] * table[entry + SOURCE] / scales[i]
            backward[cell - row - 1] += both
            backward[cell - 1] += right
            backward[cell - row] += down
            counts[entry + BOTH] += forward[cell - row - 1] * both
            counts[entry + TARGET] += forward[cell - 1] * right
            counts[entry + SOURCE] += forward[cell - row] * down
    return 0


def expect(
    const int32_t[::1] source, const int64_t[::1] source_offsets,
    const int32_t[::1] target, const int64_t[::1] target_offsets,
    const float[:, :, ::1] table, float[:, :, ::1] counts,
):
    """Add each step's expected count to ``counts``. No side is empty, and no probability 0."""
    cdef Interrupts interrupts = Interrupts()
    cdef int64_t pair, n, m
    with nogil:
        for pair in range(source_offsets.shape[0] - 1):
            n = source_offsets[pair + 1] - source_offsets[pair]
            m = target_offsets[pair + 1] - target_offsets[pair]
            expect_pair(
                &source[source_offsets[pair]], n, &target[target_offsets[pair]], m,
                &table[0, 0, 0], &counts[0, 0, 0], table.shape[1],
            )
            interrupts.check(n * m // 8)


cdef int best_path(
    const int32_t* source, int64_t n, const int32_t* target, int64_t m,
    const float* logs, int64_t width, vector[int16_t]& links,
) except -1 nogil:
    cdef int64_t i, j, cell, step, row = m + 1
    cdef int64_t[3] back = [row + 1, 1, row]
    cdef vector[double] best
    cdef vector[uint8_t] steps
    cdef vector[int64_t] path
    cdef double score
    best.assign((n + 1) * row, -INFINITY)
    steps.resize((n + 1) * row)
    best[0] = 0
    for i in range(n):
        for j in range(m):
            cell = (i + 1) * row + j + 1
            for step in range(3):
                score = best[cell - back[step]] + logs[3 * (source[i] * width + target[j]) + step]
                if score > best[cell]:
                    best[cell], steps[cell] = score, step
    cell = n * row + m
    while cell > 0:
        path.push_back(cell)
        cell -= back[steps[cell]]
    for i in range(<int64_t>path.size() - 1, -1, -1):
        links.push_back(path[i] // row - 1)
        links.push_back(path[i] % row - 1)
    return path.size()


def best_links(
    const int32_t[::1] source, const int64_t[::1] source_offsets,
    const int32_t[::1] target, const int64_t[::1] target_offsets,
    const float[:, :, ::1] logs,
):
    """The links of each pair's best path, and how many each has. ``logs`` are all finite."""
    cdef Interrupts interrupts = Interrupts()
    cdef vector[int16_t] links
    cdef vector[int32_t] lengths
    cdef int64_t pair, n, m
    with nogil:
        for pair in range(source_offsets.shape[0] - 1):
            n = source_offsets[pair + 1] - source_offsets[pair]
            m = target_offsets[pair + 1] - target_offsets[pair]
            lengths.push_back(best_path(
                &source[source_offsets[pair]], n, &target[target_offsets[pair]], m,
                &logs[0, 0, 0], logs.shape[1], links,
            ))
            interrupts.check(n * m // 8)
    return to_bytes(links.data(), 2 * links.size()), to_bytes(lengths.data(), 4 * lengths.size())
