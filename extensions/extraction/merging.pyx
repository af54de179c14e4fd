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
from hiero_adj._kernels.common.hashing cimport hash_number

include "records.pxi"

cdef enum:
    PLACE_BITS = 40
    GROUP = 32  # records whose slots or destinations are fetched together


# A merged rule is this, then a count for each grammar, and then its key, padded to eight bytes.
cdef struct Merged:
    uint64_t target  # as in its Record
    uint16_t check
    uint32_t totals[3]  # the numbers of its c(e) in TargetTable, in the order of Totals


@cython.final
cdef class RuleTable:
    """Sums each grammar's counts by rule key."""

    cdef Buffer rules  # in the order in which they were first met
    # The top bits of a key's hash above its rule's place plus one; 0 for an empty slot.
    cdef vector[uint64_t] slots
    cdef size_t size
    cdef int grammars

    def __init__(self, int grammars):
        self.grammars = grammars

    def __dealloc__(self):
        release(&self.rules)

    cdef int clear(self, size_t expected) except -1 nogil:
        self.slots.assign(power_of_two(2 * expected), 0)
        self.rules.size = self.size = 0
        return 0

    cdef inline Merged* at(self, size_t place) noexcept nogil:
        return <Merged*>(self.rules.data + place)

    cdef inline RuleKey* key(self, const Merged* rule) noexcept nogil:
        return <RuleKey*>(counts_of(rule) + self.grammars)

    cdef inline size_t after(self, size_t place) noexcept nogil:
        return place + sizeof(Merged) + 8 * self.grammars + (self.key(self.at(place)).size + 7 & ~7)

    cdef inline uint64_t* slot(self, const RuleKey* key, uint64_t code) noexcept nogil:
        cdef size_t mask = self.slots.size() - 1, i = code & mask
        while self.slots[i] and not (
            (self.slots[i] ^ code) >> PLACE_BITS == 0
            and same_bytes(<uint8_t*>self.key(self.held(self.slots[i])), <uint8_t*>key, key.size)
        ):
            i = (i + 1) & mask
        return &self.slots[i]

    cdef inline Merged* held(self, uint64_t slot) noexcept nogil:
        return self.at((slot & ((1ULL << PLACE_BITS) - 1)) - 1)

    cdef int add_all(self, const uint8_t* data, const uint8_t* end) except -1 nogil:
        cdef const Record* records[GROUP]
        cdef uint64_t codes[GROUP]
        cdef const RuleKey* key
        cdef size_t i, size
        while data < end:
            size = 0
            while size < GROUP and data < end:
                prefetch(data + 512)
                records[size] = <const Record*>data
                key = <RuleKey*>after_counts(records[size], self.grammars)
                codes[size] = rule_hash(records[size].target, key)
                prefetch(&self.slots[codes[size] & (self.slots.size() - 1)])
                data, size = <uint8_t*>key + key.size, size + 1
            for i in range(size):
                add_counts(counts_of(self.enter(records[i], codes[i])), records[i], self.grammars)
            if 2 * (self.size + GROUP) > self.slots.size():
                self.grow()
        return 0

    cdef inline Merged* enter(self, const Record* record, uint64_t code) except NULL nogil:
        """A new rule has counts of 0."""
        cdef const RuleKey* key = <RuleKey*>after_counts(record, self.grammars)
        cdef uint64_t* slot = self.slot(key, code)
        if slot[0]:
            return self.held(slot[0])
        cdef Merged* rule = <Merged*>reserve(
            &self.rules, sizeof(Merged) + 8 * MAX_GRAMMARS + key.size)
        rule.target, rule.check = record.target, record.check
        memset(counts_of(rule), 0, 8 * MAX_GRAMMARS)
        copy_key(self.key(rule), key)
        slot[0] = code >> PLACE_BITS << PLACE_BITS | (self.rules.size + 1)
        self.rules.size += sizeof(Merged) + 8 * self.grammars + (key.size + 7 & ~7)
        self.size += 1
        return rule

    cdef int grow(self) except -1 nogil:
        cdef size_t place = 0
        cdef uint64_t code
        self.slots.assign(2 * self.slots.size(), 0)
        while place < self.rules.size:
            code = rule_hash(self.at(place).target, self.key(self.at(place)))
            self.slot(self.key(self.at(place)), code)[0] = (
                code >> PLACE_BITS << PLACE_BITS | (place + 1))
            place = self.after(place)
        return 0


