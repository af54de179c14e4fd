# Scoring target strings whose context is not yet known, with minimised states (Heafield et al.
# 2011). Each boundary is stored once and named by a number, so a state is eight bytes and what
# happens where two strings meet (a junction) can be cached: see junctions.pxi.
#
# Included by ngram.pyx, so that it inlines. Needs Index, scramble, lm.lookup and NgramLookup.

cdef enum:
    OPEN = 1
    BOUNDARY_BYTES = 64  # roughly, with its slot in an index

# Rest costs (Heafield et al. 2012): what context will probably do to a boundary, in log10. Each is
# taken back when the context arrives, so they steer the search but change no final score.
# Without the first two, an equal score takes 5% longer on Kyoto and 9% on Multi30k. Without the
# third, long-range rules lose 0.26 of model score on Kyoto at a pop limit of 30.
cdef double FIRST_WORD_SHARE = 0.9  # of a first word's unigram score
cdef double LATER_WORD_GAIN = 0.2  # for each further word of a left boundary
cdef double RIGHT_WORD_LOSS = 0.08  # for each word of a right boundary


cdef struct LanguageModelState:
    # Twice the number of a left boundary, plus OPEN if that and the right boundary are both the
    # whole string, so that words on its right may yet depend on words on its left.
    uint32_t left
    uint32_t right  # the number of a RightBoundary


# A left boundary is the first words of a string, while context could change their scores. Its words
# lie side by side, and its number is the place of the last; 0 is the empty one.
cdef struct LeftWord:
    LmEntry entry  # of the n-gram that the boundary makes up to here
    uint64_t code
    float estimate  # what the word has been charged for the time being
    int32_t length  # of that n-gram


cdef struct RightWord:
    uint32_t word
    float backoff  # of the n-gram from this word to the string's end


# The last words of a string, while they could change later scores. It is stored without its unused
# words, so a high limit on the order costs nothing; its number is its place, in units of 8 bytes.
cdef struct RightBoundary:
    int32_t length
    float estimate  # what it has been charged for the time being
    RightWord words[LM_MAX_ORDER - 1]  # the last one first


cdef struct WordState:  # a string of one word
    double charge  # NAN until it is known
    LanguageModelState state


cdef struct Junction:
    uint64_t key
    double change  # in log10 probability
    # `left` counts if the first string is open, and `right` if the second is.
    LanguageModelState state


cdef inline LanguageModelState empty_state() noexcept nogil:
    return LanguageModelState(OPEN, 0)


cdef inline WordState unscored_word() noexcept nogil:
    cdef WordState word
    word.charge, word.state = NAN, empty_state()
    return word


cdef inline State packed(LanguageModelState state) noexcept nogil:
    return <uint64_t>state.right << 32 | state.left


cdef inline LanguageModelState unpacked(State state) noexcept nogil:
    return LanguageModelState(<uint32_t>state, state >> 32)


cdef inline float left_estimate(const LmEntry* entry, bint is_first) noexcept nogil:
    return entry.prob * FIRST_WORD_SHARE if is_first else entry.prob + LATER_WORD_GAIN


