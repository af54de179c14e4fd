# Sorts rule records by key: a radix sort from the first byte on, over eight cached bytes at a time.
# Needs records.pxi.

from libc.string cimport memcpy, memset

from hiero_adj._kernels.common.intrinsics cimport leading_zeros


cdef struct Entry:
    uint64_t digits
    const RuleRecord* rule


cdef enum:
    FEW = 40


cdef void sort_from(Entry* entries, Entry* spare, size_t size, size_t depth) noexcept nogil:
    """Sorts entries whose keys share their first ``depth`` bytes.

    Merged keys are distinct and none begins another, so what lies past a key never decides.
    """
    cdef size_t i
    if sizeof(RuleKey) + depth >= entries[0].rule.key.size:
        return
    for i in range(size):
        entries[i].digits = load_ordered(source_of(entries[i].rule) + depth)
    sort_digits(entries, spare, size, depth)


cdef void sort_digits(Entry* entries, Entry* spare, size_t size, size_t depth) noexcept nogil:
    cdef size_t[256] ends
    cdef size_t i, start, count
    cdef uint64_t differing = 0
    if size <= FEW:
        sort_few(entries, spare, size, depth)
        return
    for i in range(size):
        differing |= entries[i].digits ^ entries[0].digits
    if differing == 0:
        sort_from(entries, spare, size, depth + 8)
        return
    cdef int shift = max(0, 56 - leading_zeros(differing))
    memset(ends, 0, sizeof(ends))
    for i in range(size):
        ends[entries[i].digits >> shift & 255] += 1
    start = 0
    for i in range(256):
        count = ends[i]
        ends[i] = start
        start += count
    for i in range(size):
        start = entries[i].digits >> shift & 255
        spare[ends[start]] = entries[i]
        ends[start] += 1
    memcpy(entries, spare, size * sizeof(Entry))
    start = 0
    for i in range(256):
        if ends[i] - start > 1:
            sort_digits(entries + start, spare, ends[i] - start, depth)
        start = ends[i]


cdef inline void sort_few(Entry* entries, Entry* spare, size_t size, size_t depth) noexcept nogil:
    cdef size_t i, j
    cdef Entry entry
    for i in range(1, size):
        entry = entries[i]
        j = i
        while j and entries[j - 1].digits > entry.digits:
            entries[j] = entries[j - 1]
            j -= 1
        entries[j] = entry
    i = 0
    while i < size:
        j = i + 1
        while j < size and entries[j].digits == entries[i].digits:
            j += 1
        if j - i > 1:
            sort_from(entries + i, spare, j - i, depth + 8)
        i = j
