# The records that pass between the three stages of extraction.
# Needs nothing from its includer.
#
# A rule's key is a RuleKey followed by
#
#     source symbols, 0, target symbols, 1 if the gaps swap else 0, links, 0, Tail
#
# Symbols are written so that keys compare, byte by byte, in the order that grammar writers want.
# A rule that the filter drops still counts towards c(e), under the key of its target side:
#
#     target symbols [, 0, the gaps' labels in target order, the left-hand side]
#
# The first stage writes a Record, a key of either kind, and a count for each grammar that has the
# rule. The second writes, for each grammar apart, a RuleRecord, the rest of the key, and Totals.
# Without labels, only the first field of Tail and of Totals is there.
#
# Counts are in units of 1 / ONE, so that sums do not depend on their order.

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from hiero_adj._kernels.common.buffer cimport SLACK, Buffer, reserve
from hiero_adj._kernels.common.intrinsics cimport load_ordered, prefetch


cdef packed struct Record:
    uint16_t size  # in bytes, this header included
    uint8_t counts_size
    uint8_t grammars  # a bit for each grammar whose count follows the key


cdef packed struct RuleKey:
    uint8_t source_size  # in bytes
    uint8_t target_size
    float lexical[2]  # ln lex(e|f) and ln lex(f|e) under this key's links


cdef packed struct RuleRecord:
    uint64_t count
    uint16_t size  # in bytes, this header included
    # The RuleKey.
    uint8_t source_size
    uint8_t target_size
    float lexical[2]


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
    LONGEST_SIDES = 704  # bytes: more than a record needs besides its links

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


cdef inline uint8_t* key_of(const Record* record) noexcept nogil:
    return <uint8_t*>(record + 1)


cdef inline size_t key_size(const Record* record) noexcept nogil:
    return record.size - record.counts_size - sizeof(Record)


cdef inline size_t finish_record(Record* record, uint8_t* key_end, const uint64_t* counts,
                                 int grammars) noexcept nogil:
    """Appends those of the counts that are not 0, and returns the record's size."""
    cdef uint8_t* out = key_end
    cdef int grammar, present = 0
    for grammar in range(grammars):
        memcpy(out, counts + grammar, 8)
        out += COUNT_BYTES * (counts[grammar] != 0)
        present |= <int>(counts[grammar] != 0) << grammar
    record[0] = Record(out - <uint8_t*>record, out - key_end, present)
    return record.size


cdef inline void add_counts(uint64_t* sums, const Record* record, int grammars) noexcept nogil:
    cdef const uint8_t* data = <uint8_t*>record + record.size - record.counts_size
    cdef uint64_t present, count = 0, bits = record.grammars
    cdef int grammar
    for grammar in range(grammars):
        present = bits >> grammar & 1
        memcpy(&count, data, 8)
        sums[grammar] += count & ((present << 8 * COUNT_BYTES) - present)
        data += COUNT_BYTES * present


cdef inline uint8_t* source_of(const RuleRecord* rule) noexcept nogil:
    return <uint8_t*>rule + sizeof(RuleRecord)


cdef inline uint8_t* target_of(const RuleRecord* rule) noexcept nogil:
    return source_of(rule) + rule.source_size + 1


cdef inline uint8_t* links_of(const RuleRecord* rule) noexcept nogil:
    return target_of(rule) + rule.target_size + 1


cdef inline size_t tail_size(bint labelled) noexcept nogil:
    return sizeof(Tail) if labelled else 1


cdef inline size_t totals_size(bint labelled) noexcept nogil:
    return sizeof(Totals) if labelled else 8


cdef inline uint64_t source_prefix(const RuleKey* rule) noexcept nogil:
    """The first eight bytes of the source side, by which rules are cut into ordered ranges."""
    cdef uint64_t prefix = load_ordered(<uint8_t*>(rule + 1))
    cdef int unused = 64 - 8 * rule.source_size
    return prefix >> unused << unused if unused > 0 else prefix


cdef inline uint8_t* copy_bytes(uint8_t* out, const uint8_t* data, size_t size) noexcept nogil:
    """A copy in whole blocks, which may read and write up to 16 bytes too many."""
    cdef size_t done = 16
    memcpy(out, data, 16)
    while done < size:
        memcpy(out + done, data + done, 16)
        done += 16
    return out + size


cdef inline bint same_bytes(const uint8_t* left, const uint8_t* right, size_t size) noexcept nogil:
    """Reads no more than seven bytes past the first difference, or past the end."""
    while size > 8:
        if load_ordered(left) != load_ordered(right):
            return False
        left, right, size = left + 8, right + 8, size - 8
    return (load_ordered(left) ^ load_ordered(right)) >> (64 - 8 * size) == 0


cdef inline void prefetch_end(const Buffer* buffer) noexcept nogil:
    """With thousands of buckets, the next record's place is in neither the cache nor the TLB."""
    prefetch(buffer.data + buffer.size)
    prefetch(buffer.data + buffer.size + 63)