cdef inline uint64_t* counts_of(const Merged* rule) noexcept nogil:
    return <uint64_t*>(rule + 1)


cdef inline uint64_t rule_hash(uint64_t target, const RuleKey* key) noexcept nogil:
    """It needs no loop: the lexical weights stand in for the words and links that it skips."""
    cdef const uint8_t* data = <uint8_t*>key
    cdef uint64_t code = hash_number(target + load_ordered(<uint8_t*>key.lexical))
    code = hash_number(code + source_prefix(key))
    return hash_number(code + load_ordered(data + key.size - 8))


cdef inline size_t power_of_two(size_t least) noexcept nogil:
    cdef size_t size = 4 * GROUP
    while size < least:
        size *= 2
    return size


cdef struct Target:
    uint64_t code, check


@cython.final
cdef class TargetTable:
    """Sums each grammar's counts by the hash of a target side. Sides are numbered from 1.

    Whether a side is there cannot be predicted. So an empty slot is number 0, which takes the
    counts of all unwanted sides, and no branch asks.
    """

    cdef vector[uint32_t] slots
    cdef vector[uint64_t] rows  # for each side: its Target, and its counts
    cdef size_t size, grammars, mask

    def __init__(self, int grammars):
        self.grammars = grammars

    cdef int clear(self, size_t most) except -1 nogil:
        self.slots.assign(power_of_two(4 * most), 0)
        self.rows.assign((most + 1) * (2 + self.grammars), 0)
        self.size, self.mask = 0, self.slots.size() - 1
        return 0

    cdef inline Target* row(self, size_t number) noexcept nogil:
        return <Target*>&self.rows[number * (2 + self.grammars)]

    cdef inline uint64_t* sums(self, size_t number) noexcept nogil:
        return <uint64_t*>(self.row(number) + 1)

    cdef inline uint32_t* home(self, uint64_t code) noexcept nogil:
        return &self.slots[code & self.mask]

    cdef inline uint32_t* slot(self, Target target) noexcept nogil:
        cdef uint64_t at = target.code
        cdef const Target* held = self.row(self.home(at)[0])
        while min(<uint64_t>self.home(at)[0], held.code ^ target.code | held.check ^ target.check):
            at += 1
            held = self.row(self.home(at)[0])
        return self.home(at)

    cdef inline uint32_t add(self, Target target, const uint64_t* counts) noexcept nogil:
        """Returns its number."""
        cdef uint32_t* slot = self.slot(target)
        cdef size_t grammar, is_new = slot[0] == 0
        self.size += is_new
        cdef size_t number = slot[0] | self.size & -is_new
        slot[0], self.row(number)[0] = number, target
        for grammar in range(self.grammars):
            self.sums(number)[grammar] += counts[grammar]
        return number

    cdef inline void add_if_wanted(self, Target target, const Record* record) noexcept nogil:
        add_counts(self.sums(self.slot(target)[0]), record, self.grammars)


cdef inline Target with_gaps(Target plain, Labels labels) noexcept nogil:
    return Target(plain.code + hash_number(1 << 16 | labels.gaps[0] << 8 | labels.gaps[1]),
                  plain.check)


cdef inline Target with_lhs(Target gapped, Labels labels) noexcept nogil:
    return Target(gapped.code + hash_number(hash_number(labels.lhs)), gapped.check)


