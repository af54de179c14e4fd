# distutils: language = c++
"""An edge feature that counts the words that repeat the word before them."""

from libc.stdint cimport int32_t, uint64_t

from hiero_adj._kernels.features.edge cimport EdgeScorer, Hypothesis, Rule, RuleText, State, gap_at

from hiero_adj.features import EdgeFeature


# A string's state is its first word's id plus 1 in the high half, and its last in the low; or 0.
cdef inline int append(State* string, State following) noexcept nogil:
    """Returns 1 if the two meet in the same word."""
    cdef uint64_t low = 0xFFFFFFFFULL
    cdef int repeats = following != 0 and string[0] & low == following >> 32
    if following:
        string[0] = (string[0] or following) & ~low | following & low
    return repeats


cdef class RepeatScorer(EdgeScorer):
    cdef double prepare(self, const RuleText* rule, State* notes) except? -1 nogil:
        cdef int32_t i, repeats = 0
        notes[0] = 0
        for i in range(rule.length):
            if rule.target[i] < 0:
                notes += 1
                notes[0] = 0
            else:
                repeats += append(notes, (rule.target[i] + 1ULL) * 0x100000001ULL)
        return self.charge(0, repeats)

    cdef double combine(
        self, const Rule* rule, Hypothesis** children, int32_t start, int32_t end, State* state
    ) except? -1 nogil:
        cdef const State* runs = self.notes_of(rule)
        cdef int32_t i, repeats = 0
        state[0] = runs[0]
        for i in range(rule.arity):
            repeats += append(state, self.state_of(children[gap_at(rule, i)]))
            repeats += append(state, runs[i + 1])
        return self.charge(0, repeats)


class Repeats(EdgeFeature):
    def scorers(self, source_words, target_words):
        return RepeatScorer
