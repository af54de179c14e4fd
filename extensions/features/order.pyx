"""The order of dependents: the pairs of siblings in trees, and what a rule pays for their order."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arrays cimport to_array
from hiero_adj._kernels.common.hashing cimport hash_number
from hiero_adj._kernels.common.index cimport Index
from hiero_adj._kernels.features.edge cimport (
    COPY_RULE, FIXED_RULE, EdgeScorer, Hypothesis, Rule, RuleText, State,
)

import numpy as np


# A member of a family: its head alone, or a dependent with the descendants that adjoin it.
cdef struct Member:
    int32_t word, start, end


cdef struct Pair:
    Member left, right
    int32_t head  # -1 for two roots
    int32_t between  # members


cdef inline bint descends(const int32_t* heads, int32_t word, int32_t ancestor) noexcept nogil:
    while word >= 0 and word != ancestor:
        word = heads[word]
    return word >= 0


def sibling_pairs(const int32_t[::1] heads, const int64_t[::1] offsets):
    """A row for each two members of a family. ``heads`` count tokens from the first sentence's."""
    cdef vector[Pair] pairs
    cdef vector[Member] family
    cdef Member member
    cdef Py_ssize_t sentence
    cdef int32_t first, last, parent, head, word
    cdef size_t i, k
    with nogil:
        for sentence in range(offsets.shape[0] - 1):
            first, last = offsets[sentence], offsets[sentence + 1]
            for parent in range(first - 1, last):
                head = parent if parent >= first else -1
                family.clear()
                for word in range(first, last):
                    member = Member(word, word, word + 1)
                    if heads[word] == head:
                        while member.start > first and descends(&heads[0], member.start - 1, word):
                            member.start -= 1
                        while member.end < last and descends(&heads[0], member.end, word):
                            member.end += 1
                    elif word != head:
                        continue
                    family.push_back(member)
                for i in range(family.size()):
                    for k in range(i + 1, family.size()):
                        pairs.push_back(Pair(family[i], family[k], head, k - i - 1))
    return to_array(pairs.data(), (pairs.size(), sizeof(Pair) // 4), np.int32)


PAIR_FACTS = (
    *("left", "left_first", "left_last", "left.role", "left.size"),
    *("right", "right_first", "right_last", "right.role", "right.size"),
    *("head", "sides", "between"),
)


def pair_facts(const int32_t[:, ::1] pairs, const uint32_t[:, ::1] columns):
    """A row for each of PAIR_FACTS. A member's role is its label, or 0 for the head itself, and its
    size is the number of bits in its length. `sides` says where the head stands."""
    result = np.zeros((len(PAIR_FACTS), pairs.shape[0]), np.uint32)
    cdef uint32_t[:, ::1] rows = result
    cdef const Pair* two
    cdef const Member* member
    cdef Py_ssize_t i, row
    for i in range(pairs.shape[0]):
        two = <const Pair*>&pairs[i, 0]
        for row in range(0, 10, 5):
            member = &two.right if row else &two.left
            rows[row, i] = member.word
            rows[row + 1, i], rows[row + 2, i] = member.start, member.end - 1
            rows[row + 3, i] = columns[2, member.word] * (member.word != two.head)
            while (member.end - member.start) >> rows[row + 4, i]:
                rows[row + 4, i] += 1
            rows[11, i] += (member.word > two.head) + (member.word >= two.head)
        rows[10, i], rows[12, i] = two.head, min(two.between, 4)
    return result


def swapped_shares(const int32_t[:, ::1] pairs, const double[::1] places):
    """Of the pairs of words, one of each member, that the target orders: the share that it swaps.

    ``places`` is each word's place in the target, or NaN. Where none is ordered, the share is NaN.
    """
    result = np.full(pairs.shape[0], np.nan)
    cdef double[::1] shares = result
    cdef const Pair* two
    cdef Py_ssize_t row
    cdef int32_t i, k, straight, swapped
    with nogil:
        for row in range(pairs.shape[0]):
            two, straight, swapped = <const Pair*>&pairs[row, 0], 0, 0
            for i in range(two.left.start, two.left.end):
                for k in range(two.right.start, two.right.end):
                    straight += places[i] < places[k]
                    swapped += places[i] > places[k]
            if straight or swapped:
                shares[row] = swapped / <double>(straight + swapped)
    return result


cdef enum:
    STRAIGHT, SWAPPED


cdef enum:  # features/order.py knows this order
    OTHER_COLUMN, ADJUNCT_COLUMN, HEAD_COLUMN, COLUMNS


def order_totals(
    const int32_t[:, ::1] pairs,
    const float[:] odds,
    const int32_t[::1] heads,
    vector[pair[int32_t, int32_t]] adjuncts,
):
    """The table that OrderScorer reads, from the log odds that each pair of a sentence swaps."""
    result = np.zeros((2, heads.shape[0] + 1, heads.shape[0] + 1, COLUMNS))
    cdef double[:, :, :, ::1] table = result
    cdef vector[int32_t] heads_adjunct = vector[int32_t](heads.shape[0])
    cdef const Pair* two
    cdef int32_t word, corner, row, first, second, column, area, i
    with nogil:
        for span in adjuncts:
            for word in range(max(0, span.first), min(span.second, heads.shape[0])):
                heads_adjunct[word] |= not span.first <= heads[word] < span.second
        # A pair's odds are shared among its pairs of words, so a member that is torn apart pays for
        # the part of it that is on the wrong side.
        for corner in range(4):
            for row in range(pairs.shape[0]):
                two = <const Pair*>&pairs[row, 0]
                first = two.left.end if corner & 2 else two.left.start
                second = two.right.end if corner & 1 else two.right.start
                column = OTHER_COLUMN
                for i in range(2):
                    word = two.right.word if i else two.left.word
                    if heads_adjunct[word] != 0 and word != two.head:
                        column = ADJUNCT_COLUMN
                area = (two.left.end - two.left.start) * (two.right.end - two.right.start)
                area = -area if 0 < corner < 3 else area
                add_costs(table, first, second, column, odds[row], area)
        # Summing once fills in the rectangles between those corners; twice gives their totals.
        add_up(table)
        for row in range(pairs.shape[0]):
            two = <const Pair*>&pairs[row, 0]
            add_costs(table, two.left.word, two.right.word, HEAD_COLUMN, odds[row], 1)
        add_up(table)
    return result


cdef inline void add_costs(
    double[:, :, :, ::1] table, int first, int second, int column, double odds, int area
) noexcept nogil:
    table[<int>STRAIGHT, first + 1, second + 1, column] -= max(odds, 0.0) / area
    table[<int>SWAPPED, first + 1, second + 1, column] += min(odds, 0.0) / area


cdef void add_up(double[:, :, :, ::1] table) noexcept nogil:
    """Running sums over the first words, and then over the second."""
    cdef Py_ssize_t size = table.shape[1], width = size * <int>COLUMNS, outcome, i, k
    cdef double* values
    for outcome in range(2):
        values = &table[outcome, 0, 0, 0]
        for i in range(width, size * width):
            values[i] += values[i - width]
        for i in range(size):
            for k in range(i * width + <int>COLUMNS, (i + 1) * width):
                values[k] += values[k - <int>COLUMNS]


# What a rule decides about two of its source symbols.
cdef struct Decision:
    int32_t left, right, outcome


cdef struct Shape:  # shared by the rules that make the same decisions
    vector[char] is_gap
    vector[Decision] decisions


@cython.final
cdef class OrderScorer(EdgeScorer):
    """Adds up the values of the pairs of source words that an edge is the first to hold both of.

    ``tabulate(sentence)`` gives None, or an array by outcome, i, k and column: the total value of
    that outcome for all pairs of a word before i and a later word before k.
    """

    cdef object tabulate
    cdef const double[:, :, :, ::1] totals
    cdef bint active
    cdef vector[Shape] shapes
    cdef Index numbers  # of the shapes
    cdef vector[double] places
    cdef vector[int32_t] links, bounds

    def __cinit__(self, tabulate):
        self.tabulate, self.reads_links, self.numbers = tabulate, True, Index()
        self.shapes.resize(1)  # for rules that decide nothing

    def begin(self, sentence):
        totals = self.tabulate(sentence)
        self.active = totals is not None
        if self.active:
            self.totals = totals

    cdef double prepare(self, const RuleText* rule, State* notes) except? -1 nogil:
        cdef uint64_t key = 0
        cdef int32_t i
        notes[0] = 0
        if rule.kind == COPY_RULE or rule.kind == FIXED_RULE or rule.source_length < 2:
            return 0
        self.place_symbols(rule)
        for i in range(rule.source_length):
            key = hash_number(key + 2 * <int64_t>(1024 * self.places[i]) + (rule.source[i] < 0))
        notes[0] = 1 + self.numbers.number(key)
        if notes[0] == self.shapes.size():
            self.add_shape(rule)
        return 0

    cdef double assess(self, const RuleText* rule, State* notes) except? -1 nogil:
        return 0

    cdef int place_symbols(self, const RuleText* rule) except -1 nogil:
        """Each source symbol's mean place among the target's, or -1 for a word without links."""
        cdef int32_t i, k, gap = 0
        self.places.assign(rule.source_length, 0)
        self.links.assign(rule.source_length, 0)
        for i in range(rule.n_links):
            self.places[rule.links[2 * i]] += rule.links[2 * i + 1]
            self.links[rule.links[2 * i]] += 1
        for i in range(rule.source_length):
            self.places[i] = self.places[i] / self.links[i] if self.links[i] else -1
            if rule.source[i] < 0:
                gap -= 1
                for k in range(rule.length):
                    if rule.target[k] == gap:
                        self.places[i] = k
        return 0

    cdef int add_shape(self, const RuleText* rule) except -1 nogil:
        cdef Shape shape
        cdef int32_t i, k
        cdef double left, right
        for i in range(rule.source_length):
            shape.is_gap.push_back(rule.source[i] < 0)
            for k in range(i + 1, rule.source_length):
                left, right = self.places[i], self.places[k]
                if left >= 0 and right >= 0 and left != right:
                    shape.decisions.push_back(Decision(i, k, SWAPPED if left > right else STRAIGHT))
        self.shapes.push_back(shape)
        self.bounds.resize(max(self.bounds.size(), shape.is_gap.size() + 1))
        return 0

    cdef double combine(
        self, const Rule* rule, Hypothesis** children, int32_t start, int32_t end, State* state
    ) except? -1 nogil:
        cdef Shape* shape = &self.shapes[self.notes_of(rule)[0]]
        cdef int32_t* bounds = self.bounds.data()
        cdef const double* before
        cdef const double* after
        cdef double values[COLUMNS]
        cdef double score = 0
        cdef size_t i
        cdef int32_t column, first, last, gap = 0
        state[0] = 0
        if not self.active or shape.decisions.empty():
            return 0
        bounds[0] = start
        for i in range(shape.is_gap.size()):
            bounds[i + 1] = children[gap].end if shape.is_gap[i] else bounds[i] + 1
            gap += shape.is_gap[i]
        for column in range(COLUMNS):
            values[column] = 0
        for each in shape.decisions:
            before = &self.totals[each.outcome, bounds[each.left], 0, 0]
            after = &self.totals[each.outcome, bounds[each.left + 1], 0, 0]
            first, last = COLUMNS * bounds[each.right], COLUMNS * bounds[each.right + 1]
            for column in range(COLUMNS):
                values[column] += (
                    after[last + column] - before[last + column]
                    - after[first + column] + before[first + column]
                )
        for column in range(COLUMNS):
            score += self.charge(column, values[column])
        return score
