"""The second stage: within one partition of target sides, merges equal records and sums c(e).

Each merged rule then moves, once for each grammar that has it and with that grammar's c(e), to the
range of source sides that it belongs to.
"""

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memset
from libcpp.vector cimport vector

from hiero_adj._kernels.common.buckets cimport Block, Buckets
from hiero_adj._kernels.common.buffer cimport Buffer, release, reserve
from hiero_adj._kernels.common.hashing cimport hash_bytes, hash_number

include "records.pxi"

cdef enum:
    GROUP = 32  # records whose slots or destinations are fetched together


# A wide hash, of a rule or of a target side.
cdef struct Hash:
    uint64_t code, check


@cython.final
cdef class CountTable:
    """Sums each grammar's counts by hash. Hashes are numbered from 1, as they come.

    Whether a hash is there cannot be predicted. So an empty slot is number 0, which takes the
    counts that nobody wants, and no branch asks.
    """

    cdef vector[uint32_t] slots
    cdef vector[uint64_t] rows  # for each number: its Hash, and its counts
    cdef size_t size, grammars, mask

    def __init__(self, int grammars):
        self.grammars = grammars

    cdef int clear(self, size_t expected) except -1 nogil:
        self.rows.clear()
        self.size = self.mask = 0
        return self.make_room(expected + 1)

    cdef inline int make_room(self, size_t more) except -1 nogil:
        cdef size_t number
        self.rows.resize(max(self.rows.size(), (self.size + more + 1) * (2 + self.grammars)))
        if 3 * (self.size + more) > self.mask:
            while 3 * (self.size + more) > self.mask:
                self.mask = 2 * self.mask + 1
            self.slots.assign(self.mask + 1, 0)
            for number in range(1, self.size + 1):
                self.slot(self.row(number)[0])[0] = number
        return 0

    cdef inline Hash* row(self, size_t number) noexcept nogil:
        return <Hash*>&self.rows[number * (2 + self.grammars)]

    cdef inline uint64_t* sums(self, size_t number) noexcept nogil:
        return <uint64_t*>(self.row(number) + 1)

    cdef inline uint32_t* home(self, uint64_t code) noexcept nogil:
        return &self.slots[code & self.mask]

    cdef inline uint32_t* slot(self, Hash hash) noexcept nogil:
        cdef uint64_t at = hash.code
        cdef const Hash* held = self.row(self.home(at)[0])
        while min(<uint64_t>self.home(at)[0], held.code ^ hash.code | held.check ^ hash.check):
            at += 1
            held = self.row(self.home(at)[0])
        return self.home(at)

    cdef inline size_t enter(self, Hash hash) noexcept nogil:
        """Returns its number. There must be room for it."""
        cdef uint32_t* slot = self.slot(hash)
        cdef size_t is_new = slot[0] == 0
        self.size += is_new
        cdef size_t number = slot[0] | self.size & -is_new
        slot[0], self.row(number)[0] = number, hash
        return number

    cdef inline size_t add(self, Hash hash, const uint64_t* counts) noexcept nogil:
        cdef size_t grammar, number = self.enter(hash)
        for grammar in range(self.grammars):
            self.sums(number)[grammar] += counts[grammar]
        return number

    cdef inline void add_if_there(self, Hash hash, const Record* record) noexcept nogil:
        add_counts(self.sums(self.slot(hash)[0]), record, self.grammars)


cdef inline Hash rule_hash(const Record* record, const RuleKey* key) noexcept nogil:
    """The check tells apart the rules of one target side too, of which there may be millions."""
    cdef uint64_t check = hash_number(record.target + load_ordered(<uint8_t*>key.lexical))
    return Hash(hash_bytes(<uint8_t*>key, key.size), check + source_prefix(key))


cdef inline Hash with_gaps(Hash target, Labels labels) noexcept nogil:
    return Hash(target.code + hash_number(1 << 16 | labels.gaps[0] << 8 | labels.gaps[1]),
                target.check)


