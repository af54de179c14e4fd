# Scoring target strings whose context is not yet known, with minimised states (Heafield et al.
# 2011). Each boundary is stored once and named by a number, so a state is eight bytes and what
# happens where two strings meet can be cached.

cdef enum:
    OPEN = 1
    JUNCTION_BITS = 15

# What context will probably do to a boundary, in log10. Strings are ranked with these guesses, and
# each is taken back when the context arrives, so they steer the search but change no final score.
cdef double FIRST_WORD_SHARE = 0.85  # of a first word's unigram score
cdef double LATER_WORD_GAIN = 0.2  # for each further word of a left boundary
cdef double BACKOFF_SHARE = 0.15  # of a right boundary's backoffs
cdef double RIGHT_WORD_LOSS = 0.1  # for each of its words


cdef struct State:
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


cdef struct RightBoundary:  # the last words of a string, while they could change later scores
    int32_t length
    float estimate  # what it has been charged for the time being
    uint32_t words[LM_MAX_ORDER - 1]  # the last one first
    float backoffs[LM_MAX_ORDER - 1]  # of the last 1, 2, ... words


cdef struct Single:  # a string of one word
    double charge  # NAN until it is known
    State state


cdef struct Junction:
    uint64_t key
    double change  # in log10 probability
    State state  # `left` counts if the first string is open, and `right` if the second is


cdef inline State empty_state() noexcept nogil:
    return State(OPEN, 0)


cdef inline uint64_t state_key(State state) noexcept nogil:
    return <uint64_t>state.right << 32 | state.left


