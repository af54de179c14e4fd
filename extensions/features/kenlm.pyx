"""Gives NgramScorer the n-grams of a model that the kenlm package has open.

Each call of the package needs the GIL, so every answer is kept, "absent" too. The package shows
only probabilities and opaque states; backoffs, and which n-grams a state must keep, follow from
those. Nothing shows whether an n-gram extends to the left, so all below the order claim to.
"""

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libcpp.deque cimport deque

from hiero_adj._kernels.common.index cimport Index
from hiero_adj._kernels.features.ngram cimport NgramLookup
from hiero_adj._kernels.lm.lookup cimport lm_extend, lm_seed
from hiero_adj._kernels.lm.table cimport LM_EXTENDS_RIGHT, LM_LEFT_FILTER, LmEntry

cdef enum:
    ABSENT = 0  # the number of no n-gram
    SLOT_BYTES = 48  # of an index, on average, with its share of the free ones


cdef struct Ngram:
    LmEntry entry
    uint32_t first  # word
    uint32_t rest  # the number of the n-gram without that word


@cython.final
cdef class KenlmLookup(NgramLookup):
    """`table` is a KenlmTable."""

    cdef object table, score, full_score
    cdef list spellings  # by word id; the table adds to it
    cdef object no_context, spare
    cdef tuple whole, shorter  # kenlm's states, two each, to take turns as input and output
    cdef deque[Ngram] ngrams
    cdef Index numbers  # by hash
    cdef int64_t queries

    def __cinit__(self, table):
        self.table, self.spellings = table, table.spellings
        self.order, self.begin, self.end = table.order, table.begin, table.end
        self.score, self.full_score = table.model.BaseScore, table.model.BaseFullScore
        self.no_context, self.spare = table.new_state(), table.new_state()
        self.whole = table.new_state(), table.new_state()
        self.shorter = table.new_state(), table.new_state()
        self.numbers = Index()
        self.forget()

    @property
    def counters(self):
        return {"kenlm_queries": self.queries}

    cdef const LmEntry* unigram(self, uint32_t word) except NULL nogil:
        cdef int64_t number = self.numbers.get(lm_seed(word))
        if number < 0:
            number = self.query(lm_seed(word), word, ABSENT)
        return &self.ngrams[number].entry

    cdef bint longer(self, uint64_t code, uint32_t word, const LmEntry** found) except -1 nogil:
        cdef int64_t number = self.numbers.get(lm_extend(code, word))
        if number < 0:
            number = self.query(lm_extend(code, word), word, self.numbers.get(code))
        found[0] = &self.ngrams[number].entry
        return number != ABSENT

    cdef size_t nbytes(self) noexcept nogil:
        return self.ngrams.size() * sizeof(Ngram) + self.numbers.count * <size_t>SLOT_BYTES

    cdef void forget(self) noexcept nogil:
        self.numbers.clear()
        self.ngrams.resize(1)

    cdef int64_t query(self, uint64_t code, uint32_t first, uint32_t rest) except -1 with gil:
        """Ask the package about an n-gram, and give it a number."""
        cdef Ngram ngram = Ngram(LmEntry(0, 0, 0), first, rest)
        cdef list words = [self.spellings[first]]
        cdef uint32_t number = ABSENT
        while rest != ABSENT:
            words.append(self.spellings[self.ngrams[rest].first])
            rest = self.ngrams[rest].rest
        self.queries += 1
        if self.describe(words, &ngram.entry):
            number = self.ngrams.size()
            self.ngrams.push_back(ngram)
        self.numbers.fill(self.numbers.find(code), code, number)
        return number

    cdef bint describe(self, list words, LmEntry* entry) except -1:
        """Fill in the entry of these words, if the model has them as an n-gram."""
        cdef int n = len(words)
        state = self.whole[(n - 1) & 1]
        answer = self.full_score(self.read(words, 0, n - 1, self.whole), words[n - 1], state)
        if answer.ngram_length < n:
            return False
        entry.prob = answer.log_prob
        if n < self.order:
            entry.key = LM_LEFT_FILTER
            without_first = self.read(words, 1, n, self.shorter)
            if state != without_first:
                entry.key |= LM_EXTENDS_RIGHT
                entry.backoff = self.backoff(words, state, without_first)
        return True

    cdef object read(self, list words, int start, int end, tuple states):
        """The state after some of the words."""
        state = self.no_context
        cdef int i
        for i in range(start, end):
            self.score(state, words[i], states[i & 1])
            state = states[i & 1]
        return state

    cdef double backoff(self, list words, state, without_first) except? -1:
        """What a word that does not follow the n-gram pays for the n-gram's first word."""
        # The markers come first, so the result does not depend on the words seen so far, unless
        # all three follow the n-gram.
        for word in self.table.witnesses():
            answer = self.full_score(state, word, self.spare)
            if answer.ngram_length <= len(words):
                return answer.log_prob - self.score(without_first, word, self.spare)
        raise self.table.unusable(f"the backoff of {' '.join(words)!r} cannot be told")
