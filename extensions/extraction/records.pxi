# The records that pass between the three stages of extraction.
# Needs nothing from its includer.
#
# A rule's key is a RuleKey followed by
#
#     source symbols, 0, target symbols, 1 if the gaps swap else 0, links, 0, Tail
#
# Symbols are written so that keys compare, byte by byte, in the order that grammar writers want.
#
# The first stage writes a Record, a count for each grammar that has the rule, and the key. A rule
# that the filter drops still counts towards c(e): in place of the key it has only its Labels.
# The second stage writes, for each grammar apart, a RuleRecord, the rest of the key, and Totals.
# Without labels there are no Labels, and only the first field of Tail and of Totals is there.
#
# Counts are in units of 1 / ONE, so that sums do not depend on their order.

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from hiero_adj._kernels.common.buckets cimport Page
from hiero_adj._kernels.common.buffer cimport SLACK
from hiero_adj._kernels.common.intrinsics cimport load_ordered, prefetch


# For c(e), a target side is known by a hash: 80 bits here, and up to 11 that choose the partition.
# The odds that any two of a billion sides share them all are about one in a billion.
cdef packed struct Record:
    uint64_t target
    uint16_t check
    uint8_t grammars  # a bit for each grammar whose count follows


cdef packed struct Labels:
    uint8_t gaps[2]  # in target order
    uint8_t lhs


cdef packed struct RuleKey:
    uint16_t size  # in bytes, this header included
    uint8_t source_size  # in bytes
    uint8_t target_size
    float lexical[2]  # ln lex(e|f) and ln lex(f|e) under this key's links


cdef packed struct RuleRecord:
    uint64_t count
    RuleKey key


cdef packed struct Tail:
    uint8_t flags
    uint8_t lhs
    uint8_t gaps[2]  # labels, in source order
    uint8_t group_size


# c(e): without labels, with those of the gaps, and with the left-hand side as well.
cdef packed struct Totals:
    uint64_t plain
    uint64_t labelled
    uint64_t with_lhs


cdef enum:
    GAP = 2  # the byte for a gap, on either side
    FIRST_WORD = 3
    # Words below these ids take one, two and three bytes; the others take five.
    ONE_BYTE = 125
    TWO_BYTES = 96 << 8
    THREE_BYTES = 31 << 16
    # A link is (LAST_BYTE - target position, source position). Of equally frequent alignments the
    # one that sorts last wins, which with this spelling is the one that Moses would choose.
    LAST_BYTE = 255
    # Bits of the flags byte.
    LONG_RANGE = 1
    CROSSING = 2
    CROSSING_GROUP = 4
    MAX_LABELS = 64
    MAX_GRAMMARS = 8  # from one enumeration
    COUNT_BYTES = 6  # in a Record: enough for the whole counts of 75,000 phrase pairs
    MOST_BYTES = 96  # in a record, besides its words and links
    MOST_SPELT = 2 * 5 * 50 + 2 * 50 * 50  # the bytes of those

# Divisible by every number up to 22, so the commonest shares are exact and equal sums tie.
cdef uint64_t ONE = 232792560ULL * 16


cdef inline uint8_t* put_word(uint8_t* out, uint32_t word) noexcept nogil:
    if word < ONE_BYTE:
        out[0] = FIRST_WORD + word
        return out + 1
    if word < TWO_BYTES:
        out[0] = 128 + (word >> 8)
        out[1] = word & 255
        return out + 2
    if word < THREE_BYTES:
        out[0] = 224 + (word >> 16)
        out[1] = (word >> 8) & 255
        out[2] = word & 255
        return out + 3
    out[0] = 255
    out[1] = word >> 24
    out[2] = (word >> 16) & 255
    out[3] = (word >> 8) & 255
    out[4] = word & 255
    return out + 5


cdef inline const uint8_t* get_symbol(const uint8_t* data, int32_t* symbol) noexcept nogil:
    """A gap is read as -1."""
    cdef int32_t first = data[0]
    cdef int32_t wide = first >> 7
    if first < 224:
        # Selected without a branch: one- and two-byte words alternate unpredictably.
        symbol[0] = (-wide & ((first & 127) << 8 | data[1])) | ((wide - 1) & (first - FIRST_WORD))
        return data + 1 + wide
    if first < 255:
        symbol[0] = (first - 224) << 16 | data[1] << 8 | data[2]
        return data + 3
    symbol[0] = data[1] << 24 | data[2] << 16 | data[3] << 8 | data[4]
    return data + 5


