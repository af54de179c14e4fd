"""The second stage: within one partition of target sides, merges equal records and sums c(e).

Each merged rule then moves, once for each grammar that has it and with that grammar's c(e), to the
range of source sides that it belongs to.
"""

cimport cython
from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memset
from libcpp.vector cimport vector

from hiero_adj._kernels.common.buckets cimport Buckets
from hiero_adj._kernels.common.buffer cimport release
from hiero_adj._kernels.common.hashing cimport hash_bytes

include "records.pxi"

cdef enum:
    PLACE_BITS = 40
    AHEAD = 16


@cython.final
cdef class CountTable:
    """Sums each grammar's counts by key, where a key is any string of bytes.

    An entry is known by its place. It holds the counts, the key's size in two bytes, and the key,
    padded to a multiple of eight bytes.
    """

    cdef Buffer entries  # in the order in which their keys were first met
    # The top bits of a key's hash above its entry's place plus one; 0 for an empty slot.
    cdef vector[uint64_t] slots
    cdef size_t size
    cdef int grammars

    def __init__(self, int grammars):
        self.grammars = grammars

    def __dealloc__(self):
        release(&self.entries)

    cdef int clear(self, size_t expected) except -1 nogil:
        cdef size_t slots = 64
        while slots < 2 * expected:
            slots *= 2
        self.slots.clear()
        self.slots.resize(slots)
        self.entries.size = self.size = 0
        return 0

    cdef inline uint64_t* counts(self, size_t place) noexcept nogil:
        return <uint64_t*>(self.entries.data + place)

    cdef inline size_t key_size(self, size_t place) noexcept nogil:
        return (<uint16_t*>(self.counts(place) + self.grammars))[0]

    cdef inline uint8_t* key(self, size_t place) noexcept nogil:
        return <uint8_t*>(self.counts(place) + self.grammars) + 2

    cdef inline size_t entry_size(self, size_t key_size) noexcept nogil:
        return 8 * self.grammars + ((key_size + 9) & ~7)

    cdef inline size_t after(self, size_t place) noexcept nogil:
        return place + self.entry_size(self.key_size(place))

    cdef inline uint64_t* slot(self, const uint8_t* key, size_t size, uint64_t code) noexcept nogil:
        cdef size_t place, mask = self.slots.size() - 1
        cdef size_t i = code & mask
        while self.slots[i]:
            if (self.slots[i] ^ code) >> PLACE_BITS == 0:
                place = place_in(self.slots[i])
                if self.key_size(place) == size and same_bytes(self.key(place), key, size):
                    break
            i = (i + 1) & mask
        return &self.slots[i]

    cdef int add_all(self, const uint8_t* records, size_t size) except -1 nogil:
        """Adds a block of Records. Hashing runs ahead, so that the slots are in the cache."""
        cdef uint64_t[AHEAD] codes
        cdef size_t entry, hashed = 0, added = 0, hash_place = 0, place = 0
        cdef const Record* record
        while place < size:
            while hash_place < size and hashed < added + AHEAD:
                record = <const Record*>(records + hash_place)
                codes[hashed % AHEAD] = hash_of(record, 0)
                prefetch(&self.slots[codes[hashed % AHEAD] & (self.slots.size() - 1)])
                hash_place += record.size
                hashed += 1
            record = <const Record*>(records + place)
            entry = self.enter(key_of(record), key_size(record), codes[added % AHEAD])
            add_counts(self.counts(entry), record, self.grammars)
            place += record.size
            added += 1
        return 0

    cdef inline Py_ssize_t add(self, const uint8_t* key, size_t size,
                               const uint64_t* counts) except -1 nogil:
        """Returns the key's place."""
        cdef size_t place = self.enter(key, size, hash_bytes(key, size))
        cdef uint64_t* sums = self.counts(place)
        cdef int grammar
        for grammar in range(self.grammars):
            sums[grammar] += counts[grammar]
        return place

    cdef inline Py_ssize_t enter(self, const uint8_t* key, size_t size,
                                 uint64_t code) except -1 nogil:
        """The key's place. A new one has counts of 0."""
        cdef uint64_t* slot = self.slot(key, size, code)
        cdef size_t place = self.entries.size
        if slot[0]:
            return place_in(slot[0])
        memset(reserve(&self.entries, 8 * MAX_GRAMMARS + size + 16), 0, 8 * MAX_GRAMMARS)
        (<uint16_t*>(self.counts(place) + self.grammars))[0] = size
        copy_bytes(self.key(place), key, size)
        self.entries.size += self.entry_size(size)
        slot[0] = code >> PLACE_BITS << PLACE_BITS | (place + 1)
        self.size += 1
        if self.size * 3 > self.slots.size() * 2:
            self.grow()
        return place

    cdef int grow(self) except -1 nogil:
        cdef size_t place = 0, slots = 2 * self.slots.size()
        cdef uint64_t code
        self.slots.clear()
        self.slots.resize(slots)
        while place < self.entries.size:
            code = hash_bytes(self.key(place), self.key_size(place))
            self.slot(self.key(place), self.key_size(place), code)[0] = (
                code >> PLACE_BITS << PLACE_BITS | (place + 1))
            place = self.after(place)
        return 0


