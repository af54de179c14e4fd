"""Scores the order of phrases as Moses does, although they are joined from the bottom up.

Both features look at phrases that are neighbours in the translation, so a hypothesis' state
describes its first and last phrase. A grammar's rule is one phrase, with all that fills its gaps.
"""

cimport cython
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libc.stdlib cimport abs
from libcpp.string cimport string

from hiero_adj._kernels.corpus.vocabulary cimport Vocabulary
from hiero_adj._kernels.features.edge cimport (
    GLUE_RULE,
    GRAMMAR_RULE,
    INVERTED_RULE,
    STRAIGHT_RULE,
    EdgeScorer,
    Hypothesis,
    Rule,
    RuleText,
    State,
    gap_at,
)

include "phrases.pxi"


# A state has a half for the first phrase, and a half for the last.
cdef inline State halves(uint32_t first, uint32_t last) noexcept nogil:
    return <uint64_t>first << 32 | last


cdef inline uint32_t first_of(State state) noexcept nogil:
    return state >> 32


cdef inline uint32_t last_of(State state) noexcept nogil:
    return <uint32_t>state


cdef inline bint joins(const Rule* rule) noexcept nogil:
    return rule.arity == 2 and rule.kind in (STRAIGHT_RULE, INVERTED_RULE, GLUE_RULE)


@cython.final
cdef class DistortionScorer(EdgeScorer):
    """The halves are where the first phrase starts in the source, and where the last one ends.

    A hypothesis pays at once for the jumps from its span's start and to its span's end, which
    straight glue would cost. Each join takes that guess back.
    """

    cdef double prepare(self, const RuleText* rule, State* notes) except? -1 nogil:
        notes[0] = rule.closes
        return 0

    cdef double combine(
        self, const Rule* rule, Hypothesis** children, int32_t start, int32_t end, State* state
    ) except? -1 nogil:
        if not joins(rule):
            state[0] = halves(start, end)
            return 0
        cdef const Hypothesis* left = children[gap_at(rule, 0)]
        cdef const Hypothesis* right = children[gap_at(rule, 1)]
        cdef State before = self.state_of(left), after = self.state_of(right)
        cdef int32_t jump = abs(<int32_t>first_of(after) - <int32_t>last_of(before))
        state[0] = halves(first_of(before), last_of(after))
        jump -= outer_jumps(before, left.start, left.end)
        jump -= outer_jumps(after, right.start, right.end)
        if not self.notes_of(rule)[0]:
            jump += outer_jumps(state[0], start, end)
        return self.charge(0, -jump)


cdef inline int32_t outer_jumps(State state, int32_t start, int32_t end) noexcept nogil:
    return <int32_t>first_of(state) - start + end - <int32_t>last_of(state)


# A half is the number of a phrase's scores, and two bits: whether the phrase lies at each edge of
# the hypothesis' source span.
cdef enum:
    AT_START = 1
    AT_END = 2
    AT_BOTH = 3
    EDGE_BITS = 2


@cython.final
cdef class OrientationScorer(EdgeScorer):
    """``rows`` has, for each of ``pairs``, the row of ``scores`` for each direction. Row 0 is all
    zeros, for phrases that the table lacks.

    A phrase pays at once as if it were monotone both ways. Each join takes that guess back.
    """

    cdef Vocabulary pairs, source_words, target_words
    cdef const int32_t[:, ::1] rows
    cdef const float[:, ::1] scores
    cdef string key

    def __init__(self, pairs, rows, scores, source_words, target_words):
        self.pairs, self.rows, self.scores = pairs, rows, scores
        self.source_words, self.target_words = source_words, target_words

    cdef double prepare(self, const RuleText* rule, State* notes) except? -1 nogil:
        cdef int32_t pair = -1, backward = 0, forward = 0
        if rule.kind == GLUE_RULE and rule.arity:
            notes[0] = rule.closes
            return 0
        if rule.kind == GRAMMAR_RULE and rule.arity == 0:
            self.key.clear()
            spell(&self.key, self.source_words, rule.source, rule.source_length)
            spell(&self.key, self.target_words, rule.target, rule.length)
            pair = self.pairs.find(self.key.data(), self.key.size())
        if pair >= 0:
            backward, forward = self.rows[pair, 0], self.rows[pair, 1]
        notes[0] = halves(backward << EDGE_BITS | AT_BOTH, forward << EDGE_BITS | AT_BOTH)
        return (self.charge(MONOTONE, self.scores[backward, MONOTONE])
                + self.charge(ORIENTATIONS + MONOTONE, self.scores[forward, MONOTONE]))

    cdef double combine(
        self, const Rule* rule, Hypothesis** children, int32_t start, int32_t end, State* state
    ) except? -1 nogil:
        cdef int32_t i
        cdef double score = 0
        if not joins(rule):
            state[0] = self.notes_of(rule)[0]
            for i in range(rule.arity):
                score += self.take_back(0, first_of(self.state_of(children[i])))
                score += self.take_back(ORIENTATIONS, last_of(self.state_of(children[i])))
            return score
        cdef State before = self.state_of(children[gap_at(rule, 0)])
        cdef State after = self.state_of(children[gap_at(rule, 1)])
        # The edge of each part at which it meets the other in the source.
        cdef uint32_t inner_before = AT_END, inner_after = AT_START
        cdef int32_t orientation = MONOTONE
        if rule.kind == INVERTED_RULE:
            inner_before, inner_after, orientation = AT_START, AT_END, SWAP
        if not (last_of(before) & inner_before and first_of(after) & inner_after):
            orientation = DISCONTINUOUS
        if orientation != MONOTONE:
            score += self.settle(0, first_of(after), orientation)
            score += self.settle(ORIENTATIONS, last_of(before), orientation)
        if rule.kind == GLUE_RULE and self.notes_of(rule)[0]:
            score += self.take_back(ORIENTATIONS, last_of(after))
        state[0] = halves(first_of(before) & ~inner_before, last_of(after) & ~inner_after)
        return score

    cdef inline double take_back(self, int32_t column, uint32_t half) noexcept nogil:
        return self.charge(column + MONOTONE, -self.scores[half >> EDGE_BITS, MONOTONE])

    cdef inline double settle(self, int32_t column, uint32_t half, int32_t found) noexcept nogil:
        cdef double value = self.scores[half >> EDGE_BITS, found]
        return self.take_back(column, half) + self.charge(column + found, value)