cdef inline uint8_t* put_counts(Record* record, const uint64_t* counts,
                                int grammars) noexcept nogil:
    """Appends those that are not 0, and returns their end."""
    cdef uint8_t* out = <uint8_t*>(record + 1)
    cdef int grammar, present = 0
    if grammars == 1:
        record.grammars = 1
        memcpy(out, counts, 8)
        return out + COUNT_BYTES
    for grammar in range(grammars):
        memcpy(out, counts + grammar, 8)
        out += COUNT_BYTES * (counts[grammar] != 0)
        present |= <int>(counts[grammar] != 0) << grammar
    record.grammars = present
    return out


cdef inline void add_counts(uint64_t* sums, const Record* record, int grammars) noexcept nogil:
    cdef const uint8_t* data = <uint8_t*>(record + 1)
    cdef uint64_t present, count = 0, bits = record.grammars
    cdef int grammar
    if grammars == 1:
        memcpy(&count, data, 8)
        sums[0] += count & ((1ULL << 8 * COUNT_BYTES) - 1)
        return
    for grammar in range(grammars):
        present = bits >> grammar & 1
        memcpy(&count, data, 8)
        sums[grammar] += count & ((present << 8 * COUNT_BYTES) - present)
        data += COUNT_BYTES * present


cdef inline const uint8_t* after_counts(const Record* record, int grammars) noexcept nogil:
    cdef int grammar, counts = 1
    if grammars > 1:
        counts = 0
        for grammar in range(grammars):
            counts += record.grammars >> grammar & 1
    return <uint8_t*>(record + 1) + COUNT_BYTES * counts


cdef inline uint8_t* source_of(const RuleRecord* rule) noexcept nogil:
    return <uint8_t*>rule + sizeof(RuleRecord)


cdef inline uint8_t* target_of(const RuleRecord* rule) noexcept nogil:
    return source_of(rule) + rule.key.source_size + 1


cdef inline uint8_t* links_of(const RuleRecord* rule) noexcept nogil:
    return target_of(rule) + rule.key.target_size + 1


cdef inline size_t tail_size(bint labelled) noexcept nogil:
    return sizeof(Tail) if labelled else 1


cdef inline const Tail* tail_of(const RuleKey* key, bint labelled) noexcept nogil:
    return <Tail*>(<uint8_t*>key + key.size - tail_size(labelled))


cdef inline const Totals* totals_of(const RuleRecord* rule) noexcept nogil:
    return <Totals*>(<uint8_t*>&rule.key + rule.key.size)


cdef inline size_t totals_size(bint labelled) noexcept nogil:
    return sizeof(Totals) if labelled else 8


cdef inline uint64_t source_prefix(const RuleKey* rule) noexcept nogil:
    """The first eight bytes of the source side, by which rules are cut into ordered ranges."""
    cdef uint64_t prefix = load_ordered(<uint8_t*>(rule + 1))
    cdef int unused = 64 - 8 * rule.source_size
    return prefix >> unused << unused if unused > 0 else prefix


cdef inline uint8_t* copy_bytes(uint8_t* out, const uint8_t* data, size_t size,
                                size_t usual) noexcept nogil:
    """A copy in whole blocks. It has at least ``usual`` bytes, so that most need no loop."""
    cdef size_t done = usual
    memcpy(out, data, usual)
    while done < size:
        memcpy(out + done, data + done, 16)
        done += 16
    return out + size


cdef inline uint8_t* copy_key(void* out, const RuleKey* key) noexcept nogil:
    """No key is under 16 bytes, so this overshoots by no more than SLACK."""
    return copy_bytes(<uint8_t*>out, <uint8_t*>key, key.size, 16 + SLACK)


cdef inline bint same_bytes(const uint8_t* left, const uint8_t* right, size_t size) noexcept nogil:
    """Reads no more than seven bytes past the first difference, or past the end."""
    while size > 8:
        if load_ordered(left) != load_ordered(right):
            return False
        left, right, size = left + 8, right + 8, size - 8
    return (load_ordered(left) ^ load_ordered(right)) >> (64 - 8 * size) == 0


cdef inline void prefetch_end(const Page* page) noexcept nogil:
    """With thousands of buckets, the next record's place is not in the cache."""
    prefetch(page.data + page.size)
    prefetch(page.data + page.size + 63)
