# Filling the table, lowest order first.
# Needs table.pyx's imports, `DamagedTable`, `ENTRY`, `first_entry` and `view_buckets`.

from libcpp.vector cimport vector

cdef enum:
    SPARE_BUCKETS = 256  # only the first half may overflow, so that no search leaves the table
    LONGEST_SEARCH = 1024
    LOOK_AHEAD = 16  # n-grams whose buckets are fetched together
    # A file's own count is believed only this far before its n-grams have been seen.
    TRUSTED_COUNT = 1 << 25

cdef double PLANNED_LOAD = 0.9
cdef double HIGHEST_LOAD = 0.93


cdef new_buckets(Py_ssize_t entries):
    cdef Py_ssize_t buckets = <Py_ssize_t>(entries / (PLANNED_LOAD * LM_BUCKET)) + 1 + SPARE_BUCKETS
    cdef Py_ssize_t line = LM_BUCKET * sizeof(LmEntry)
    # numpy asks for huge pages in `empty`; not every version does in `zeros`.
    memory = np.empty((buckets + 1) * line, np.uint8)
    memory.fill(0)
    start = -memory.ctypes.data % line
    return memory[start:start + buckets * line].view(ENTRY)


cdef inline LmEntry* claim(LmBuckets* table, uint64_t code) except NULL:
    """A free slot for a hash that is absent."""
    cdef LmEntry* bucket = lm_home(table, code)
    cdef uint64_t skip = lm_skip(table, code)
    cdef int slot
    for _ in range(LONGEST_SEARCH):
        for slot in range(LM_BUCKET):
            if bucket[slot].key == 0:
                bucket[slot].key = lm_fingerprint(code)
                return bucket + slot
        if bucket >= table.slots + LM_BUCKET * (table.homes + SPARE_BUCKETS // 2):
            break
        bucket[skip % LM_BUCKET].key |= LM_OVERFLOW
        bucket += LM_BUCKET * (skip + 1)
    raise DamagedTable("its hashes are not spread out")


cdef inline void fill(LmEntry* slot, const LmEntry* entry) noexcept:
    slot.key |= entry.key & (LM_LEFT_FILTER | LM_EXTENDS_RIGHT)
    slot.prob, slot.backoff = entry.prob, entry.backoff


cdef inline uint64_t hash_ngram(const uint32_t* words, int length) noexcept nogil:
    cdef uint64_t code = lm_seed(words[length - 1])
    cdef int k
    for k in range(length - 2, -1, -1):
        code = lm_extend(code, words[k])
    return code


@cython.final
cdef class TableBuilder:
    """Takes the unigrams' entries by id, then the longer n-grams, each order before the next."""

    cdef int order
    cdef Py_ssize_t expected
    cdef object unigram_array, ngram_array
    cdef LmEntry* unigrams
    cdef LmBuckets table
    cdef vector[uint64_t] codes  # of all entries, which keep too little of theirs to be moved

    def __cinit__(self, int order, unigrams, Py_ssize_t expected):
        self.order, self.unigram_array, self.expected = order, unigrams, expected
        self.unigrams = first_entry(self.unigram_array)
        self.resize(min(expected, <Py_ssize_t>TRUSTED_COUNT))

    def add(self, const uint32_t[:, ::1] words not None, const float[:] probs not None,
            const float[:] backoffs not None):
        """Add n-grams of one order; return the first row that repeats an n-gram, or -1."""
        cdef Py_ssize_t rows = words.shape[0], row = 0, ahead
        cdef int length = words.shape[1]
        cdef uint64_t code
        if not 2 <= length <= self.order or probs.shape[0] != rows or backoffs.shape[0] != rows:
            raise ValueError("the arrays do not describe n-grams of this model")
        if rows and np.max(words) >= len(self.unigram_array):
            raise DamagedTable("a word id is out of range")
        for row in range(rows):
            if row % LOOK_AHEAD == 0:
                self.make_room(LOOK_AHEAD * length * length)
                for ahead in range(row, min(row + LOOK_AHEAD, rows)):
                    code = hash_ngram(&words[ahead, 1], length - 1)
                    prefetch(lm_home(&self.table, code))
                    prefetch(lm_home(&self.table, lm_extend(code, words[ahead, 0])))
                    prefetch(lm_home(&self.table, hash_ngram(&words[ahead, 0], length - 1)))
            code = hash_ngram(&words[row, 0], length)
            if lm_probe(&self.table, code) != NULL:
                return row
            self.insert(&words[row, 0], length, code, &probs[row], backoffs[row])
        return -1

    def add_hashed(self, const uint64_t[:] codes not None, const LmEntry[::1] entries not None):
        """Add n-grams known only by their hashes, with their prefixes and suffixes among them."""
        cdef Py_ssize_t rows = min(codes.shape[0], entries.shape[0]), row
        self.make_room(rows)
        for row in range(rows):
            prefetch(lm_home(&self.table, codes[min(row + LOOK_AHEAD, rows - 1)]))
            fill(self.new_entry(codes[row]), &entries[row])

    def finish(self, index):
        return NgramTable(self.order, index, self.unigram_array, self.ngram_array, LM_SPREAD)

    cdef LmEntry* insert(
        self, const uint32_t* words, int length, uint64_t code, const float* prob, float backoff
    ) except NULL:
        """Store an absent n-gram; without `prob`, one that scores as if it were still absent."""
        cdef LmEntry* prefix = self.require(words, length - 1)
        cdef LmEntry* suffix = self.require(words + 1, length - 1)
        cdef LmEntry* entry = self.new_entry(code)
        prefix.key |= LM_EXTENDS_RIGHT
        suffix.key |= lm_left_bit(words[0])
        entry.prob = prob[0] if prob != NULL else suffix.prob + prefix.backoff
        if backoff != 0 and length < self.order:
            entry.backoff = backoff
            entry.key |= LM_EXTENDS_RIGHT
        return entry

    cdef inline LmEntry* require(self, const uint32_t* words, int length) except NULL:
        if length == 1:
            return self.unigrams + words[0]
        cdef uint64_t code = hash_ngram(words, length)
        cdef LmEntry* entry = lm_probe(&self.table, code)
        return entry if entry != NULL else self.insert(words, length, code, NULL, 0)

    cdef inline LmEntry* new_entry(self, uint64_t code) except NULL:
        self.codes.push_back(code)
        return claim(&self.table, code)

    cdef int make_room(self, Py_ssize_t more) except -1:
        cdef Py_ssize_t needed = self.codes.size() + more
        if needed > HIGHEST_LOAD * LM_BUCKET * self.table.homes:
            self.resize(min(self.expected, 8 * needed) if needed < self.expected
                        else needed + needed // 8)
        return 0

    cdef int resize(self, Py_ssize_t entries) except -1:
        larger = new_buckets(entries)
        cdef LmBuckets table = view_buckets(larger, LM_SPREAD)
        cdef uint64_t code
        for code in self.codes:
            fill(claim(&table, code), lm_probe(&self.table, code))
        self.ngram_array, self.table = larger, table
        self.codes.reserve(entries)
        return 0


def make_entries(probs, backoffs, extends_left=False, extends_right=False):
    """The flags are for n-grams whose extensions will come through `add_hashed`."""
    entries = np.zeros(len(probs), ENTRY)
    entries["prob"], entries["backoff"] = probs, backoffs
    right = (entries["backoff"] != 0) | extends_right
    entries["key"] = LM_LEFT_FILTER * extends_left + LM_EXTENDS_RIGHT * right
    return entries
