# Sums each grammar's counts by key, where a key is any string of bytes.
# Needs records.pxi.

cimport cython
from libc.string cimport memset
from libcpp.vector cimport vector

from hiero_adj._kernels.common.buffer cimport release
from hiero_adj._kernels.common.hashing cimport hash_bytes

cdef enum:
    PLACE_BITS = 40
    AHEAD = 16


@cython.final
cdef class CountTable:
    """An entry is known by its place. It holds the counts, the key's size in two bytes, and the
    key, padded to a multiple of eight bytes."""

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

    cdef inline Py_ssize_t find(self, const uint8_t* key, size_t size) noexcept nogil:
        """The key's place, or -1."""
        return place_in(self.slot(key, size, hash_bytes(key, size))[0])

    cdef int add_all(self, const uint8_t* records, size_t size) except -1 nogil:
        """Adds a block of Records. Hashing runs ahead, so that the slots are in the cache."""
        cdef uint64_t[AHEAD] codes
        cdef size_t entry, hashed = 0, added = 0, hash_place = 0, place = 0
        cdef const Record* record
        while place < size:
            while hash_place < size and hashed < added + AHEAD:
                record = <const Record*>(records + hash_place)
                codes[hashed % AHEAD] = hash_bytes(key_of(record), key_size(record))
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


cdef inline Py_ssize_t place_in(uint64_t slot) noexcept nogil:
    return <Py_ssize_t>(slot & ((1ULL << PLACE_BITS) - 1)) - 1