cdef struct Move:
    const Merged* rule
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
    cdef RuleTable rules
    cdef TargetTable targets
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
        self.rules = RuleTable(grammars)
        self.targets = TargetTable(grammars)

    def start(self, size_t size):
        """Begin a partition that has ``size`` bytes of rule records."""
        self.rules.clear(min(size // 48, <size_t>1 << 20))

    def add_rules(self, Block block not None):
        with nogil:
            for page in block.pages:
                self.rules.add_all(page.data, page.data + page.size)

    def sum_targets(self):
        cdef size_t place = 0
        cdef Merged* rule
        with nogil:
            self.targets.clear(self.rules.size * totals_size(self.labelled) // 8)
            while place < self.rules.rules.size:
                rule = self.rules.at(place)
                rule.totals[0] = self.targets.add(Target(rule.target, rule.check), counts_of(rule))
                if self.labelled:
                    self.sum_labelled(rule)
                place = self.rules.after(place)

    cdef void sum_labelled(self, Merged* rule) noexcept nogil:
        cdef const RuleKey* key = self.rules.key(rule)
        cdef const Tail* tail = tail_of(key, True)
        cdef int swapped = (<uint8_t*>(key + 1))[key.source_size + 1 + key.target_size]
        cdef Labels labels
        labels.gaps[0], labels.gaps[1] = tail.gaps[swapped], tail.gaps[1 - swapped]
        labels.lhs = tail.lhs
        cdef Target gapped = with_gaps(Target(rule.target, rule.check), labels)
        rule.totals[1] = self.targets.add(gapped, counts_of(rule))
        rule.totals[2] = self.targets.add(with_lhs(gapped, labels), counts_of(rule))

    def add_targets(self, Block block not None):
        """Adds the rules that the filter dropped to the c(e) of those that it kept."""
        with nogil:
            for page in block.pages:
                self.add_dropped(page.data, page.data + page.size)

    cdef void add_dropped(self, const uint8_t* data, const uint8_t* end) noexcept nogil:
        cdef const Record* records[GROUP]
        cdef const Labels* labels
        cdef Target target
        cdef size_t i, size
        while data < end:
            size = 0
            while size < GROUP and data < end:
                records[size] = <const Record*>data
                prefetch(self.targets.row(self.targets.home(records[size].target)[0]))
                data = after_counts(records[size], self.grammars) + self.labelled * sizeof(Labels)
                size += 1
            for i in range(size):
                target = Target(records[i].target, records[i].check)
                self.targets.add_if_wanted(target, records[i])
                if self.labelled:
                    labels = <Labels*>after_counts(records[i], self.grammars)
                    target = with_gaps(target, labels[0])
                    self.targets.add_if_wanted(target, records[i])
                    self.targets.add_if_wanted(with_lhs(target, labels[0]), records[i])

    def emit(self):
        cdef const Merged* rules[GROUP]
        cdef uint64_t prefixes[GROUP]
        cdef size_t ranges[GROUP]
        cdef Move moves[GROUP * MAX_GRAMMARS]
        cdef size_t i, size, moved, place = 0
        cdef int grammar
        with nogil:
            while place < self.rules.rules.size:
                size = moved = 0
                while size < GROUP and place < self.rules.rules.size:
                    rules[size] = self.rules.at(place)
                    prefixes[size] = source_prefix(self.rules.key(rules[size]))
                    prefetch(self.targets.sums(rules[size].totals[0]))
                    place, size = self.rules.after(place), size + 1
                find_ranges(self.boundaries, prefixes, ranges, size)
                for grammar in range(self.grammars):
                    for i in range(size):
                        moves[moved] = Move(rules[i], grammar, &self.buckets.open[
                            grammar * self.boundaries.size() + ranges[i]])
                        prefetch_end(moves[moved].bucket)
                        moved += counts_of(rules[i])[grammar] != 0
                for i in range(moved):
                    self.move(moves[i].rule, moves[i].grammar, moves[i].bucket)

    cdef inline int move(self, const Merged* rule, int grammar, Page* bucket) except -1 nogil:
        cdef const RuleKey* key = self.rules.key(rule)
        cdef size_t size = 8 + key.size + totals_size(self.labelled)
        cdef RuleRecord* record = <RuleRecord*>self.buckets.room(bucket, size)
        record.count = counts_of(rule)[grammar]
        cdef Totals* totals = <Totals*>copy_key(&record.key, key)
        totals.plain = self.targets.sums(rule.totals[0])[grammar]
        if self.labelled:
            totals.labelled = self.targets.sums(rule.totals[1])[grammar]
            totals.with_lhs = self.targets.sums(rule.totals[2])[grammar]
        bucket.size += size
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
