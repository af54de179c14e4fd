"""An n-gram language model as an edge feature. Its columns are the log10 probability of the
translation, and the number of its words that the model does not know."""

cimport cython
from libc.math cimport NAN, isnan
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from hiero_adj._kernels.common.hashing cimport scramble
from hiero_adj._kernels.common.index cimport Index, Slot
from hiero_adj._kernels.common.intrinsics cimport prefetch
from hiero_adj._kernels.features.edge cimport (
    LARGEST_BATCH, Combination, EdgeScorer, Rule, RuleText, State, gap_at,
)
from hiero_adj._kernels.grammar.trie cimport MAX_GAPS
from hiero_adj._kernels.lm.lookup cimport (
    lm_extend, lm_extends_left, lm_extends_right, lm_find, lm_may_extend_left, lm_prefetch, lm_seed,
    lm_unigram,
)
from hiero_adj._kernels.lm.table cimport LM_MAX_ORDER, LM_UNKNOWN, LmEntry, NgramTable

import numpy as np

include "ngram_states.pxi"
include "junctions.pxi"

cdef enum:
    PROBABILITY_COLUMN = 0
    UNKNOWN_COLUMN = 1

# Words mostly score better in context than alone. Without this allowance, in log10, cubes that
# would do well are never opened: an equal score takes 4% longer on Kyoto and 14% on Multi30k.
cdef double JUNCTION_GAIN = 0.5


cdef class NgramLookup:
    """A model without n-grams. ngram.pxd describes each method."""

    @property
    def counters(self):
        return {}

    cdef const LmEntry* unigram(self, uint32_t word) except NULL nogil:
        with gil:
            raise NotImplementedError

    cdef bint longer(self, uint64_t code, uint32_t word, const LmEntry** found) except -1 nogil:
        return False

    cdef size_t nbytes(self) noexcept nogil:
        return 0

    cdef void forget(self) noexcept nogil:
        pass


@cython.final
cdef class TableLookup(NgramLookup):
    """Reads our own table."""

    cdef NgramTable table

    def __cinit__(self, NgramTable table not None):
        self.table, self.model = table, &table.model
        self.order, self.begin, self.end = table.model.order, table.model.begin, table.model.end

    cdef const LmEntry* unigram(self, uint32_t word) except NULL nogil:
        return lm_unigram(self.model, word if word < self.model.words else LM_UNKNOWN)


@cython.final
cdef class NgramScorer(EdgeScorer):
    """`words` holds the model's id of each target word, and `word_id` gives that of any other.

    A rule's notes are the states of its runs of words before, between and after the gaps.
    """

    cdef LanguageModelStates states
    cdef Junctions junctions
    cdef const uint32_t[::1] words
    cdef vector[uint32_t] new_words
    cdef object word_id

    def __cinit__(self, NgramLookup lookup not None, const uint32_t[::1] words not None, word_id):
        self.states, self.words, self.word_id = LanguageModelStates(lookup), words, word_id
        self.junctions = Junctions(self.states)
        self.states.admit(np.max(words, initial=LM_UNKNOWN))

    def begin(self, sentence):
        self.new_words = [self.word_id(word) for word in sentence.new_words]
        for word in self.new_words:
            self.states.admit(word)

    @property
    def counters(self):
        return {
            "junctions": self.junctions.joins,
            "junctions_computed": self.states.misses,
            "lm_probes": self.states.probes,
            "lm_prefetches": self.junctions.prefetches,
            **self.states.lookup.counters,
        }

    cdef double prepare(self, const RuleText* rule, State* notes) except? -1 nogil:
        cdef LanguageModelState run = empty_state(), part
        cdef double probability = 0
        cdef int32_t i, symbol, unknown = 0, known = self.words.shape[0]
        cdef uint32_t word
        if rule.opens:
            self.states.sentence_start(&run)
        for i in range(rule.length):
            symbol = rule.target[i]
            if symbol < 0:
                notes[0] = packed(run)
                notes += 1
                run = empty_state()
            else:
                word = self.words[symbol] if symbol < known else self.new_words[symbol - known]
                unknown += word == LM_UNKNOWN
                self.states.charge_word(word, &part, &probability)
                self.junctions.append(&run, part, &probability)
        if rule.closes:
            self.states.sentence_end(&part, &probability)
            self.junctions.append(&run, part, &probability)
        notes[0] = packed(run)
        return self.charge(PROBABILITY_COLUMN, probability) + self.charge(UNKNOWN_COLUMN, unknown)

    cdef int combine_all(
        self, Combination* edges, size_t count, int32_t start, int32_t end
    ) except -1 nogil:
        cdef LanguageModelState parts[LARGEST_BATCH * (2 * MAX_GAPS + 1)]
        cdef Joining strings[LARGEST_BATCH]
        cdef LanguageModelState* first
        cdef LanguageModelState* last = parts
        cdef const State* runs
        cdef size_t i, k
        for i in range(count):
            first, runs = last, self.notes_of(edges[i].rule)
            last = listed(last, runs[0])
            for k in range(edges[i].rule.arity):
                last = listed(last, self.state_of(edges[i].children[gap_at(edges[i].rule, k)]))
                last = listed(last, runs[k + 1])
            strings[i].state, strings[i].change = first[0], 0
            strings[i].next, strings[i].end = first + 1, last
        self.junctions.join_all(strings, count)
        for i in range(count):
            edges[i].states[self.slot] = packed(strings[i].state)
            edges[i].score += self.charge(PROBABILITY_COLUMN, strings[i].change)
        return 0

    cdef double optimism(self, const Rule* rule) noexcept nogil:
        cdef const State* runs = self.notes_of(rule)
        cdef int32_t parts = rule.arity, i
        for i in range(rule.arity + 1):
            parts += unpacked(runs[i]).left != OPEN
        return max(0, parts - 1) * JUNCTION_GAIN * self.spread()

    cdef double spread(self) noexcept nogil:
        return abs(self.weights[<int>PROBABILITY_COLUMN])

    cdef size_t nbytes(self) noexcept nogil:
        return self.states.nbytes()

    cdef int forget(self) except -1 nogil:
        return self.junctions.forget()