@cython.final
cdef class LanguageModelStates:
    """One thread's states of one language model. Numbers depend on what the thread did before,
    so callers may compare them for equality but never order by them."""

    cdef NgramLookup lookup
    cdef vector[LeftWord] lefts
    cdef vector[uint64_t] rights
    cdef Index left_numbers, right_numbers  # by the n-gram's hash
    cdef vector[WordState] word_states  # by word
    cdef int64_t misses, probes

    def __cinit__(self, NgramLookup lookup not None):
        self.lookup = lookup
        self.left_numbers, self.right_numbers = Index(), Index()
        self.forget()

    cdef int forget(self) except -1 nogil:
        """Give up every state."""
        self.word_states.assign(self.word_states.size(), unscored_word())
        self.left_numbers.clear()
        self.right_numbers.clear()
        self.lefts.resize(1)
        self.rights.resize(1)
        self.lookup.forget()
        return 0

    cdef int admit(self, uint32_t word) except -1:
        """Let `charge_word` take the ids up to this one."""
        if word >= self.word_states.size():
            self.word_states.resize(<size_t>word + 1, unscored_word())
        return 0

    cdef inline size_t nbytes(self) noexcept nogil:
        cdef size_t boundaries = self.lefts.size() + self.right_numbers.count
        return boundaries * <size_t>BOUNDARY_BYTES + self.lookup.nbytes()

    cdef inline const RightBoundary* right(self, uint32_t number) noexcept nogil:
        """Valid until the next `number_right`."""
        return <const RightBoundary*>&self.rights[number]

    cdef int sentence_start(self, LanguageModelState* state) except -1 nogil:
        self.word_state(self.lookup.begin, state)
        state.left = 0
        return 0

    cdef int sentence_end(self, LanguageModelState* state, double* score) except -1 nogil:
        """No word follows this one, so it stays open and no backoff is charged in advance."""
        cdef RightBoundary right
        score[0] += self.word_state(self.lookup.end, state)
        if state.left:
            right.length, right.words[0] = 1, RightWord(self.lookup.end, 0)
            state.left |= OPEN
            state.right = self.number_right(lm_seed(self.lookup.end), &right)
        return 0

    cdef inline int charge_word(
        self, uint32_t word, LanguageModelState* state, double* score
    ) except -1 nogil:
        """Give the state of a string of one word, and add what it is charged to `score`."""
        cdef WordState* alone = &self.word_states[word]
        if isnan(alone.charge):
            alone.charge = self.word_state(word, &alone.state)
        state[0] = alone.state
        score[0] += alone.charge
        return 0

    cdef double word_state(self, uint32_t word, LanguageModelState* state) except? 1 nogil:
        """The state of a string of one word; returns what the word is charged."""
        cdef const LmEntry* entry = self.lookup.unigram(word)
        cdef RightBoundary right
        state.left = state.right = 0
        if self.lookup.order == 1:
            return entry.prob
        if lm_extends_right(entry):
            right.length, right.words[0] = 1, RightWord(word, entry.backoff)
            state.right = self.number_right(lm_seed(word), &right)
        if lm_extends_left(entry):
            state.left = 2 * self.number_left(lm_seed(word), entry, 0) + (state.right != 0)
        cdef double charge = self.lefts[state.left >> 1].estimate if state.left else entry.prob
        return charge + self.right(state.right).estimate

    cdef int join(
        self, LanguageModelState first, LanguageModelState second, Junction* result
    ) except -1 nogil:
        """Score the left boundary of the second string again, after the right one of the first."""
        cdef const RightBoundary* context = self.right(first.right)
        cdef const RightWord* before = &context.words[0]  # with the backoffs for the word at hand
        cdef RightWord passed[LM_MAX_ORDER]  # likewise, for the next
        cdef uint32_t number = second.left >> 1, left = first.left >> 1
        cdef int length = self.lefts[number].length, usable = context.length, matched, kept, i, k
        cdef LeftWord word
        cdef bint growing = first.left & OPEN
        cdef const LmEntry* entry
        cdef const LmEntry* longer = NULL
        cdef uint64_t code, kept_code = 0
        cdef double change = -context.estimate
        self.misses += 1
        for i in range(length):
            word = self.lefts[number - length + 1 + i]
            entry, code = &word.entry, word.code
            matched = kept = 0
            while matched < usable and lm_may_extend_left(entry, before[matched].word):
                self.probes += 1
                if not self.longer(code, before[matched].word, &longer):
                    break
                entry, code = longer, lm_extend(code, before[matched].word)
                passed[matched] = RightWord(before[matched].word, entry.backoff)
                matched += 1
                if lm_extends_right(entry) and i + 1 + matched < self.lookup.order:
                    kept, kept_code = matched, code
            change += <double>entry.prob - word.estimate
            for k in range(matched, usable):
                change += before[k].backoff
            if growing:
                growing = matched == context.length and lm_extends_left(entry)
                if growing:
                    left = self.number_left(code, entry, left)
                    change += <double>left_estimate(entry, False) - entry.prob
                    growing = kept == matched
            before, usable = passed, kept
        number = second.right
        if not second.left & OPEN:
            # The next word is known not to reach this far back, so it backs off from all that does.
            growing = False
            for k in range(usable):
                change += before[k].backoff
        elif usable:
            number = self.lengthen(second.right, before, usable, kept_code)
            context = self.right(second.right)
            change += <double>self.right_estimate(context, usable) - context.estimate
        result.change, result.state = change, LanguageModelState(2 * left + growing, number)
        return 0

    cdef inline bint longer(
        self, uint64_t code, uint32_t word, const LmEntry** found
    ) except -1 nogil:
        """Our own table is probed here, so that the look-up inlines."""
        if self.lookup.model == NULL:
            return self.lookup.longer(code, word, found)
        found[0] = lm_find(self.lookup.model, lm_extend(code, word))
        return found[0] != NULL

    cdef inline float right_estimate(self, const RightBoundary* right, int more) noexcept nogil:
        """For a boundary with `more` earlier words."""
        cdef uint32_t last = right.words[0].word
        cdef bint is_marker = last == self.lookup.begin or last == self.lookup.end
        return 0 if is_marker else -RIGHT_WORD_LOSS * min(right.length + more, LM_MAX_ORDER - 1)

    cdef inline uint32_t lengthen(
        self, uint32_t number, const RightWord* before, int more, uint64_t code
    ) except 0 nogil:
        """The right boundary that has `more` earlier words than that with this number."""
        cdef Slot* slot = self.right_numbers.find(code)
        if self.right_numbers.holds(slot):
            return slot.value
        cdef RightBoundary right
        cdef int k
        memcpy(&right, self.right(number), 8 * (1 + self.right(number).length))
        for k in range(min(more, LM_MAX_ORDER - 1 - right.length)):
            right.words[right.length] = before[k]
            right.length += 1
        return self.number_right(code, &right)

    cdef inline uint32_t number_left(
        self, uint64_t code, const LmEntry* entry, uint32_t shorter
    ) except 0 nogil:
        cdef Slot* slot = self.left_numbers.find(code)
        if self.left_numbers.holds(slot):
            return slot.value
        cdef LeftWord left
        cdef int length = self.lefts[shorter].length, k
        if shorter + 1 != self.lefts.size():
            for k in range(length):
                left = self.lefts[shorter - length + 1 + k]
                self.lefts.push_back(left)
        left.entry, left.code, left.length = entry[0], code, length + 1
        left.estimate = left_estimate(entry, shorter == 0)
        self.lefts.push_back(left)
        self.left_numbers.fill(slot, code, self.lefts.size() - 1)
        return self.lefts.size() - 1

    cdef uint32_t number_right(self, uint64_t code, RightBoundary* right) except 0 nogil:
        cdef Slot* slot = self.right_numbers.find(code)
        if self.right_numbers.holds(slot):
            return slot.value
        cdef uint32_t number = self.rights.size()
        right.estimate = self.right_estimate(right, 0)
        self.rights.resize(number + 1 + right.length)
        memcpy(&self.rights[number], right, 8 * (1 + right.length))
        self.right_numbers.fill(slot, code, number)
        return number