cdef inline Hash with_lhs(Hash gapped, Labels labels) noexcept nogil:
    return Hash(gapped.code + hash_number(hash_number(labels.lhs)), gapped.check)


# A merged rule is this, and then its key, padded to eight bytes.
cdef struct Merged:
    uint64_t target  # as in its Record
    uint16_t check
    uint32_t totals[3]  # the numbers of its c(e), in the order of Totals


cdef inline RuleKey* key_of(const Merged* rule) noexcept nogil:
    return <RuleKey*>(rule + 1)


cdef inline size_t merged_size(const RuleKey* key) noexcept nogil:
    return sizeof(Merged) + (key.size + 7 & ~7)


cdef struct Move:
    const Merged* rule
    uint64_t count
    int grammar
    Page* bucket


@cython.final
cdef class Merger:
    """For each partition call ``start``, ``add_rules``, ``sum_targets``, ``add_targets``, ``emit``.

    ``boundaries`` are the increasing source prefixes at which the second and later ranges begin.
    The buckets are the first grammar's ranges, then the second's, and so on.
    """

    cdef Buckets buckets
    cdef vector[uint64_t] boundaries
    cdef CountTable rules, targets
    cdef Buffer merged  # the rules, in the order of their numbers
    cdef bint labelled
    cdef int grammars

    def __init__(self, Buckets buckets not None, boundaries, bint labelled, int grammars):
        self.labelled = labelled
        self.grammars = grammars
        self.buckets = buckets
        self.boundaries = [0, *boundaries]
        if not 0 < grammars <= MAX_GRAMMARS:
            raise ValueError("too many grammars")
        if self.boundaries.size() * grammars != buckets.open.size():
            raise ValueError("there must be one bucket for each range of each grammar")
        self.rules = CountTable(grammars)
        self.targets = CountTable(grammars)

    def __dealloc__(self):
        release(&self.merged)

    def start(self, size_t size):
        """Begin a partition that has ``size`` bytes of rule records."""
        self.rules.clear(min(size // 64, <size_t>1 << 20))
        self.merged.size = 0

    def add_rules(self, Block block not None):
        with nogil:
            for page in block.pages:
                self.add_kept(page.data, page.data + page.size)

    cdef int add_kept(self, const uint8_t* data, const uint8_t* end) except -1 nogil:
        cdef const Record* records[GROUP]
        cdef Hash hashes[GROUP]
        cdef const RuleKey* key
        cdef Merged* rule
        cdef size_t i, size, known
        while data < end:
            self.rules.make_room(GROUP)
            size = 0
            while size < GROUP and data < end:
                prefetch(data + 512)
                records[size] = <const Record*>data
                key = <RuleKey*>after_counts(records[size], self.grammars)
                hashes[size] = rule_hash(records[size], key)
                prefetch(self.rules.home(hashes[size].code))
                data, size = <uint8_t*>key + key.size, size + 1
            for i in range(size):
                key, known = <RuleKey*>after_counts(records[i], self.grammars), self.rules.size
                add_counts(self.rules.sums(self.rules.enter(hashes[i])), records[i], self.grammars)
                rule = <Merged*>reserve(&self.merged, merged_size(key))
                rule.target, rule.check = records[i].target, records[i].check
                copy_key(key_of(rule), key)
                self.merged.size += merged_size(key) * (self.rules.size - known)
        return 0

    def sum_targets(self):
        cdef size_t number, place = 0
        cdef Merged* rule
        cdef const uint64_t* counts
        with nogil:
            self.targets.clear(self.rules.size * totals_size(self.labelled) // 8)
            for number in range(1, self.rules.size + 1):
                rule, counts = <Merged*>(self.merged.data + place), self.rules.sums(number)
                rule.totals[0] = self.targets.add(Hash(rule.target, rule.check), counts)
                if self.labelled:
                    self.sum_labelled(rule, counts)
                place += merged_size(key_of(rule))

    cdef void sum_labelled(self, Merged* rule, const uint64_t* counts) noexcept nogil:
        cdef const RuleKey* key = key_of(rule)
        cdef const Tail* tail = tail_of(key, True)
        cdef int swapped = (<uint8_t*>(key + 1))[key.source_size + 1 + key.target_size]
        cdef Labels labels
        labels.gaps[0], labels.gaps[1] = tail.gaps[swapped], tail.gaps[1 - swapped]
        labels.lhs = tail.lhs
        cdef Hash gapped = with_gaps(Hash(rule.target, rule.check), labels)
        rule.totals[1] = self.targets.add(gapped, counts)
        rule.totals[2] = self.targets.add(with_lhs(gapped, labels), counts)

    def add_targets(self, Block block not None):
        """Adds the rules that the filter dropped to the c(e) of those that it kept."""
        with nogil:
            for page in block.pages:
                self.add_dropped(page.data, page.data + page.size)

    cdef void add_dropped(self, const uint8_t* data, const uint8_t* end) noexcept nogil:
        cdef const Record* records[GROUP]
        cdef const Labels* labels
        cdef Hash target
        cdef size_t i, size
        while data < end:
            size = 0
            while size < GROUP and data < end:
                records[size] = <const Record*>data
                prefetch(self.targets.row(self.targets.home(records[size].target)[0]))
                data = after_counts(records[size], self.grammars) + self.labelled * sizeof(Labels)
                size += 1
            for i in range(size):
                target = Hash(records[i].target, records[i].check)
                self.targets.add_if_there(target, records[i])
                if self.labelled:
                    labels = <Labels*>after_counts(records[i], self.grammars)
                    target = with_gaps(target, labels[0])
                    self.targets.add_if_there(target, records[i])
                    self.targets.add_if_there(with_lhs(target, labels[0]), records[i])

    def emit(self):
        cdef const Merged* rules[GROUP]
        cdef uint64_t prefixes[GROUP]
        cdef size_t ranges[GROUP]
        cdef Move moves[GROUP * MAX_GRAMMARS]
        cdef size_t i, size, moved, place = 0, number = 1
        cdef int grammar
        with nogil:
            while place < self.merged.size:
                size = moved = 0
                while size < GROUP and place < self.merged.size:
                    rules[size] = <Merged*>(self.merged.data + place)
                    prefixes[size] = source_prefix(key_of(rules[size]))
                    prefetch(self.targets.sums(rules[size].totals[0]))
                    place, size = place + merged_size(key_of(rules[size])), size + 1
                find_ranges(self.boundaries, prefixes, ranges, size)
                for grammar in range(self.grammars):
                    for i in range(size):
                        moves[moved] = Move(
                            rules[i], self.rules.sums(number + i)[grammar], grammar,
                            &self.buckets.open[grammar * self.boundaries.size() + ranges[i]])
                        prefetch_end(moves[moved].bucket)
                        moved += moves[moved].count != 0
                for i in range(moved):
                    self.move(&moves[i])
                number += size

    cdef inline int move(self, const Move* move) except -1 nogil:
        cdef const RuleKey* key = key_of(move.rule)
        cdef size_t size = 8 + key.size + totals_size(self.labelled)
        cdef RuleRecord* record = <RuleRecord*>self.buckets.room(move.bucket, size)
        record.count = move.count
        cdef Totals* totals = <Totals*>copy_key(&record.key, key)
        totals.plain = self.targets.sums(move.rule.totals[0])[move.grammar]
        if self.labelled:
            totals.labelled = self.targets.sums(move.rule.totals[1])[move.grammar]
            totals.with_lhs = self.targets.sums(move.rule.totals[2])[move.grammar]
        move.bucket.size += size
        return 0


cdef inline void find_ranges(const vector[uint64_t]& boundaries, const uint64_t* prefixes,
                             size_t* ranges, size_t count) noexcept nogil:
    """Bisects for all prefixes side by side, so that no step waits for the one before."""
    cdef size_t i, half, size = boundaries.size()
    memset(ranges, 0, GROUP * sizeof(size_t))
    while size > 1:
        half = size // 2
        for i in range(count):
            ranges[i] += half & -<size_t>(boundaries[ranges[i] + half] <= prefixes[i])
        size -= half