@cython.final
cdef class Boundaries:
    """One thread's states of one language model. Numbers depend on what the thread did before,
    so callers may compare them for equality but never order by them."""

    cdef NgramTable table
    cdef LmModel model
    cdef vector[LeftWord] lefts
    cdef vector[RightBoundary] rights
    cdef Index left_numbers, right_numbers  # by the n-gram's hash
    cdef vector[Single] singles  # by word
    cdef vector[Junction] junctions
    cdef int64_t joins, misses, probes

    def __cinit__(self, NgramTable table not None):
        self.table, self.model = table, table.model
        self.left_numbers, self.right_numbers = Index(), Index()
        self.forget()

    cdef int forget(self) except -1 nogil:
        """Give up every state."""
        cdef Junction unused
        unused.key, unused.change, unused.state = ~0ULL, 0, empty_state()
        self.junctions.assign(1 << JUNCTION_BITS, unused)
        cdef Single unknown
        unknown.charge, unknown.state = NAN, empty_state()
        self.singles.assign(self.model.words, unknown)
        self.left_numbers.clear()
        self.right_numbers.clear()
        self.lefts.resize(1)
        self.rights.resize(1)
        return 0

    cdef inline size_t count(self) noexcept nogil:
        return self.lefts.size() + self.rights.size()

    cdef int sentence_start(self, State* state) except -1 nogil:
        self.word_state(self.model.begin, state)
        state.left = 0
        return 0

    cdef int sentence_end(self, State* state, double* score) except -1 nogil:
        """No word follows this one, so it stays open and no backoff is charged in advance."""
        cdef RightBoundary right
        score[0] += self.word_state(self.model.end, state)
        if state.left:
            right.length, right.words[0], right.backoffs[0] = 1, self.model.end, 0
            state.left |= OPEN
            state.right = self.number_right(lm_seed(self.model.end), &right)
        return 0

    cdef inline int append_word(self, State* state, uint32_t word, double* score) except -1 nogil:
        cdef Single* single = &self.singles[word]
        if isnan(single.charge):
            single.charge = self.word_state(word, &single.state)
        score[0] += single.charge
        return self.append(state, single.state, score)

    cdef inline int append(self, State* state, State following, double* score) except -1 nogil:
        """Put another string after this one, and add the change in probability to `score`."""
        if following.left == OPEN:
            return 0
        if state.left == OPEN:
            state[0] = following
            return 0
        cdef uint64_t key = <uint64_t>(2 * state.right + (state.left & OPEN)) << 32 | following.left
        cdef Junction* junction = &self.junctions[scramble(key) >> (64 - JUNCTION_BITS)]
        self.joins += 1
        if junction.key != key:
            self.join(state[0], following, junction)
            junction.key = key
        score[0] += junction.change
        state.left = junction.state.left if state.left & OPEN else state.left
        state.right = junction.state.right if following.left & OPEN else following.right
        return 0

    cdef double word_state(self, uint32_t word, State* state) except? 1 nogil:
        """The state of a string of one word; returns what the word is charged."""
        cdef const LmEntry* entry = lm_unigram(&self.model, word)
        cdef RightBoundary right
        state.left = state.right = 0
        if self.model.order == 1:
            return entry.prob
        if lm_extends_right(entry):
            right.length, right.words[0], right.backoffs[0] = 1, word, entry.backoff
            state.right = self.number_right(lm_seed(word), &right)
        if lm_extends_left(entry):
            state.left = 2 * self.number_left(lm_seed(word), entry, 0) + (state.right != 0)
        cdef double charge = self.lefts[state.left >> 1].estimate if state.left else entry.prob
        return charge + self.rights[state.right].estimate

    cdef int join(self, State first, State second, Junction* result) except -1 nogil:
        """Score the left boundary of the second string again, after the right one of the first."""
        cdef RightBoundary context = self.rights[first.right]
        cdef uint32_t number = second.left >> 1, left = first.left >> 1
        cdef int length = self.lefts[number].length, usable = context.length, matched, kept, i, k
        cdef LeftWord word
        cdef float passed[LM_MAX_ORDER]
        cdef bint growing = first.left & OPEN
        cdef const LmEntry* entry
        cdef const LmEntry* longer
        cdef uint64_t code, kept_code = 0
        cdef double change = -context.estimate
        self.misses += 1
        for i in range(length):
            word = self.lefts[number - length + 1 + i]
            entry, code = &word.entry, word.code
            if i == 0 and usable and lm_may_extend_left(entry, context.words[0]):
                self.prefetch(&context, &self.lefts[number - length + 1], length)
            matched = kept = 0
            while matched < usable and lm_may_extend_left(entry, context.words[matched]):
                self.probes += 1
                longer = lm_find(&self.model, lm_extend(code, context.words[matched]))
                if longer == NULL:
                    break
                entry, code = longer, lm_extend(code, context.words[matched])
                passed[matched] = entry.backoff
                matched += 1
                if lm_extends_right(entry) and i + 1 + matched < self.model.order:
                    kept, kept_code = matched, code
            change += <double>entry.prob - word.estimate
            for k in range(matched, usable):
                change += context.backoffs[k]
            if growing:
                growing = matched == context.length and lm_extends_left(entry)
                if growing:
                    left = self.number_left(code, entry, left)
                    change += <double>self.lefts[left].estimate - entry.prob
                    growing = kept == matched
            for k in range(kept):
                context.backoffs[k] = passed[k]
            usable = kept
        number = second.right
        if not second.left & OPEN:
            # The next word is known not to reach this far back, so it backs off from all that does.
            growing = False
            for k in range(usable):
                change += context.backoffs[k]
        elif usable:
            number = self.lengthen(second.right, &context, usable, kept_code)
            change += <double>self.rights[number].estimate - self.rights[second.right].estimate
        result.change, result.state = change, State(2 * left + growing, number)
        return 0

    cdef inline void prefetch(
        self, const RightBoundary* context, const LeftWord* words, int length
    ) noexcept nogil:
        """Fetch the two trigrams that a join may go on to, while it waits for the bigram."""
        cdef uint64_t code = lm_extend(words.code, context.words[0])
        lm_prefetch(&self.model, code)
        if context.length > 1:
            lm_prefetch(&self.model, lm_extend(code, context.words[1]))
        if length > 1 and lm_may_extend_left(&words[1].entry, context.words[0]):
            lm_prefetch(&self.model, lm_extend(words[1].code, context.words[0]))

    cdef inline uint32_t lengthen(
        self, uint32_t number, const RightBoundary* before, int more, uint64_t code
    ) except 0 nogil:
        """The right boundary that has `more` earlier words than that with this number."""
        cdef RightBoundary right = self.rights[number]
        cdef int k
        for k in range(min(more, LM_MAX_ORDER - 1 - right.length)):
            right.words[right.length] = before.words[k]
            right.backoffs[right.length] = before.backoffs[k]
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
        left.estimate = entry.prob + LATER_WORD_GAIN if shorter else entry.prob * FIRST_WORD_SHARE
        self.lefts.push_back(left)
        self.left_numbers.fill(slot, code, self.lefts.size() - 1)
        return self.lefts.size() - 1

    cdef inline uint32_t number_right(
        self, uint64_t code, const RightBoundary* right
    ) except 0 nogil:
        cdef Slot* slot = self.right_numbers.find(code)
        if self.right_numbers.holds(slot):
            return slot.value
        cdef double estimate = 0
        cdef int k
        if right.words[0] != self.model.begin and right.words[0] != self.model.end:
            for k in range(right.length):
                estimate += BACKOFF_SHARE * right.backoffs[k] - RIGHT_WORD_LOSS
        self.rights.push_back(right[0])
        self.rights.back().estimate = estimate
        self.right_numbers.fill(slot, code, self.rights.size() - 1)
        return self.rights.size() - 1