cdef inline uint64_t hash_of(const Record* record, size_t dropped) noexcept nogil:
    """Of its key, without so many bytes at the end."""
    return hash_bytes(key_of(record), key_size(record) - dropped)


cdef inline Py_ssize_t place_in(uint64_t slot) noexcept nogil:
    return <Py_ssize_t>(slot & ((1ULL << PLACE_BITS) - 1)) - 1


cdef enum:
    GROUP = 32  # records whose destinations are fetched together


cdef struct Move:
    size_t rule  # its place among the merged rules
    const size_t* targets  # the places of its Totals
    int grammar
    Buffer* bucket


@cython.final
cdef class Merger:
    """For each partition call ``start``, ``add_rules``, ``sum_targets``, ``add_targets``, ``emit``.

    ``boundaries`` are the increasing source prefixes at which the second and later ranges begin.
    The buckets are the first grammar's ranges, then the second's, and so on.
    Blocks of records must be followed in memory by 32 readable bytes.
    """

    cdef Buckets buckets
    cdef vector[uint64_t] boundaries
    cdef CountTable rules, targets
    cdef bint labelled
    cdef int grammars
    cdef vector[size_t] target_places  # for each merged rule, one for each of its Totals

    def __init__(self, Buckets buckets not None, boundaries, bint labelled, int grammars):
        self.labelled = labelled
        self.grammars = grammars
        self.buckets = buckets
        self.boundaries = [0, *boundaries]
        if not 0 < grammars <= MAX_GRAMMARS:
            raise ValueError("too many grammars")
        if self.boundaries.size() * grammars != buckets.buffers.size():
            raise ValueError("there must be one bucket for each range of each grammar")
        self.rules = CountTable(grammars)
        self.targets = CountTable(grammars)

    def start(self, size_t size):
        """Begin a partition that has ``size`` bytes of rule records."""
        self.rules.clear(min(size // 64, <size_t>1 << 20))

    def add_rules(self, const uint8_t[::1] block):
        if block.shape[0]:
            with nogil:
                self.rules.add_all(&block[0], block.shape[0])

    def sum_targets(self):
        cdef size_t place = 0
        cdef const RuleKey* rule
        cdef const uint8_t* target
        with nogil:
            self.targets.clear(2 * self.rules.size)
            self.target_places.clear()
            while place < self.rules.entries.size:
                rule = <RuleKey*>self.rules.key(place)
                target = <uint8_t*>(rule + 1) + rule.source_size + 1
                self.target_places.push_back(
                    self.targets.add(target, rule.target_size, self.rules.counts(place)))
                if self.labelled:
                    self.sum_labelled(place, target, rule.target_size)
                place = self.rules.after(place)

    cdef int sum_labelled(self, size_t place, const uint8_t* target, size_t size) except -1 nogil:
        cdef uint8_t[LONGEST_SIDES] key
        cdef const Tail* tail = <Tail*>(self.rules.key(place) + self.rules.key_size(place)) - 1
        cdef int swapped = target[size]
        cdef uint8_t* out = copy_bytes(key, target, size)
        out[0], out[1], out[2], out[3] = 0, tail.gaps[swapped], tail.gaps[1 - swapped], tail.lhs
        self.target_places.push_back(self.targets.add(key, size + 3, self.rules.counts(place)))
        self.target_places.push_back(self.targets.add(key, size + 4, self.rules.counts(place)))
        return 0

    def add_targets(self, const uint8_t[::1] block):
        """Adds the rules that the filter dropped to the c(e) of those that it kept."""
        cdef Py_ssize_t place = 0
        cdef size_t i, size, labels = 4 * self.labelled, mask = self.targets.slots.size() - 1
        cdef const Record* records[GROUP]
        cdef uint64_t codes[GROUP]
        with nogil:
            while place < block.shape[0]:
                size = 0
                while size < GROUP and place < block.shape[0]:
                    records[size] = <const Record*>&block[place]
                    codes[size] = hash_of(records[size], labels)
                    prefetch(&self.targets.slots[codes[size] & mask])
                    place += records[size].size
                    size += 1
                for i in range(size):
                    prefetch(self.targets.entries.data
                             + place_in(self.targets.slots[codes[i] & mask]))
                for i in range(size):
                    if self.add_if_wanted(records[i], labels, codes[i]) and labels:
                        self.add_if_wanted(records[i], 1, hash_of(records[i], 1))
                        self.add_if_wanted(records[i], 0, hash_of(records[i], 0))

    cdef inline bint add_if_wanted(self, const Record* record, size_t dropped,
                                   uint64_t code) noexcept nogil:
        cdef uint64_t slot = self.targets.slot(key_of(record), key_size(record) - dropped, code)[0]
        if slot:
            add_counts(self.targets.counts(place_in(slot)), record, self.grammars)
        return slot != 0

    def emit(self):
        cdef Move moves[GROUP + MAX_GRAMMARS]
        cdef size_t i, size, place = 0
        cdef const size_t* targets = self.target_places.data()
        cdef Buffer* bucket
        cdef int grammar
        with nogil:
            while place < self.rules.entries.size:
                size = 0
                while size < GROUP and place < self.rules.entries.size:
                    bucket = &self.buckets.buffers[
                        self.range_of(source_prefix(<RuleKey*>self.rules.key(place)))]
                    prefetch(self.targets.counts(targets[0]))
                    for grammar in range(self.grammars):
                        moves[size] = Move(place, targets, grammar, bucket)
                        size += self.rules.counts(place)[grammar] != 0
                        bucket += self.boundaries.size()
                    targets += totals_size(self.labelled) // 8
                    place = self.rules.after(place)
                for i in range(size):
                    prefetch_end(moves[i].bucket)
                for i in range(size):
                    self.move(&moves[i])

    cdef inline int move(self, const Move* move) except -1 nogil:
        cdef size_t key_size = self.rules.key_size(move.rule)
        cdef size_t size = (sizeof(RuleRecord) - sizeof(RuleKey) + key_size
                            + totals_size(self.labelled))
        cdef RuleRecord* rule = <RuleRecord*>reserve(move.bucket, size)
        rule.count, rule.size = self.rules.counts(move.rule)[move.grammar], size
        cdef Totals* totals = <Totals*>copy_bytes(source_of(rule) - sizeof(RuleKey),
                                                  self.rules.key(move.rule), key_size)
        totals.plain = self.targets.counts(move.targets[0])[move.grammar]
        if self.labelled:
            totals.labelled = self.targets.counts(move.targets[1])[move.grammar]
            totals.with_lhs = self.targets.counts(move.targets[2])[move.grammar]
        move.bucket.size += size
        return 0

    cdef inline size_t range_of(self, uint64_t prefix) noexcept nogil:
        cdef size_t half, first = 0, size = self.boundaries.size()
        while size > 1:
            half = size // 2
            first += half & -<size_t>(self.boundaries[first + half] <= prefix)
            size -= half
        return first
