# Sums counts by key, where a key is any string of bytes.
# Needs records.pxi.

cimport cython
from libcpp.vector cimport vector

from hiero_adj._kernels.common.buffer cimport release
from hiero_adj._kernels.common.hashing cimport hash_bytes

cdef enum:
    PLACE_BITS = 40
    AHEAD = 16


@cython.final
cdef class CountTable:
    # The distinct keys as Records, in the order in which they were first met.
    cdef Buffer records
    # The top bits of a key's hash above its record's place plus one; 0 for an empty slot.
    cdef vector[uint64_t] slots
    cdef size_t size

    def __dealloc__(self):
        release(&self.records)

    cdef int clear(self, size_t expected) except -1 nogil:
        cdef size_t slots = 64
        while slots < 2 * expected:
            slots *= 2
        self.slots.clear()
        self.slots.resize(slots)
        self.records.size = self.size = 0
        return 0

    cdef inline Record* at(self, size_t place) noexcept nogil:
        return <Record*>(self.records.data + place)

    cdef inline Record* held(self, uint64_t slot) noexcept nogil:
        return self.at((slot & ((1ULL << PLACE_BITS) - 1)) - 1)

    cdef inline uint64_t* slot(self, const uint8_t* key, size_t size, uint64_t code) noexcept nogil:
        cdef size_t mask = self.slots.size() - 1
        cdef size_t i = code & mask
        cdef Record* record
        while self.slots[i]:
            if (self.slots[i] ^ code) >> PLACE_BITS == 0:
                record = self.held(self.slots[i])
                if record.size == sizeof(Record) + size and same_bytes(key_of(record), key, size):
                    break
            i = (i + 1) & mask
        return &self.slots[i]

    cdef inline Record* find(self, const uint8_t* key, size_t size) noexcept nogil:
        cdef uint64_t slot = self.slot(key, size, hash_bytes(key, size))[0]
        return self.held(slot) if slot else NULL

    cdef int add_all(self, const uint8_t* records, size_t size) except -1 nogil:
        """Adds a block of Records. Hashing runs ahead, so that the slots are in the cache."""
        cdef uint64_t[AHEAD] codes
        cdef size_t hashed = 0, added = 0, hash_place = 0, place = 0
        cdef const Record* record
        while place < size:
            while hash_place < size and hashed < added + AHEAD:
                record = <const Record*>(records + hash_place)
                codes[hashed % AHEAD] = hash_bytes(key_of(record), record.size - sizeof(Record))
                prefetch(&self.slots[codes[hashed % AHEAD] & (self.slots.size() - 1)])
                hash_place += record.size
                hashed += 1
            record = <const Record*>(records + place)
            self.add_hashed(key_of(record), record.size - sizeof(Record), record.count,
                            codes[added % AHEAD])
            place += record.size
            added += 1
        return 0

    cdef inline Py_ssize_t add(self, const uint8_t* key, size_t size,
                               uint64_t count) except -1 nogil:
        """Returns the place of the key's record."""
        return self.add_hashed(key, size, count, hash_bytes(key, size))

    cdef inline Py_ssize_t add_hashed(self, const uint8_t* key, size_t size, uint64_t count,
                                      uint64_t code) except -1 nogil:
        cdef uint64_t* slot = self.slot(key, size, code)
        cdef size_t place = self.records.size
        cdef Record* record
        if slot[0]:
            record = self.held(slot[0])
            record.count += count
            return <uint8_t*>record - self.records.data
        record = <Record*>reserve(&self.records, sizeof(Record) + size)
        record.count = count
        record.size = sizeof(Record) + size
        copy_bytes(key_of(record), key, size)
        self.records.size += record.size
        slot[0] = code >> PLACE_BITS << PLACE_BITS | (place + 1)
        self.size += 1
        if self.size * 3 > self.slots.size() * 2:
            self.grow()
        return place

    cdef int grow(self) except -1 nogil:
        cdef size_t size, place = 0, slots = 2 * self.slots.size()
        cdef const uint8_t* key
        cdef uint64_t code
        self.slots.clear()
        self.slots.resize(slots)
        while place < self.records.size:
            key = key_of(self.at(place))
            size = self.at(place).size - sizeof(Record)
            code = hash_bytes(key, size)
            self.slot(key, size, code)[0] = code >> PLACE_BITS << PLACE_BITS | (place + 1)
            place += sizeof(Record) + size
        return 0
